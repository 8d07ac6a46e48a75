"""The exact search for the parameters with the fewest Toffolis."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.tables.names import as_given

C = TypeVar("C", bound=Construction)


class BudgetError(InputValueError):
    """No circuit with the given parameters fits the budgets."""

    least_clean: float = math.inf
    """The clean budget that would be enough, if that is known."""

    shortage: "Shortage | None" = None

    def about(self, name: str, **fixed: object) -> "BudgetError":
        """The same refusal, in the terms of a caller to whom the user gave these parameters."""
        return self if self.shortage is None else self.shortage.error(name, **fixed)


class Shortage(NamedTuple):
    """The `least` qubits of a kind that would do, and any `other_way` than a larger budget."""

    kind: str
    least: int
    budget: int | None
    more_dirty_helps: bool = False
    other_way: str = ""

    def error(self, name: str, **fixed: object) -> BudgetError:
        """It names only the parameters that are not None, since the user can change only those."""
        given = [key for key, value in fixed.items() if value is not None]
        subject = f"{name} with {as_given(**fixed)}" if given else name
        ways = ["Raise the budget", *["allow more dirty qubits"] * self.more_dirty_helps]
        ways += [self.other_way] if self.other_way else []
        ways += [f"leave {' or '.join(given)} open"] if given else []
        error = BudgetError(
            f"{subject} needs at least {self.least} {self.kind} qubits, which breaks "
            f"{self.kind}_budget={self.budget}. {', or '.join(ways)}."
        )
        error.shortage, error.least_clean = self, self.least if self.kind == "clean" else math.inf
        return error


class Family(NamedTuple, Generic[C]):
    """Circuits that differ in one number. They all need the same clean qubits.

    Attributes:
        members: The values of that number.
        build: The circuit for a value.
        num_dirty: Its dirty qubits, which grow with the value.
        floor: No member from the first argument to the second has fewer Toffolis than this. It is
            the exact count where the two are equal, unless there are `parts`.
        parts: Smaller families that share out the members. They are made only if one could win.
        clean: Their clean qubits, if those are known without making a member.
    """

    members: range
    build: Callable[[int], C]
    num_dirty: Callable[[int], int]
    floor: Callable[[int, int], int]
    parts: Callable[[], Iterable["Family"]] | None = None
    clean: int | None = None

    @property
    def num_clean(self) -> int:
        return self.build(self.members[0]).num_clean if self.clean is None else self.clean


def only(circuit: C) -> Family[C]:
    return Family(
        range(1), lambda _: circuit, lambda _: circuit.num_dirty, lambda *_: circuit.stage_toffolis
    )


def cheapest(
    families: Iterable[Family[C]],
    dirty_budget: int | None,
    clean_budget: int | None,
    total_budget: int | None = None,
) -> C | None:
    """The member with the fewest Toffolis within the budgets, ties going to fewer qubits.

    `total_budget` limits the dirty and clean qubits together.

    Branch and bound: the range with the lowest floor is halved until it is a single member.
    """
    queue: list[tuple] = []

    def push(order: int, family: Family[C], members: range, clean: int | None) -> None:
        if members:
            qubits = family.num_dirty(members[0]) + (clean or 0)
            key = family.floor(members[0], members[-1]), qubits, order, members[0]
            heapq.heappush(queue, (key, family, members, clean))

    def enter(order: int, family: Family[C]) -> None:
        members = family.members
        if dirty_budget is not None:
            members = _within(members, family.num_dirty, dirty_budget)
        push(order, family, members, None)

    for order, family in enumerate(families):
        enter(order, family)

    while queue:
        (_, _, order, _), family, members, clean = heapq.heappop(queue)
        if clean is None:  # It takes a bloq to know, so ask only for families that could win.
            clean = family.num_clean
            if clean_budget is None or clean <= clean_budget:
                if total_budget is not None:
                    members = _within(members, family.num_dirty, total_budget - clean)
                push(order, family, members, clean)
        elif family.parts:
            for part in family.parts():
                enter(order, part)
        elif _count(members) == 1:
            return family.build(members[0])
        else:
            half = _count(members) // 2
            push(order, family, members[:half], clean)
            push(order, family, members[half:], clean)
    return None


def shortage(
    families: list[Family], dirty_budget: int | None, clean_budget: int | None
) -> Shortage:
    """Which budget made `cheapest` fail, and what would be enough."""
    needs = [(family.num_dirty(family.members[0]), family.num_clean) for family in families]
    fitting = [clean for dirty, clean in needs if dirty_budget is None or dirty <= dirty_budget]
    if not fitting:
        return Shortage("dirty", min(needs)[0], dirty_budget)
    least = min(fitting)
    return Shortage("clean", least, clean_budget, any(clean < least for _, clean in needs))


def least_budget(too_few: int, enough: int, fits: Callable[[int], bool]) -> int:
    """For an error to name, where only planning can tell whether a budget will do."""
    return too_few + 1 + bisect_left(range(too_few + 1, enough), True, key=fits)


def _within(members: range, num_dirty: Callable[[int], int], budget: int) -> range:
    """The members that fit. `bisect` needs `len`, which overflows on huge ranges."""
    if num_dirty(members[-1]) <= budget:
        return members
    fit, too_many = 0, _count(members) + 1
    while too_many - fit > 1:
        middle = (fit + too_many) // 2
        if num_dirty(members[middle - 1]) <= budget:
            fit = middle
        else:
            too_many = middle
    return members[:fit]


def _count(members: range) -> int:
    return members.index(members[-1]) + 1
