"""Lookups and erasures that share the ANDs of address bits (flags) that their caller holds."""

from qrom_bloqs.lookups.held.circuit import HeldErasure, HeldLoader, HeldLookup

__all__ = ["HeldErasure", "HeldLoader", "HeldLookup"]
