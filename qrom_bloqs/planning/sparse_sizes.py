"""Sparse and partial lookups from their sizes alone."""

import sympy
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.lookups.clean import CleanQROM
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.sparse import Hash, SparseQROM
from qrom_bloqs.lookups.sparse.search import usual_bucket_bits
from qrom_bloqs.planning.job import Job
from qrom_bloqs.size_limits import REGISTER, SEARCHED
from qrom_bloqs.sizes import Size, as_size, ceil_log2
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable, means_partial


def sparse_qrom_from_bitsize(
    num_keys: Size,
    address_bits: Size,
    bitsize: Size,
    *,
    elsewhere: int | None = 0,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: Size = 0,
) -> WordLookup:
    """The lookup of a sparse or partial table that you know only by its sizes, for counting.

    With numbers it is planned as `best_qrom` would plan random keys, which may come out a little
    cheaper. With symbols there is nothing to choose, so it takes no budgets: the lookup at the
    index has M flags and the spread W, and that of the shifts has M_t and W_t.

    Example:
        >>> sparse_qrom_from_bitsize(10_000, 40, 16, clean_budget=1000).num_toffolis
        1396

    Args:
        num_keys: s, the number of keys.
        address_bits: n, their width.
        bitsize: b, the width of the words.
        elsewhere: 0, or None for a partial table.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use. None allows no workspace.
        num_controls: The number of control qubits.
    """
    given = {"num_keys": num_keys, "address_bits": address_bits, "bitsize": bitsize}
    s, n, b = (as_size(value, name) for name, value in given.items())
    SEARCHED.check(s, "num_keys")
    REGISTER.check(n, "address_bits")
    REGISTER.check(b, "bitsize")
    if not is_symbolic(s, n) and ceil_log2(s) > n:
        raise InputValueError(f"address_bits={n} is too few for {s:,} keys.")
    table = SparseTable.from_counts(s, n, b, means_partial(elsewhere))
    job = Job.read(num_controls, dirty_budget=dirty_budget, clean_budget=clean_budget)
    if not table.is_symbolic():
        return job.plan_for_user(table)
    if job.clean_budget is not None or job.dirty_budget:
        raise InputValueError("Budgets cannot be held against symbolic sizes. Leave them out.")
    return _symbolic(table, job.num_controls)


def _symbolic(table: SparseTable, num_controls: Size) -> SparseQROM:
    s, b = table.num_keys, table.word_size
    hash = Hash(table.keys.columns, s if is_symbolic(s) else max(s, 2), usual_bucket_bits(s))
    at_index = Table.from_bitsize(hash.num_slots, b if table.is_partial else hash.check_bits + b)
    main = _clean(at_index, "")
    return SparseQROM(
        table=table,
        block_size=1,
        num_controls=num_controls,
        hash=hash,
        shifts=Loader.in_symbols(_clean(hash.shift_table, "_t")),
        checks=None if table.is_partial else Loader.in_symbols(main),
        words=main if table.is_partial else None,
    )


def _clean(table: Table, suffix: str) -> CleanQROM:
    flags, spread = sympy.symbols(f"M{suffix} W{suffix}")
    return CleanQROM.build_from_table(table, num_flags=flags, spread=spread)
