"""The cheapest lookup of a table that has a word for every address."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import attrs

from qrom_bloqs.core.choices import check_budget
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.polynomial import polynomial_lookup
from qrom_bloqs.lookups.reduced import ReducedQROM
from qrom_bloqs.lookups.solved import solved_lookup
from qrom_bloqs.lookups.unlookup.ways import plan_erasures
from qrom_bloqs.planning.limits import Limits
from qrom_bloqs.planning.methods import CIRCUITS, Circuit
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.structure import Reduction, reductions

Way = Callable[[float], WordLookup | None]
"""Makes a lookup, given the Toffolis to beat. It may give up if it cannot."""


def best_full(table: Table, limits: Limits) -> WordLookup:
    """It borrows its dirty qubits. Only a solved lookup makes use of `allocate_target`."""
    return cheapest_of(full_ways(table, limits), limits)


def loader_of(lookup: WordLookup, limits: Limits, every_address: bool) -> Loader:
    """The lookup into fresh targets, with its cheapest erasure within the same limits."""
    table, dirty, clean = lookup.table, limits.dirty_budget, limits.clean_budget
    if dirty is None:  # No phase lookup can use more dirty qubits than it has addresses.
        dirty = table.num_entries << len(table.shape)
    planned = attrs.evolve(lookup, num_controls=limits.controls)
    if clean is None:
        clean = max(planned.num_clean, limits.walk(table))
    loader = Loader.of(plan_erasures(planned, dirty, clean, every_address)[0])
    return attrs.evolve(loader, num_controls=lookup.num_controls)


def cheapest_of(ways: Iterator[Way], limits: Limits) -> WordLookup:
    found: list[WordLookup] = []
    refusals = []
    for way in ways:
        try:
            if lookup := way(min((lookup.stage_toffolis for lookup in found), default=math.inf)):
                found.append(lookup)
        except BudgetError as error:
            refusals.append(error)
    if not found:
        nearest = min(refusals, key=lambda error: error.least_clean)
        raise nearest.about("The lookup", block_size=limits.block_size)
    return min(found, key=lambda lookup: lookup.rank)


def full_ways(table: Table, limits: Limits) -> Iterator[Way]:
    """The ways that read the data come last, when they know what to beat."""
    for method in CIRCUITS.values():
        agrees = all(getattr(limits, name) in (None, v) for name, v in method.fixed.items())
        if agrees and method.floor and not (method.needs_clean and limits.clean_budget is None):
            yield partial(_named, method, table, limits)
    if table.bits is None:
        return
    for reduction, smaller in reductions(table):
        is_allowed = not (limits.is_plain and reduction.parities)
        if is_allowed and (limits.block_size or 1) <= smaller.num_entries:
            yield partial(reduced, reduction, smaller, table, limits)
    if limits.block_size in (None, 1) and not limits.is_plain:
        yield partial(_polynomial, table, limits)
        yield partial(solved, table, limits)


def solved(table: Table, limits: Limits, to_beat: float) -> WordLookup | None:
    return solved_lookup(
        table,
        limits.num_controls,
        clean_budget=limits.clean_budget,
        allocate_target=limits.allocate_target,
        to_beat=to_beat,
    )


def _named(method: Circuit, table: Table, limits: Limits, to_beat: float) -> WordLookup | None:
    floor = method.floor(table, limits) if method.floor else 0
    if floor > to_beat or floor == math.inf:
        return None
    options = {n: getattr(limits, n) for n in ("dirty_budget", "clean_budget", "block_size")}
    return method.lookup.build_from_table(table, limits.num_controls, **options)


def reduced(
    reduction: Reduction, smaller: Table, table: Table, limits: Limits, to_beat: float
) -> WordLookup:
    dirty = limits.dirty_budget
    inner = attrs.evolve(
        limits,
        num_controls=limits.controls + len(reduction.fixed),
        dirty_budget=None if dirty is None else dirty + reduction.num_idle,
        allocate_target=False,
    )
    best = best_full(smaller, inner)
    return ReducedQROM(
        table=table,
        block_size=best.block_size,
        num_controls=limits.num_controls,
        reduction=reduction,
        smaller=best,
    )


def _polynomial(table: Table, limits: Limits, to_beat: float) -> WordLookup | None:
    lookup = polynomial_lookup(table, limits.num_controls, to_beat)
    if lookup and limits.clean_budget is not None:
        planned = attrs.evolve(lookup, num_controls=limits.controls)
        check_budget(planned.num_clean, limits.clean_budget, "clean")
    return lookup
