from qrom_bloqs.lookups.clean.circuit import CleanPhaseLookup, CleanQROM

__all__ = ["CleanPhaseLookup", "CleanQROM"]
