from qrom_bloqs.lookups.unlookup.circuit import Relookup, Unlookup

__all__ = ["Relookup", "Unlookup"]
