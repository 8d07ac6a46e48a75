"""The cheapest lookup within a budget."""

from collections.abc import Sequence
from typing import Any

import attrs
from qualtran.symbolics import is_symbolic

from qrom_bloqs.lookups.base import WordLookup
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.runs import RunSkippingQROM
from qrom_bloqs.lookups.search import BudgetError
from qrom_bloqs.sizes import Size, as_budget
from qrom_bloqs.tables import Table


def best_qrom(
    *data: Any,
    dirty_budget: int | None,
    clean_budget: int | None = None,
    target_bitsizes: Any = None,
    target_shapes: Sequence = (),
    num_controls: Size = 0,
    dirty_register: bool = False,
    block_size: int | None = None,
) -> WordLookup:
    """The lookup with the fewest Toffolis within the budgets, ties going to fewer qubits.

    It has the signature of Qualtran's `QROM` on the same data, and never costs more.

    Args:
        data: One or more arrays of non-negative whole numbers, of any width.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean ancillas that it may use. None is no limit.
        target_bitsizes: The width of each target. By default, that of its largest number.
        target_shapes: For each data set, the trailing axes that make up one entry.
        num_controls: The number of control qubits.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        block_size: Fix λ, and choose only the rest.
    """
    return best_for_table(
        Table.from_data(data, target_bitsizes, target_shapes),
        num_controls,
        dirty_budget=dirty_budget,
        clean_budget=clean_budget,
        dirty_register=dirty_register,
        block_size=block_size,
    )


def best_for_table(table: Table, num_controls: Size, **options: Any) -> WordLookup:
    """`best_qrom` for a table that may have only sizes.

    Dense beats or ties every other construction at the same block size, with no more qubits. Only
    a walk that skips runs of equal entries can do better.
    """
    for name in "dirty_budget", "clean_budget", "block_size":
        if is_symbolic(as_budget(options.get(name), name)):
            raise ValueError(f"{name}={options[name]} is symbolic. Choosing needs a number.")
    runs = None
    if table.bits is not None and options.get("block_size") in (None, 1):
        runs = RunSkippingQROM(table=table, num_controls=num_controls)
    try:
        best: WordLookup = DenseQROM._build(table, num_controls, **options)
    except BudgetError:
        if runs is None or not _fits(runs, options.get("clean_budget")):
            raise
        best = runs
    if runs is not None and best is not runs:
        cost = best._toffolis
        if runs._toffoli_floor <= cost and _fits(runs, options.get("clean_budget")):
            ours, theirs = runs._stage_ancillas, best.num_dirty + best._stage_ancillas
            best = runs if (runs._toffolis, ours) < (cost, theirs) else best
    return attrs.evolve(best, dirty_register=options.get("dirty_register", False))


def _fits(lookup: WordLookup, clean_budget: int | None) -> bool:
    return clean_budget is None or lookup.num_clean <= clean_budget
