from qrom_bloqs.lookups.paired.circuit import PairedQROM

__all__ = ["PairedQROM"]
