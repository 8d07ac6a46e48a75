"""All methods side by side, each at its best parameters."""

import html
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import attrs

from qrom_bloqs import formulas
from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.lookups.base import WordLookup
from qrom_bloqs.lookups.bit_packets import BitPacketQROM
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.search import BudgetError
from qrom_bloqs.lookups.select_copy import SelectCopyQROM
from qrom_bloqs.lookups.select_swap import SelectSwapDirtyQROM
from qrom_bloqs.sizes import as_number, ceil_div, ceil_log2

_HEADINGS = "method", "Toffolis", "gain", "dirty", "clean", "parameters", "note"
_NUMBER_COLUMNS = range(1, 5)
_FORMULA = "formula only"
_NO_FIT = "does not fit the budgets"


@attrs.frozen
class Row:
    """One method at its best parameters. A figure is None where it is not known.

    Attributes:
        method: Its name.
        toffolis: With no control. None if the method does not fit the budgets.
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

    def _cells(self) -> list[str]:
        toffolis, dirty, clean = (
            "-" if count is None else f"{count:,}"
            for count in (self.toffolis, self.dirty, self.clean)
        )
        gain = "-" if self.gain is None else f"{self.gain:.2f}"
        return [self.method, toffolis, gain, dirty, clean, self.parameters, self.note]


@attrs.frozen(repr=False)
class Comparison:
    """Rows by position or by method name. It prints as a table, and is HTML in a notebook."""

    title: str
    rows: tuple[Row, ...]

    @property
    def best(self) -> Row:
        """The cheapest row that has a circuit."""
        circuits: list[Any] = [row for row in self.rows if row.bloq is not None]
        return min(circuits, key=lambda row: (row.toffolis, row.dirty + row.clean))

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
        table: list[Sequence[str]] = [_HEADINGS, *(row._cells() for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        table.insert(1, ["-" * width for width in widths])
        lines = [
            "  ".join(
                cell.rjust(widths[i]) if i in _NUMBER_COLUMNS else cell.ljust(widths[i])
                for i, cell in enumerate(cells)
            ).rstrip()
            for cells in table
        ]
        return "\n".join([self.title, "", *lines])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[str]) -> str:
            sides = ["right" if i in _NUMBER_COLUMNS else "left" for i in range(len(_HEADINGS))]
            styled = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(styled)}</tr>"

        body = "".join(line("td", row._cells()) for row in self.rows)
        return (
            f"<table><caption>{html.escape(self.title)}</caption>"
            f"<thead>{line('th', _HEADINGS)}</thead><tbody>{body}</tbody></table>"
        )


def compare(
    num_entries: int, bitsize: int, *, dirty_budget: int, clean_budget: int | None = None
) -> Comparison:
    """Every method at its best parameters within the budgets, with no control.

    A method that gains nothing from blocks falls back on a plain walk. Clean SelectSwap is shown
    as if the dirty qubits were clean.
    """
    n, b = as_number(num_entries, "num_entries"), as_number(bitsize, "bitsize")
    dirty = as_number(dirty_budget, "dirty_budget", minimum=0)
    clean = None if clean_budget is None else as_number(clean_budget, "clean_budget", minimum=0)

    def circuit(method: str, cls: type[WordLookup], **options: Any) -> Row:
        try:
            bloq = cls.build_from_bitsize(n, b, dirty_budget=dirty, clean_budget=clean, **options)
        except BudgetError:
            return Row(method, note=_NO_FIT)
        chosen = f"block {bloq.block_size}" if bloq.block_size > 1 else "plain walk"
        if isinstance(bloq, BitPacketQROM) and bloq.block_size > 1:
            chosen += f", packet {bloq.packet_size}"
        return Row(method, count_toffolis(bloq), bloq.num_dirty, bloq.num_clean, chosen, "", bloq)

    def formula(method: str, candidates: Callable[[int, int, int], Iterable[Row]]) -> Row:
        walk = Row("", max(n - 2, 0), 0, None, "plain walk", _FORMULA)
        rows: list[Any] = [walk, *candidates(n, b, dirty)]
        return attrs.evolve(min(rows, key=lambda row: row.toffolis), method=method)

    baseline = circuit("SelectSwap (Berry)", SelectSwapDirtyQROM)
    rows = [
        circuit("unary iteration", SelectCopyQROM, block_size=1),
        formula("SelectSwap (Low)", _low),
        baseline,
        circuit("SelectCopy", SelectCopyQROM),
        circuit("bit packets", BitPacketQROM),
        formula("dense (Motlagh)", _published_dense),
        circuit("dense", DenseQROM),
        formula("clean SelectSwap", _clean),
    ]
    if all(row.bloq is None for row in rows):
        DenseQROM.build_from_bitsize(n, b, dirty_budget=dirty, clean_budget=clean)  # says why
    rows[-1] = attrs.evolve(rows[-1], note=f"{_FORMULA}, needs clean qubits")
    if baseline.toffolis is not None:
        rows = [
            attrs.evolve(row, gain=baseline.toffolis / row.toffolis) if row.toffolis else row
            for row in rows
        ]
    budgets = f"{dirty:,} dirty" + ("" if clean is None else f" and {clean:,} clean")
    title = f"{n:,} entries of {b:,} bits with {budgets} qubits. Gain is over SelectSwap (Berry)."
    return Comparison(title, tuple(rows))


def _block_sizes(n: int) -> list[int]:
    return [1 << i for i in range(1, n.bit_length())]


def _low(n: int, b: int, budget: int) -> Iterator[Row]:
    for size in _block_sizes(n):
        if (dirty := formulas.block_qubits(b, size)) <= budget:
            toffolis = int(formulas.low_select_swap(size * ceil_div(n, size), b, size))
            yield Row("", toffolis, dirty, None, f"block {size}", _FORMULA)


def _clean(n: int, b: int, budget: int) -> Iterator[Row]:
    for size in _block_sizes(n):
        if (banks := formulas.bank_qubits(b, size)) <= budget:
            blocks = ceil_div(n, size)
            toffolis = int(formulas.clean_select_swap(size * blocks, b, size))
            yield Row("", toffolis, 0, banks + max(ceil_log2(blocks) - 1, 0), f"block {size}")


def _published_dense(n: int, b: int, budget: int) -> Iterator[Row]:
    """We take that count as one with a control, which favours it, and drop a Toffoli a Select."""
    packet_sizes = sorted({ceil_div(b, count) for count in range(1, b + 1)})
    for size in _block_sizes(n // 2):
        for packet in packet_sizes:
            if (dirty := formulas.dense_published_dirty(size, packet)) <= budget:
                toffolis = formulas.dense_published(n, b, size, packet) - ceil_div(b, packet) - 1
                yield Row("", toffolis, dirty, None, f"block {2 * size}, packet {packet}", _FORMULA)
