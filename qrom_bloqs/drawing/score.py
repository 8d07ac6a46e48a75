"""Laying out a score, and drawing it.

Qualtran's `draw_musical_score` gives every column one width, caps the figure's, and puts all
allocations first. `draw_score` sizes each column to its text, keeps the order in which the bloqs
were added, and can draw on your axis.
"""

import itertools
from functools import partial
from typing import NamedTuple

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.patches import Circle as Disc
from qualtran import (
    Bloq,
    BloqBuilder,
    CDType,
    CompositeBloq,
    Connection,
    QBit,
    Register,
    Side,
    Signature,
    Soquet,
)
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.drawing import (
    Circle,
    LarrowTextBox,
    ModPlus,
    RarrowTextBox,
    Text,
    WireSymbol,
    directional_text_box,
)

from qrom_bloqs.drawing.packets import by_packet, has_packets
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.kinds import Gate, count_gates
from qrom_bloqs.gates.to_bloqs import build_from_gates
from qrom_bloqs.gates.walker import walk

MAX_COLUMNS = 150

# In inches.
_ROW, _LETTER, _GAP = 0.42, 0.078, 0.3


class _Column(NamedTuple):
    title: str
    symbols: dict[int, WireSymbol]

    @property
    def width(self) -> float:
        texts = self.title, *(getattr(symbol, "text", "") for symbol in self.symbols.values())
        arrows = any(isinstance(s, LarrowTextBox | RarrowTextBox) for s in self.symbols.values())
        return max(map(len, texts)) * _LETTER + _GAP * (1.3 if arrows else 1)


class _Wire(NamedTuple):
    row: int
    start: int
    end: int
    classical: bool


def draw_score(bloq: Bloq, *, gates: bool = False, ax: Axes | None = None) -> Axes:
    """Draw a bloq opened one level, or a composite bloq as it is.

    Args:
        bloq: What to draw.
        gates: Open it all the way, with a wire for each qubit and no splits or joins.
        ax: The axis to draw on. By default, that of a new figure of the right size.
    """
    if gates:
        composite = _as_gates(bloq)
    elif has_packets(bloq):
        composite = by_packet(bloq)
    else:
        composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
    _require_few(bloq, len(composite.bloq_instances))
    columns, wires = _lay_out(composite, titles=not gates)

    edges = list(itertools.accumulate((column.width for column in columns), initial=0.0))
    centres = [(left + right) / 2 for left, right in itertools.pairwise(edges)]
    top = _ROW * (1 if any(column.title for column in columns) else 0.5)
    bottom = -_ROW * (max((wire.row for wire in wires), default=0) + 0.5)
    if ax is None:
        ax = plt.figure(figsize=(edges[-1], top - bottom)).add_axes((0, 0, 1, 1))
    line = partial(ax.plot, color="black", linewidth=1, zorder=1)
    for row, start, end, classical in wires:
        line([centres[start], centres[end]], [-_ROW * row] * 2, "--" if classical else "-")
    for x, (title, symbols) in zip(centres, columns, strict=True):
        heights = [-_ROW * row for row in symbols]
        if heights and x not in (centres[0], centres[-1]):
            line([x, x], [min(heights), max(heights)])
            ax.text(x, max(heights) + 0.6 * _ROW, title, ha="center", va="center", size=9)
        for y, symbol in zip(heights, symbols.values(), strict=True):
            _draw_symbol(ax, symbol, x, y)
    ax.set(xlim=(0, edges[-1]), ylim=(bottom, top), aspect="equal")
    ax.axis("off")
    return ax


def _lay_out(composite: CompositeBloq, titles: bool) -> tuple[list[_Column], list[_Wire]]:
    """A column for each bloq and each end. A new wire takes the first free row."""
    route = walk(composite)
    stops = [(None, {}, route.inputs), *route.steps, (None, route.outputs, {})]
    live: dict[Connection, tuple[int, int]] = {}
    columns, wires = [], []
    for x, (bloq, inputs, outputs) in enumerate(stops):
        rows: dict[tuple, int] = {} if x else _first_rows(composite.signature)
        symbols: dict[int, WireSymbol] = {}
        for wire in itertools.chain(*inputs.values()):
            row, start = live.pop(wire)
            rows[wire.right.reg, wire.right.idx] = row
            wires.append(_Wire(row, start, x, isinstance(wire.right.reg.dtype, CDType)))
            symbols[row] = _symbol(bloq, wire.right, "")
        for wire in itertools.chain(*outputs.values()):
            taken = {*rows.values(), *(row for row, _ in live.values())}
            free = next(row for row in itertools.count() if row not in taken)
            row = rows.setdefault((wire.left.reg, wire.left.idx), free)
            live[wire] = row, x
            symbols[row] = _symbol(bloq, wire.left, wire.right.reg.name)
        title = getattr(bloq.wire_symbol(None), "text", "") if bloq and titles else ""
        in_boxes = title in (getattr(symbol, "text", "") for symbol in symbols.values())
        columns.append(_Column("" if in_boxes else title, symbols))
    return columns, wires


def _first_rows(signature: Signature) -> dict[tuple, int]:
    """In the signature's order, so a target that is made later finds a gap in its place."""
    ports = ((register, idx) for register in signature for idx in register.all_idxs())
    return {port: row for row, port in enumerate(ports)}


def _symbol(bloq: Bloq | None, port: Soquet, next_name: str) -> WireSymbol:
    if bloq is None:
        return Text(port.pretty())
    if not isinstance(bloq, Allocate | Free):
        return bloq.wire_symbol(port.reg, port.idx)
    # Qualtran labels every allocation alike. Say which are borrowed, and what ours are for.
    clean = f"{next_name} = 0" if next_name.startswith(("cache", "target")) else "0"
    return directional_text_box("dirty" if bloq.dirty else clean, port.reg.side)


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
        text = getattr(symbol, "text", "")
        ax.text(x, y, text, ha="center", va="center", size=9, bbox=box, zorder=3)


def _as_gates(bloq: Bloq) -> CompositeBloq:
    flat = FlatCircuit(bloq)
    gates = []
    for gate in flat.gates():
        if not isinstance(gate, Gate) or gate.conditions or min(gate.targets) < 0:
            raise ValueError(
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
        raise ValueError(f"{bloq} needs more than {MAX_COLUMNS} columns. Draw a smaller instance.")
