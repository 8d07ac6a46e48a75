"""The cheapest lookup within a budget."""

from collections.abc import Sequence
from typing import Any

import attrs

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.lookups.clean import CleanQROM
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.planning.job import Job
from qrom_bloqs.planning.limits import refuse_clean_budget_with_symbols
from qrom_bloqs.sizes import Size, Sizes, shape_without_data
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.labels import refuse_labels_as_keys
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
            They are arrays of one shape, or else mappings or scipy sparse arrays. For costs without
            data, give Qualtran's `Shaped((N,))` or `HasLength(N)` with `target_bitsizes`. If a size
            is a symbol, the result is a `CleanQROM` in the symbols M and W, or with a
            `dirty_budget`, a `DenseQROM` in λ.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use, for anything. By default it uses only the
            log N of unary iteration, or a sparse table's index and comparison. A few hundred save
            most of the Toffolis. More of either budget never costs more.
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
    sizes = target_bitsizes, target_shapes, selection_bitsizes
    table = _read(data, *sizes, is_partial=means_partial(elsewhere))
    job = Job.read(
        num_controls,
        dirty_budget=dirty_budget,
        clean_budget=clean_budget,
        dirty_register=dirty_register,
        block_size=block_size,
        allocate_target=allocate_target,
    )
    return _symbolic(table, job) if table.is_symbolic() else job.plan_for_user(table)


def _read(data: Sequence, *sizes: Any, is_partial: bool) -> Table:
    if any(shape_without_data(one) is not None for one in data):
        return Table.from_shapes(data, *sizes)
    if any(map(is_mapping, data)):
        return SparseTable.from_mappings(data, *sizes, is_partial=is_partial)
    for one in data if is_partial else ():
        refuse_labels_as_keys(one, "data", "elsewhere=None")
    return Table.from_data(data, *sizes)


def _symbolic(table: Table, job: Job) -> WordLookup:
    """Symbols leave nothing to choose, so the kind of qubits that are offered decides."""
    refuse_clean_budget_with_symbols(job.clean_budget)
    cls = CleanQROM if job.dirty_budget == 0 else DenseQROM
    lookup: WordLookup = cls.build_from_table(
        table, job.num_controls, block_size=job.block_size, dirty_budget=job.dirty_budget
    )
    if job.allocate_target:
        lookup = Loader.in_symbols(lookup)
    return attrs.evolve(lookup, dirty_register=job.dirty_register)


def best_for_table(table: Table, num_controls: Size, **options: Any) -> WordLookup:
    """`best_qrom` for a table that may have only sizes. It is lent no more than it uses."""
    return Job.read(num_controls, **options).plan(table)
