"""Bloqs that are made of lookups. Each folder has one job's circuit, planning and check."""

from qrom_bloqs.applications.rotations import best_phase, best_rotation
from qrom_bloqs.applications.states import best_state_preparation

__all__ = ["best_phase", "best_rotation", "best_state_preparation"]
