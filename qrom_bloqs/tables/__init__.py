"""Validated table data."""

from qrom_bloqs.tables.bits import BitArray, Bits, to_int
from qrom_bloqs.tables.table import Table

__all__ = ["BitArray", "Bits", "Table", "to_int"]
