from qrom_bloqs.lookups.streaming.circuit import StreamingQROM

__all__ = ["StreamingQROM"]
