"""Bloqs that are made of lookups. Each folder has one job's circuit, planning and check."""

from qrom_bloqs.applications.states import best_state_preparation

__all__ = ["best_state_preparation"]
