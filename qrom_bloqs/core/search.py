"""The exact search for the parameters with the fewest Toffolis."""

import heapq
import math
from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from qrom_bloqs.core.construction import Construction

C = TypeVar("C", bound=Construction)


class BudgetError(ValueError):
    """No circuit with the given parameters fits the budgets."""

    least_clean: float = math.inf
    """The clean budget that would be enough, if that is known."""


class Family(NamedTuple, Generic[C]):
    """Circuits that differ in one number. They all need the same clean qubits.

    Attributes:
        members: The values of that number.
        build: The circuit for a value.
        num_dirty: Its dirty qubits, which grow with the value.
        floor: No member from the first argument to the second has fewer Toffolis than this. It is
            the exact count where the two are equal.
    """

    members: range
    build: Callable[[int], C]
    num_dirty: Callable[[int], int]
    floor: Callable[[int, int], int]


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

    for order, family in enumerate(families):
        members = family.members
        if dirty_budget is not None:
            members = _within(members, family.num_dirty, dirty_budget)
        push(order, family, members, None)

    while queue:
        (_, _, order, _), family, members, clean = heapq.heappop(queue)
        if clean is None:  # It takes a bloq to know, so ask only for families that could win.
            clean = family.build(members[0]).num_clean
            if clean_budget is None or clean <= clean_budget:
                if total_budget is not None:
                    members = _within(members, family.num_dirty, total_budget - clean)
                push(order, family, members, clean)
        elif _count(members) == 1:
            return family.build(members[0])
        else:
            half = _count(members) // 2
            push(order, family, members[:half], clean)
            push(order, family, members[half:], clean)
    return None


def refusal(
    name: str, families: list[Family], dirty_budget: int | None, clean_budget: int | None
) -> BudgetError:
    """Which budget made `cheapest` fail, and what would be enough."""
    smallest = [(family.num_dirty(family.members[0]), family) for family in families]
    fitting = [f for dirty, f in smallest if dirty_budget is None or dirty <= dirty_budget]
    if not fitting:
        least = min(dirty for dirty, _ in smallest)
        return BudgetError(
            f"{name} needs at least {least} dirty qubits, which breaks dirty_budget={dirty_budget}."
            " Raise the budget, or leave block_size and the other parameters open."
        )
    least = min(family.build(family.members[0]).num_clean for family in fitting)
    error = BudgetError(
        f"{name} needs at least {least} clean qubits, which breaks clean_budget={clean_budget}. "
        "Raise the budget, allow more dirty qubits, or leave block_size open."
    )
    error.least_clean = least
    return error


def _within(members: range, num_dirty: Callable[[int], int], budget: int) -> range:
    """The members that fit. `bisect` needs `len`, which overflows on huge ranges."""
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
