"""Musical scores that stay readable.

Qualtran's `draw_musical_score` gives every column one width and caps the figure's, so long names
and long circuits overlap. `draw_score` sizes each column to its text, and can draw on your axis.
"""

from collections import defaultdict

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.patches import Circle as Disc
from qualtran import Bloq, BloqBuilder, CompositeBloq, QBit, Register, Side, Signature
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.drawing import (
    Circle,
    LarrowTextBox,
    ModPlus,
    RarrowTextBox,
    WireSymbol,
    get_musical_score_data,
)
from qualtran.drawing.musical_score import HLineFlavor

from qrom_bloqs.gates.flat import FlatCircuit, Foreign
from qrom_bloqs.gates.kinds import count_gates
from qrom_bloqs.gates.to_bloqs import build_from_gates

MAX_COLUMNS = 150

# In inches.
_ROW, _LETTER, _GAP = 0.42, 0.078, 0.2


def draw_score(bloq: Bloq, *, gates: bool = False, ax: Axes | None = None) -> Axes:
    """Draw a bloq opened one level, or a composite bloq as it is.

    Args:
        bloq: What to draw.
        gates: Open it all the way, with a wire for each qubit and no splits or joins.
        ax: The axis to draw on. By default, that of a new figure of the right size.
    """
    if gates:
        composite = _as_gates(bloq)
    else:
        composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
    _require_few(bloq, len(composite.bloq_instances))
    score = get_musical_score_data(composite)

    texts: dict[tuple[int, int], str] = {}
    for soq in score.soqs:
        text = getattr(soq.symb, "text", "")
        at_edge = soq.ident.startswith("dang")
        texts[soq.rpos.seq_x, soq.rpos.y] = text.split("/")[0] if at_edge else text
    _name_dirty_wires(composite, score.soqs, texts)
    titles = {}
    for line in score.vlines:
        in_boxes = any(x == line.x and text == line.label.text for (x, _), text in texts.items())
        titles[line.x] = "" if in_boxes or gates else line.label.text

    letters: dict[int, int] = defaultdict(int, {x: len(title) for x, title in titles.items()})
    for (x, _), text in texts.items():
        letters[x] = max(letters[x], len(text))
    centres, width = {}, 0.0
    for x in range(-1, score.max_x + 1):
        column = letters[x] * _LETTER + (_GAP * 1.5 if letters[x] else _GAP * 1.2)
        centres[x], width = width + column / 2, width + column

    top, bottom = _ROW * (1 if any(titles.values()) else 0.5), -_ROW * (score.max_y + 0.5)
    if ax is None:
        ax = plt.figure(figsize=(width, top - bottom)).add_axes((0, 0, 1, 1))
    for wire in score.hlines:
        assert wire.seq_x_end is not None
        style = "--" if wire.flavor is HLineFlavor.CLASSICAL else "-"
        ends = centres[wire.seq_x_start], centres[wire.seq_x_end]
        ax.plot(ends, [-_ROW * wire.y] * 2, style, color="black", linewidth=1, zorder=1)
    for line in score.vlines:
        span = -_ROW * line.top_y, -_ROW * line.bottom_y
        ax.plot([centres[line.x]] * 2, span, color="black", linewidth=1, zorder=1)
        ax.text(
            centres[line.x], span[1] + 0.6 * _ROW, titles[line.x], ha="center", va="center", size=9
        )
    for soq in score.soqs:
        x, y = soq.rpos.seq_x, soq.rpos.y
        _draw_symbol(ax, soq.symb, texts[x, y], centres[x], -_ROW * y, soq.ident.startswith("dang"))
    ax.set(xlim=(0, width), ylim=(bottom, top), aspect="equal")
    ax.axis("off")
    return ax


def _draw_symbol(ax: Axes, symbol: WireSymbol, text: str, x: float, y: float, edge: bool) -> None:
    if isinstance(symbol, Circle):
        fill = "black" if symbol.filled else "white"
        ax.add_patch(Disc((x, y), 0.045, facecolor=fill, edgecolor="black", zorder=2))
    elif isinstance(symbol, ModPlus):
        ax.add_patch(Disc((x, y), 0.08, fill=False, edgecolor="black", zorder=2))
        ax.plot([x, x], [y - 0.08, y + 0.08], color="black", linewidth=1)
    else:
        shape = {LarrowTextBox: "larrow", RarrowTextBox: "rarrow"}.get(type(symbol), "round")
        colours = ("white", "none") if edge else ("#eef3fb", "black")
        box = {"boxstyle": f"{shape},pad=0.25", "facecolor": colours[0], "edgecolor": colours[1]}
        ax.text(x, y, text, ha="center", va="center", size=9, bbox=box, zorder=3)


def _name_dirty_wires(composite: CompositeBloq, soqs: list, texts: dict) -> None:
    """Qualtran labels every allocation alike. Say which are borrowed."""
    names = {
        str(instance.i): "dirty" if instance.bloq.dirty else "0"
        for instance in composite.bloq_instances
        if isinstance(instance.bloq, Allocate | Free)
    }
    for soq in soqs:
        if name := names.get(soq.ident.split(",")[0]):
            texts[soq.rpos.seq_x, soq.rpos.y] = name


def _as_gates(bloq: Bloq) -> CompositeBloq:
    flat = FlatCircuit(bloq)
    gates = []
    for gate in flat.gates():
        if isinstance(gate, Foreign) or gate.conditions or not bloq.signature.n_qubits():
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
