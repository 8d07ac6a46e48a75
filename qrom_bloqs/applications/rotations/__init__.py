"""Rotations and phases by an angle from a table. Each level of a state preparation is one."""

from qrom_bloqs.applications.rotations.best import best_phase, best_rotation

__all__ = ["best_phase", "best_rotation"]
