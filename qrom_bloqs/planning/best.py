"""The cheapest lookup within a budget."""

from collections.abc import Sequence

from numpy.typing import ArrayLike
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.lookups.reduced import ReducedQROM
from qrom_bloqs.planning.methods import CIRCUITS
from qrom_bloqs.sizes import Size, Sizes, as_budget, as_size
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.structure import reduce_once


def best_qrom(
    *data: ArrayLike,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    target_bitsizes: Sizes | None = None,
    target_shapes: Sequence = (),
    selection_bitsizes: Sizes = (),
    num_controls: Size = 0,
    dirty_register: bool = False,
    block_size: int | None = None,
) -> WordLookup:
    """The lookup with the fewest Toffolis within the budgets, ties going to fewer qubits.

    It has the signature of Qualtran's `QROM` on the same data, and never costs more. It does not
    pay for word bits that are constant or XORs of others, for address bits on which no entry
    depends, or for the zeros outside one aligned block.

    Args:
        data: One or more arrays of non-negative whole numbers, of any width.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use, for anything. None is as many as the walks
            need, and no clean workspace.
        target_bitsizes: The width of each target. By default, that of its largest number.
        target_shapes: For each data set, the trailing axes that make up one entry.
        selection_bitsizes: The width of each address register, if wider than the table needs.
        num_controls: The number of control qubits.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        block_size: Fix λ, and choose only the rest.
    """
    return best_for_table(
        Table.from_data(data, target_bitsizes, target_shapes, selection_bitsizes),
        num_controls,
        dirty_budget=dirty_budget,
        clean_budget=clean_budget,
        dirty_register=dirty_register,
        block_size=block_size,
    )


def best_for_table(
    table: Table,
    num_controls: Size,
    *,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    dirty_register: bool = False,
    block_size: int | None = None,
) -> WordLookup:
    """`best_qrom` for a table that may have only sizes."""
    options = {"dirty_budget": dirty_budget, "clean_budget": clean_budget, "block_size": block_size}
    for name, value in options.items():
        options[name] = as_budget(value, name)
        if is_symbolic(options[name]):
            raise ValueError(f"{name}={value} is symbolic. Choosing needs a number.")
    found: list[WordLookup] = []
    refusals = []
    for method in CIRCUITS.values():
        agrees = all(options[name] in (None, value) for name, value in method.fixed.items())
        if not method.floor or not agrees or (method.needs_clean and clean_budget is None):
            continue
        if found and method.floor(table) > min(lookup.stage_toffolis for lookup in found):
            continue
        try:
            build = method.lookup.build_from_table
            found.append(build(table, num_controls, dirty_register=dirty_register, **options))
        except BudgetError as error:
            refusals.append(error)
    try:
        found += _reduced(table, num_controls, bool(dirty_register), **options)
    except BudgetError as error:
        refusals.append(error)
    if not found:
        nearest = min(refusals, key=lambda error: error.least_clean)
        raise nearest.about("The lookup", block_size=block_size)
    return min(found, key=lambda lookup: lookup.rank)


def _reduced(
    table: Table,
    num_controls: Size,
    dirty_register: bool,
    dirty_budget: int | None,
    clean_budget: int | None,
    block_size: int | None,
) -> list[WordLookup]:
    """The best lookup through a smaller table, if the data has one."""
    if table.bits is None or (smaller := reduce_once(table)) is None:
        return []
    reduction, rest = smaller
    if (block_size or 1) > rest.num_entries:
        return []
    controls = as_size(num_controls, "num_controls", minimum=0)
    best = best_for_table(
        rest,
        (1 if is_symbolic(controls) else controls) + len(reduction.fixed),
        dirty_budget=None if dirty_budget is None else dirty_budget + reduction.num_idle,
        clean_budget=clean_budget,
        block_size=block_size,
    )
    lookup = ReducedQROM(
        table=table,
        block_size=best.block_size,
        num_controls=controls,
        dirty_register=dirty_register,
        reduction=reduction,
        smaller=best,
    )
    return [lookup]
