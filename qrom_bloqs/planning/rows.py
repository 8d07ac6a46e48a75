"""The table that `compare` returns."""

import html
import json
from collections.abc import Iterable, Iterator, Sequence

import attrs
from qualtran.resource_counting import QECGatesCost, get_cost_value

from qrom_bloqs.core.lookup import WordLookup

_HEADINGS = "method", "Toffolis", "gain", "dirty", "clean", "Cliffords", "parameters", "note"
_NUMBER_COLUMNS = range(1, 6)
_FOOTNOTE = "Cliffords are for the worst table. A random one takes about half as many."
NO_FIT = "does not fit the budgets"


@attrs.frozen
class MethodRow:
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
        """The Clifford gates for the worst table. A random table takes about half as many."""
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
    rows: tuple[MethodRow, ...]

    @property
    def best(self) -> MethodRow:
        """The cheapest row that has a circuit."""
        circuits = [row for row in self.rows if row.bloq is not None]
        return min(circuits, key=lambda row: (row.toffolis, (row.dirty or 0) + (row.clean or 0)))

    def to_json(self) -> str:
        names = "method", "toffolis", "gain", "dirty", "clean", "cliffords", "parameters", "note"
        rows = [{name: getattr(row, name) for name in names} for row in self.rows]
        return json.dumps({"title": self.title, "best": self.best.method, "rows": rows}, indent=2)

    def __iter__(self) -> Iterator[MethodRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: int | str) -> MethodRow:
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
