"""The cheapest lookup within a budget."""

from collections.abc import Sequence

from numpy.typing import ArrayLike
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.planning.methods import CIRCUITS
from qrom_bloqs.sizes import Size, Sizes, as_budget
from qrom_bloqs.tables import Table


def best_qrom(
    *data: ArrayLike,
    dirty_budget: int | None,
    clean_budget: int | None = None,
    target_bitsizes: Sizes | None = None,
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


def best_for_table(table: Table, num_controls: Size, **options: object) -> WordLookup:
    """`best_qrom` for a table that may have only sizes."""
    for name in "dirty_budget", "clean_budget", "block_size":
        if is_symbolic(as_budget(options.get(name), name)):
            raise ValueError(f"{name}={options[name]} is symbolic. Choosing needs a number.")
    found: list[WordLookup] = []
    refusals = []
    for method in CIRCUITS.values():
        agrees = all(options.get(name) in (None, value) for name, value in method.fixed.items())
        if not method.floor or not agrees:
            continue
        if found and method.floor(table) > min(lookup.stage_toffolis for lookup in found):
            continue
        try:
            found.append(method.lookup.build_from_table(table, num_controls, **options))
        except BudgetError as error:
            refusals.append(error)
    if not found:
        raise refusals[0]
    return min(found, key=lambda b: (b.stage_toffolis, b.num_dirty + b.stage_ancillas))
