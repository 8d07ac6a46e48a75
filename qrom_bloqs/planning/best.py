"""The cheapest lookup within a budget."""

from collections.abc import Sequence
from typing import Any

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.planning.job import Job
from qrom_bloqs.sizes import Size, Sizes
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.mappings import is_mapping
from qrom_bloqs.tables.sparse import SparseTable, means_partial


def best_qrom(
    *data: Any,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    target_bitsizes: Sizes | None = None,
    target_shapes: Sequence = (),
    selection_bitsizes: Sizes = (),
    num_controls: Size = 0,
    dirty_register: bool = False,
    block_size: int | None = None,
    allocate_target: bool = False,
    elsewhere: int | None = 0,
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
        allocate_target: Return a loader. Its targets start at 0, and its `adjoint()` is their
            cheapest erasure within the same budgets.
    """
    sizes, is_partial = (
        (target_bitsizes, target_shapes, selection_bitsizes),
        means_partial(elsewhere),
    )
    if any(map(is_mapping, data)):
        table: Table = SparseTable.from_mappings(data, *sizes, is_partial=is_partial)
    else:
        table = Table.from_data(data, *sizes)
    return best_for_table(
        table,
        num_controls,
        dirty_budget=dirty_budget,
        clean_budget=clean_budget,
        dirty_register=dirty_register,
        block_size=block_size,
        allocate_target=allocate_target,
    )


def best_for_table(table: Table, num_controls: Size, **options: Any) -> WordLookup:
    """`best_qrom` for a table that may have only sizes."""
    return Job.read(num_controls, **options).plan(table)
