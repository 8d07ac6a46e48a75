"""Bloqs that are made of lookups. Each folder has one job's circuit, planning and check."""

from collections.abc import Callable
from typing import Any

from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU

from qrom_bloqs.applications.hamiltonians import best_block_encoding, best_prepare, best_select
from qrom_bloqs.applications.hamiltonians.replacing import replace_select
from qrom_bloqs.applications.job import Budgets
from qrom_bloqs.applications.rotations import best_phase, best_rotation
from qrom_bloqs.applications.states import best_state_preparation
from qrom_bloqs.core.row import Row

REPLACEMENTS: dict[type, Callable[[Any, Budgets], Row | None]] = {SelectPauliLCU: replace_select}
"""For each of Qualtran's classes that an application can stand in for, what plans that.

It is given the bloq, and budgets whose `num_controls` are those that will be put around it.
"""

__all__ = [
    "REPLACEMENTS",
    "Budgets",
    "best_block_encoding",
    "best_phase",
    "best_prepare",
    "best_rotation",
    "best_select",
    "best_state_preparation",
]
