"""All methods side by side, each at its best parameters."""

import attrs

from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.planning.methods import BASELINE, METHODS, Circuit, Formula
from qrom_bloqs.planning.published import plain_walk
from qrom_bloqs.planning.rows import NO_FIT, Comparison, MethodRow
from qrom_bloqs.planning.sparse_comparison import compare_sparse
from qrom_bloqs.size_limits import REGISTER, SEARCHED
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables import Table


def compare(
    num_entries: int,
    bitsize: int,
    *,
    dirty_budget: int = 0,
    clean_budget: int | None = None,
    address_bits: int | None = None,
) -> Comparison:
    """Every method at its best parameters within the budgets, with no control.

    A method that gains nothing from blocks falls back on unary iteration. The methods for clean
    qubits have rows if there is a `clean_budget`, which then binds the ancillas of every method. A
    row that does not fit says so in its note, and has no counts. Only clean SelectSwap keeps them,
    as it is shown as if the dirty qubits were clean.

    With `address_bits`, the entries are keys of that width. The rows are then a sparse and a
    partial table, beside the unary iteration over the keys' prefixes of Qualtran's `QROM`.

    Example:
        >>> compare(10_000, 16, address_bits=40, clean_budget=1000)["sparse"].toffolis
        1396

    Args:
        num_entries: N.
        bitsize: b, the width of a word.
        dirty_budget: The idle qubits that each method may borrow.
        clean_budget: The clean qubits that each may use. By default, those of unary iteration.
        address_bits: The width of the keys, for a sparse table.

    Returns:
        Rows that you can loop over or index by method, as in `table["dense"]`. `table.best` is the
        cheapest that has a circuit. A row has `method`, `toffolis`, `gain`, `dirty`, `clean`,
        `cliffords`, `parameters`, `note` and `bloq`. One that is only a formula has no bloq, and
        where its clean qubits are not published, its unary iteration must still fit the budget.
    """
    n = as_number(num_entries, "num_entries", limit=SEARCHED)
    b = as_number(bitsize, "bitsize", limit=REGISTER)
    dirty = as_number(dirty_budget, "dirty_budget", minimum=0)
    clean = None if clean_budget is None else as_number(clean_budget, "clean_budget", minimum=0)
    if address_bits is not None:
        return compare_sparse(n, as_number(address_bits, "address_bits"), b, dirty, clean)

    methods = [method for method in METHODS if isinstance(method, Formula) or method.compared]
    methods = [method for method in methods if clean is not None or not method.needs_clean]
    rows = [row_for(method, n, b, dirty, clean) for method in methods]
    if all(row.bloq is None for row in rows):  # Then the planner says why.
        best_for_table(Table.from_bitsize(n, b), 0, dirty_budget=dirty, clean_budget=clean)
    if (baseline := rows[methods.index(BASELINE)].toffolis) is not None:
        rows = [attrs.evolve(r, gain=baseline / r.toffolis) if r.toffolis else r for r in rows]
    budgets = f"{dirty:,} dirty" + ("" if clean is None else f" and {clean:,} clean")
    title = f"{n:,} entries of {b:,} bits with {budgets} qubits. Gain is over {BASELINE.name}."
    return Comparison(title, tuple(rows))


def row_for(method: Circuit | Formula, n: int, b: int, dirty: int, clean: int | None) -> MethodRow:
    if isinstance(method, Formula):
        counts = list(method.counts(n, b, clean or 0 if method.needs_clean else dirty))
        if not method.needs_clean:
            counts.insert(0, plain_walk(n))
        counts = [count for count in counts if clean is None or count.walk_clean <= clean]
        if not counts:
            return MethodRow(method.name, note=NO_FIT)
        best = min(counts, key=lambda count: count.toffolis)
        fits = clean is None or (best.clean or 0) <= clean
        note = method.note if fits else f"{method.note}, {NO_FIT}"
        return MethodRow(method.name, best.toffolis, best.dirty, best.clean, best.parameters, note)
    try:
        options = {"dirty_budget": dirty, "clean_budget": clean, **method.fixed}
        bloq = method.lookup.build_from_table(Table.from_bitsize(n, b), **options)
    except BudgetError:
        return MethodRow(method.name, note=NO_FIT)
    count = count_toffolis(bloq), bloq.num_dirty, bloq.num_clean, bloq.parameters
    return MethodRow(method.name, *count, bloq=bloq)
