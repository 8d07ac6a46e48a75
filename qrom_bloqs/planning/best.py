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
    """Build the lookup of a table that takes the fewest Toffolis within your spare qubits.

    For an array, the result has the registers of Qualtran's `QROM`, XORs the word of the address
    into the target, and never takes more Toffolis. For a mapping it pays for the keys, and not for
    the address space. It looks at the data, so a small or patterned table costs less than its sizes
    suggest. Ties go to fewer qubits.

    Example:
        Load a word into fresh qubits, and erase it when you have used it:

        >>> table = [pow(3, k, 65521) for k in range(4096)]
        >>> load = best_qrom(table, clean_budget=200, allocate_target=True)
        >>> load.num_toffolis, load.adjoint().num_toffolis
        (331, 86)

        A sparse table:

        >>> sparse = best_qrom({7: 1, 2**39: 5}, selection_bitsizes=40)
        >>> sparse.call_classically(selection=7, target0_=0)
        (7, 1)

    Args:
        data: One or more data sets with one address, of non-negative whole numbers of any width.
            They are arrays of one shape, or else mappings or scipy sparse matrices.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use, for anything. None is as many as the walks
            need, or a sparse table's index and comparison, and no clean workspace.
        target_bitsizes: The width of each target. By default, that of its largest number.
        target_shapes: For each data set, the trailing axes that make up one entry.
        selection_bitsizes: The width of each address register, if wider than the table needs.
            For a mapping it is by default that of the largest key.
        num_controls: The number of control qubits.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        block_size: Fix λ, and choose only the rest.
        allocate_target: Return a loader. Its targets start at 0, and its `adjoint()` is their
            cheapest erasure within the same budgets.
        elsewhere: What a mapping gives away from its keys: 0, or None for some fixed word, which is
            cheaper.

    Raises:
        BudgetError: If nothing fits. It names the least budget that would do.
    """
    sizes, is_partial = (
        (target_bitsizes, target_shapes, selection_bitsizes),
        means_partial(elsewhere),
    )
    if any(map(is_mapping, data)):
        table: Table = SparseTable.from_mappings(data, *sizes, is_partial=is_partial)
    else:
        table = Table.from_data(data, *sizes)
    job = Job.read(
        num_controls,
        dirty_budget=dirty_budget,
        clean_budget=clean_budget,
        dirty_register=dirty_register,
        block_size=block_size,
        allocate_target=allocate_target,
    )
    return job.plan_for_user(table)


def best_for_table(table: Table, num_controls: Size, **options: Any) -> WordLookup:
    """`best_qrom` for a table that may have only sizes. It is lent no more than it uses."""
    return Job.read(num_controls, **options).plan(table)
