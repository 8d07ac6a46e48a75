"""Sparse and partial tables, through a hash of their keys. docs/design/sparse.md derives it."""

from qrom_bloqs.lookups.sparse.circuit import SparseQROM
from qrom_bloqs.lookups.sparse.hashing import Hash

__all__ = ["Hash", "SparseQROM"]
