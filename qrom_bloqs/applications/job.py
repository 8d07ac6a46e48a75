"""The options that the planners of all applications take, and how they pick among their ways."""

import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self, TypeAlias, TypeVar

import attrs

from qrom_bloqs.applications.base import Application
from qrom_bloqs.core.choices import read_dirty_register
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.search import BudgetError, Shortage, least_budget
from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.lookups.solved.choices import MAX_KEYS
from qrom_bloqs.planning.full import best_full, loader_of
from qrom_bloqs.planning.job import Job
from qrom_bloqs.planning.limits import refuse_clean_budget_with_symbols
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

    def room(self, num_held: int) -> int | None:
        """The clean budget of a part that runs beside so many held qubits."""
        return None if self.clean is None else self.clean - self.joined_controls - num_held

    def finish(self, bloq: A) -> A:
        return attrs.evolve(bloq, dirty_register=True) if self.dirty_register else bloq

    def plan(self, way: Way[A], subject: str, other_way: str = "") -> A:
        """The bloq for the clean budget, or an error that names the least budget."""
        if (bloq := way(self.clean)) is not None:
            return self.finish(bloq)
        enough = way(None)
        assert self.clean is not None and enough is not None
        least = least_budget(
            self.clean, enough.budgeted_qubits, lambda budget: way(budget) is not None
        )
        raise Shortage("clean", least, self.clean, other_way=other_way).error(subject)

    def refuse_with_symbols(self) -> None:
        refuse_clean_budget_with_symbols(self.clean)


def rank(bloq: Application) -> tuple[int, int]:
    return bloq.num_toffolis, bloq.num_clean + bloq.num_dirty


def best_by_sizes_first(
    plans: Sequence[Callable[[bool], A | None]], price: Callable[[A], int], num_entries: int
) -> A | None:
    """The cheapest of some plans, each of which is told whether to leave out the data.

    Reading the data is slow and changes little, so only those that are cheapest without it get
    it. A small table may be solved, which sizes cannot foresee, so there it is a few more.
    """

    def cheapest(indices: Iterable[int], sizes_only: bool) -> list[tuple[int, A]]:
        found = ((i, bloq) for i in indices if (bloq := plans[i](sizes_only)))
        return sorted(found, key=lambda pair: (price(pair[1]), pair[1].budgeted_qubits))

    by_sizes = [i for i, _ in cheapest(range(len(plans)), sizes_only=True)]
    with_data = cheapest(by_sizes[: 3 if num_entries <= 2 * MAX_KEYS else 1], sizes_only=False)
    return with_data[0][1] if with_data else None


def read_error(error: object) -> float:
    if not isinstance(error, numbers.Real) or isinstance(error, bool):
        raise InputTypeError(f"error must be a real number, such as 1e-3, not {error!r}.")
    if not 0 < float(error) < math.inf:
        raise InputValueError(f"error must be above 0 and finite, not {error}.")
    return float(error)


def best_lookup(
    table: Table, dirty: int | None, clean: int | None, controls: int
) -> WordLookup | None:
    """A lookup that is lent its dirty qubits, or None if none fits."""
    return _part(
        Job(num_controls=controls, dirty_budget=dirty, clean_budget=clean), Job.plan, table
    )


def best_loader(
    table: Table,
    dirty: int | None,
    clean: int | None,
    controls: int = 0,
    every_address: bool = False,
    may_pair: bool = True,
) -> WordLookup | None:
    """A lookup into new targets, or None. Its adjoint undoes it past the end only if asked to."""
    budgets: dict = {"dirty_budget": dirty, "clean_budget": clean}
    job = Job(num_controls=controls, **budgets, allocate_target=True, may_pair=may_pair)
    is_whole = every_address or isinstance(table, SparseTable)
    return _part(job, Job.plan if is_whole else _loader_within_table, table)


def _loader_within_table(job: Job, table: Table) -> WordLookup:
    return loader_of(best_full(table, job), job, every_address=False)


def _part(job: Job, plan: Callable[[Job, Table], WordLookup], table: Table) -> WordLookup | None:
    if job.clean_budget is not None and job.clean_budget < 0:
        return None
    try:
        return plan(job, table).as_part(job.num_controls)
    except BudgetError:
        return None
