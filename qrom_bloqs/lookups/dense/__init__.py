from qrom_bloqs.lookups.dense.circuit import DensePhaseLookup, DenseQROM

__all__ = ["DensePhaseLookup", "DenseQROM"]
