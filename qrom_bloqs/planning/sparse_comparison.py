"""The rows of `compare` for a few keys in a large address space."""

import math

import attrs

from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.lookups.solved import predicted_toffolis
from qrom_bloqs.lookups.solved.choices import is_solvable
from qrom_bloqs.planning.rows import NO_FIT, Comparison, MethodRow
from qrom_bloqs.planning.sparse_sizes import sparse_qrom_from_bitsize
from qrom_bloqs.tables.sparse import SparseTable

_PARTIAL = "any word away from the keys"


class SparseComparison(Comparison):
    """A partial table is a different job, so it is the best only if no sparse lookup fits."""

    @property
    def best(self) -> MethodRow:
        return next(row for row in self.rows if row.bloq is not None)


def compare_sparse(s: int, n: int, b: int, dirty: int, clean: int | None) -> Comparison:
    rows, refusals = {}, []
    for name, elsewhere, note in ("sparse", 0, ""), ("partial", None, _PARTIAL):
        try:
            bloq = sparse_qrom_from_bitsize(
                s, n, b, elsewhere=elsewhere, dirty_budget=dirty, clean_budget=clean
            )
        except BudgetError as error:
            rows[name] = MethodRow(name, note=NO_FIT)
            refusals.append(error)
            continue
        count = count_toffolis(bloq), bloq.num_dirty, bloq.num_clean, bloq.parameters
        rows[name] = MethodRow(name, *count, note, bloq)
    if len(refusals) == len(rows):
        raise refusals[-1]

    baseline = prefix_walk(s, n)
    walk = MethodRow("prefix walk", baseline, 0, n - 1, "random keys", "formula only")
    listed = [walk, rows["sparse"], rows["partial"], *_solved(s, n, b, clean)]
    if clean is not None and n - 1 > clean:
        listed[0] = MethodRow(walk.method, note=NO_FIT)
    listed = [attrs.evolve(r, gain=baseline / r.toffolis) if r.toffolis else r for r in listed]
    budgets = f"{dirty:,} dirty" + ("" if clean is None else f" and {clean:,} clean")
    title = (
        f"{s:,} keys of {n:,} bits with words of {b:,} bits, and {budgets} qubits. "
        "Gain is over the prefix walk."
    )
    return SparseComparison(title, tuple(listed))


def prefix_walk(num_keys: int, address_bits: int) -> int:
    """Qualtran's `QROM` takes an AND for each proper prefix of a key. This is their mean number."""
    total, exact = 0.0, min(address_bits, num_keys.bit_length() + 64)
    draws = num_keys * _per_distinct(math.ldexp(num_keys, -address_bits))
    for length in range(1, exact):
        total -= math.ldexp(math.expm1(draws * math.log1p(-(0.5**length))), length)
    return round(total) + num_keys * (address_bits - exact)


def _per_distinct(share: float) -> float:
    """The draws that it takes, for each distinct one, to meet this share of all addresses."""
    return math.inf if share == 1 else -math.log1p(-share) / share if share else 1


def _solved(s: int, n: int, b: int, clean: int | None) -> list[MethodRow]:
    if not is_solvable(SparseTable.from_counts(s, n, b, is_partial=True)):
        return []
    toffolis = predicted_toffolis(s, n, b, num_clean=n - 1 if clean is None else clean, fresh=False)
    note = f"predicted, {_PARTIAL}"
    return [] if toffolis is None else [MethodRow("partial, solved", toffolis, 0, note=note)]
