"""All methods side by side, each at its best parameters."""

import html
import json
from collections.abc import Iterable, Iterator, Sequence

import attrs
from qualtran.resource_counting import QECGatesCost, get_cost_value

from qrom_bloqs.core.choices import MAX_SEARCHED
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.planning.methods import BASELINE, METHODS, Circuit, Formula
from qrom_bloqs.planning.published import plain_walk
from qrom_bloqs.sizes import MAX_LISTED, as_number
from qrom_bloqs.tables import Table

_HEADINGS = "method", "Toffolis", "gain", "dirty", "clean", "Cliffords", "parameters", "note"
_NUMBER_COLUMNS = range(1, 6)
_FOOTNOTE = "Cliffords are for the worst table. A random one takes about half as many."
_NO_FIT = "does not fit the budgets"


@attrs.frozen
class Row:
    """One method at its best parameters. A figure is None where it is not known.

    Attributes:
        method: Its name.
        toffolis: With no control. None if the method has no parameters that fit the budgets.
        dirty: The dirty qubits that it uses.
        clean: Its clean ancillas.
        parameters: The parameters chosen.
        note: Whether it is only a formula, needs clean qubits, or does not fit.
        bloq: The circuit, with sizes only, if there is one. The counts are from its call graph.
        gain: The Toffolis of Berry's SelectSwap, divided by these.
    """

    method: str
    toffolis: int | None = None
    dirty: int | None = None
    clean: int | None = None
    parameters: str = ""
    note: str = ""
    bloq: WordLookup | None = None
    gain: float | None = None

    @property
    def cliffords(self) -> int | None:
        """Those of the circuit for the worst table. A random table takes about half as many."""
        return None if self.bloq is None else get_cost_value(self.bloq, QECGatesCost()).clifford

    def cells(self, is_best: bool = False) -> list[str]:
        toffolis, dirty, clean, cliffords = (
            "-" if count is None else f"{count:,}"
            for count in (self.toffolis, self.dirty, self.clean, self.cliffords)
        )
        gain = "-" if self.gain is None else f"{self.gain:.2f}"
        note = "best" if is_best else self.note
        return [self.method, toffolis, gain, dirty, clean, cliffords, self.parameters, note]


@attrs.frozen(repr=False)
class Comparison:
    """Rows by position or by method name. It prints as a table, and is HTML in a notebook."""

    title: str
    rows: tuple[Row, ...]

    @property
    def best(self) -> Row:
        """The cheapest row that has a circuit."""
        circuits = [row for row in self.rows if row.bloq is not None]
        return min(circuits, key=lambda row: (row.toffolis, (row.dirty or 0) + (row.clean or 0)))

    def to_json(self) -> str:
        names = "method", "toffolis", "gain", "dirty", "clean", "cliffords", "parameters", "note"
        rows = [{name: getattr(row, name) for name in names} for row in self.rows]
        return json.dumps({"title": self.title, "best": self.best.method, "rows": rows}, indent=2)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: int | str) -> Row:
        if not isinstance(key, str):
            return self.rows[key]
        by_name = {row.method: row for row in self.rows}
        if key not in by_name:
            raise KeyError(f"There is no method {key!r}. The methods are {list(by_name)}.")
        return by_name[key]

    def __repr__(self) -> str:
        table: list[Sequence[str]] = [
            _HEADINGS,
            *(row.cells(row is self.best) for row in self.rows),
        ]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        table.insert(1, ["-" * width for width in widths])
        lines = [
            "  ".join(
                cell.rjust(widths[i]) if i in _NUMBER_COLUMNS else cell.ljust(widths[i])
                for i, cell in enumerate(cells)
            ).rstrip()
            for cells in table
        ]
        return "\n".join([self.title, "", *lines, "", _FOOTNOTE])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[str]) -> str:
            sides = ["right" if i in _NUMBER_COLUMNS else "left" for i in range(len(_HEADINGS))]
            styled = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(styled)}</tr>"

        body = "".join(line("td", row.cells(row is self.best)) for row in self.rows)
        return (
            f"<table><caption>{html.escape(self.title)} {_FOOTNOTE}</caption>"
            f"<thead>{line('th', _HEADINGS)}</thead><tbody>{body}</tbody></table>"
        )


def compare(
    num_entries: int, bitsize: int, *, dirty_budget: int = 0, clean_budget: int | None = None
) -> Comparison:
    """Every method at its best parameters within the budgets, with no control.

    A method that gains nothing from blocks falls back on a plain walk. The methods for clean qubits
    have rows if there is a `clean_budget`, which then binds the walks of every method. A row that
    does not fit says so in its note, and has no counts. Only clean SelectSwap keeps them, as it is
    shown as if the dirty qubits were clean.
    """
    n = as_number(num_entries, "num_entries", maximum=MAX_SEARCHED)
    b = as_number(bitsize, "bitsize", maximum=MAX_LISTED)
    dirty = as_number(dirty_budget, "dirty_budget", minimum=0)
    clean = None if clean_budget is None else as_number(clean_budget, "clean_budget", minimum=0)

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


def row_for(method: Circuit | Formula, n: int, b: int, dirty: int, clean: int | None) -> Row:
    if isinstance(method, Formula):
        counts = list(method.counts(n, b, clean or 0 if method.needs_clean else dirty))
        if not method.needs_clean:
            counts.insert(0, plain_walk(n))
        counts = [count for count in counts if clean is None or count.walk_clean <= clean]
        if not counts:
            return Row(method.name, note=_NO_FIT)
        best = min(counts, key=lambda count: count.toffolis)
        fits = clean is None or (best.clean or 0) <= clean
        note = method.note if fits else f"{method.note}, {_NO_FIT}"
        return Row(method.name, best.toffolis, best.dirty, best.clean, best.parameters, note)
    try:
        options = {"dirty_budget": dirty, "clean_budget": clean, **method.fixed}
        bloq = method.lookup.build_from_table(Table.from_bitsize(n, b), **options)
    except BudgetError:
        return Row(method.name, note=_NO_FIT)
    count = count_toffolis(bloq), bloq.num_dirty, bloq.num_clean, bloq.parameters
    return Row(method.name, *count, bloq=bloq)
