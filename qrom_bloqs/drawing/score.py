"""Drawing a score.

Qualtran's `draw_musical_score` gives every column one width, caps the figure's, and puts all
allocations first. `draw_score` sizes each column to its text, keeps the order in which the bloqs
were added, folds stages that repeat, and can draw on your axis.
"""

import itertools
from functools import partial

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.patches import Circle as Disc
from qualtran import Bloq, BloqBuilder, CompositeBloq, QBit, Register, Side, Signature
from qualtran.drawing import Circle, LarrowTextBox, ModPlus, RarrowTextBox, Text, WireSymbol

from qrom_bloqs.drawing.folding import fold_repeats
from qrom_bloqs.drawing.layout import Column, lay_out, text_of
from qrom_bloqs.drawing.packets import by_packet, has_packets
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.kinds import Gate, count_gates
from qrom_bloqs.gates.to_bloqs import build_from_gates

MAX_COLUMNS = 150

# In inches.
_ROW, _LETTER, _GAP = 0.42, 0.078, 0.3


def draw_score(
    bloq: Bloq, *, gates: bool = False, fold: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw a bloq opened one level, or a composite bloq as it is.

    Args:
        bloq: What to draw.
        gates: Open it all the way, with a wire for each qubit and no splits or joins.
        fold: Of five or more like rounds of stages, draw only the first and the last.
        ax: The axis to draw on. By default, that of a new figure of the right size.
    """
    if gates:
        composite = _as_gates(bloq)
    elif has_packets(bloq):
        composite = by_packet(bloq)
    else:
        composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
    columns, wires = lay_out(composite)
    if fold and not gates:
        columns, wires = fold_repeats(columns, wires)
    _require_few(bloq, len(columns) - 2)

    edges = list(itertools.accumulate(map(_width, columns), initial=0.0))
    centres = [(left + right) / 2 for left, right in itertools.pairwise(edges)]
    top = _ROW * 0.6
    bottom = -_ROW * (max((wire.row for wire in wires), default=0) + 0.6)
    if ax is None:
        ax = plt.figure(figsize=(edges[-1], top - bottom)).add_axes((0, 0, 1, 1))
    line = partial(ax.plot, color="black", linewidth=1, zorder=1)
    for row, start, end, classical in wires:
        line([centres[start], centres[end]], [-_ROW * row] * 2, "--" if classical else "-")
    for x, (symbols, names) in zip(centres, columns, strict=True):
        heights = [-_ROW * row for row in symbols]
        if not all(isinstance(symbol, Text) for symbol in symbols.values()):
            line([x, x], [min(heights), max(heights)])
        for y, symbol in zip(heights, symbols.values(), strict=True):
            _draw_symbol(ax, symbol, x, y)
        for row, name in names.items():
            ax.text(x + 0.04, _ROW * (0.3 - row), name, va="bottom", size=7.5, style="italic")
    ax.set(xlim=(0, edges[-1]), ylim=(bottom, top), aspect="equal")
    ax.axis("off")
    return ax


def _width(column: Column) -> float:
    texts = *map(text_of, column.symbols.values()), *column.names.values()
    letters = max((len(line) for text in texts for line in text.splitlines()), default=0)
    arrows = any(isinstance(s, LarrowTextBox | RarrowTextBox) for s in column.symbols.values())
    return letters * _LETTER + _GAP * (1.3 if arrows else 1)


def _draw_symbol(ax: Axes, symbol: WireSymbol, x: float, y: float) -> None:
    if isinstance(symbol, Circle):
        fill = "black" if symbol.filled else "white"
        ax.add_patch(Disc((x, y), 0.045, facecolor=fill, edgecolor="black", zorder=2))
    elif isinstance(symbol, ModPlus):
        ax.add_patch(Disc((x, y), 0.08, fill=False, edgecolor="black", zorder=2))
        ax.plot([x, x], [y - 0.08, y + 0.08], color="black", linewidth=1)
    else:
        shape = {LarrowTextBox: "larrow", RarrowTextBox: "rarrow"}.get(type(symbol), "round")
        fill, edge = ("white", "none") if isinstance(symbol, Text) else ("#eef3fb", "black")
        box = {"boxstyle": f"{shape},pad=0.25", "facecolor": fill, "edgecolor": edge}
        style: dict = {"size": 8, "linespacing": 1} if "\n" in text_of(symbol) else {"size": 9}
        ax.text(x, y, text_of(symbol), ha="center", va="center", bbox=box, zorder=3, **style)


def _as_gates(bloq: Bloq) -> CompositeBloq:
    flat = FlatCircuit(bloq)
    gates = []
    for gate in flat.gates():
        if not isinstance(gate, Gate) or gate.conditions or min(gate.targets) < 0:
            raise InputValueError(
                f"{bloq} has rotations or classical control. Draw it with gates=False."
            )
        gates.append(gate)
        _require_few(bloq, count_gates(gates))
    wires = {**flat.inputs, **flat.outputs, "borrowed": flat.borrowed}
    sides = {register.name: register.side for register in bloq.signature}
    signature = Signature(
        Register(name, QBit(), (len(own),) if len(own) > 1 else (), sides.get(name, Side.THRU))
        for name, own in wires.items()
        if own
    )
    bb, soqs = BloqBuilder.from_signature(signature)
    return bb.finalize(**build_from_gates(bb, signature, wires, gates, soqs, cut=False))


def _require_few(bloq: Bloq, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputValueError(
            f"{bloq} needs more than {MAX_COLUMNS} columns. Draw a smaller instance."
        )
