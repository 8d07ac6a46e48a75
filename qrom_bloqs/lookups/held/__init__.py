"""Lookups and erasures under flags that someone else raises, and so pays for only once."""

from qrom_bloqs.lookups.held.circuit import HeldErasure, HeldLoader, HeldLookup

__all__ = ["HeldErasure", "HeldLoader", "HeldLookup"]
