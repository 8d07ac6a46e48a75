"""The options that the planners of all applications take, and how they pick among their ways."""

import math
import numbers
from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias, TypeVar

import attrs

from qrom_bloqs.applications.base import Application
from qrom_bloqs.core.choices import read_dirty_register
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.search import BudgetError, Shortage, least_budget
from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.planning.full import best_full, loader_of
from qrom_bloqs.planning.job import Job
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable

A = TypeVar("A", bound=Application)
Way: TypeAlias = Callable[[int | None], A | None]
"""The best bloq for a clean budget, if one fits. With None, one always does."""


class Budgets(NamedTuple):
    """The qubits that an application may use, and the registers that the user asked for.

    Attributes:
        dirty: The dirty qubits from outside. None is no limit.
        clean: The clean qubits. None is only the few that the job cannot do without.
        num_controls: The control qubits.
        dirty_register: Whether the dirty qubits are lent.
    """

    dirty: int | None = 0
    clean: int | None = None
    num_controls: int = 0
    dirty_register: bool = False

    @classmethod
    def read(
        cls, dirty: object, clean: object, num_controls: object, dirty_register: object
    ) -> Self:
        return cls(
            None if dirty is None else as_number(dirty, "dirty_budget", 0),
            None if clean is None else as_number(clean, "clean_budget", 0),
            as_number(num_controls, "num_controls", 0),
            read_dirty_register(dirty_register),
        )

    @property
    def is_controlled(self) -> bool:
        return self.num_controls > 0

    @property
    def joined_controls(self) -> int:
        """The clean qubits that hold the AND of several controls."""
        return max(self.num_controls - 1, 0)

    def dirty_with(self, num_idle: int) -> int | None:
        """The dirty budget of a part that is also lent some of the application's own qubits."""
        return None if self.dirty is None else self.dirty + num_idle

    def finish(self, bloq: A) -> A:
        return attrs.evolve(bloq, dirty_register=True) if self.dirty_register else bloq

    def plan(self, way: Way[A], subject: str, other_way: str = "") -> A:
        """The bloq for the clean budget, or an error that names the least budget."""
        if (bloq := way(self.clean)) is not None:
            return self.finish(bloq)
        enough = way(None)
        assert self.clean is not None and enough is not None
        least = least_budget(self.clean, enough.num_clean, lambda budget: way(budget) is not None)
        raise Shortage("clean", least, self.clean, other_way=other_way).error(subject)

    def refuse_with_symbols(self) -> None:
        if self.clean is not None:
            raise InputValueError(
                f"clean_budget={self.clean} cannot be held against symbolic sizes. Leave it out, "
                "and substitute the number of flags for M."
            )


def rank(bloq: Application) -> tuple[int, int]:
    return bloq.num_toffolis, bloq.num_clean + bloq.num_dirty


def read_error(error: object) -> float:
    if not isinstance(error, numbers.Real) or isinstance(error, bool):
        raise InputTypeError(f"error must be a real number, such as 1e-3, not {error!r}.")
    if not 0 < float(error) < math.inf:
        raise InputValueError(f"error must be above 0 and finite, not {error}.")
    return float(error)


def best_loader(
    table: Table, dirty: int | None, clean: int, controls: int = 0, every_address: bool = False
) -> WordLookup | None:
    """A loader that is lent its dirty qubits, or None if none fits."""
    if clean < 0:
        return None
    job = Job(num_controls=controls, dirty_budget=dirty, clean_budget=clean, allocate_target=True)
    try:
        is_whole = every_address or isinstance(table, SparseTable)
        loader = job.plan(table) if is_whole else loader_of(best_full(table, job), job, False)
    except BudgetError:
        return None
    return loader.as_part(controls)
