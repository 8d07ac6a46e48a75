from qrom_bloqs.lookups.pooled.circuit import PooledQROM

__all__ = ["PooledQROM"]
