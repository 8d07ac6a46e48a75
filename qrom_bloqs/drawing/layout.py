"""Which row each wire of a score takes, and what each column shows on it."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import attrs
from qualtran import Bloq, CDType, CompositeBloq, Connection, Signature, Soquet
from qualtran.bloqs.bookkeeping import Allocate, Free, Join2, Partition, Split2
from qualtran.drawing import LarrowTextBox, Text, TextBox, WireSymbol, directional_text_box
from sympy.printing.pretty.pretty_symbology import greek_unicode

from qrom_bloqs.gates.walker import Ports, walk
from qrom_bloqs.stages.base import UNTOUCHED, Stage

_Port: TypeAlias = tuple[str, tuple[int, ...]]
_Cut = Split2 | Join2 | Partition
_GREEK = re.compile(rf"(?<![A-Za-z])({'|'.join(greek_unicode)})(?![A-Za-z])")


class Column(NamedTuple):
    symbols: dict[int, WireSymbol]
    names: dict[int, str]  # of the wires that start here


class Wire(NamedTuple):
    row: int
    start: int
    end: int
    classical: bool


def lay_out(composite: CompositeBloq) -> tuple[list[Column], list[Wire]]:
    """A column for each bloq and each end. A new wire takes the first free row."""
    route = walk(composite)
    stops = [(None, {}, route.inputs), *route.steps, (None, route.outputs, {})]
    live: dict[Connection, tuple[int, int]] = {}
    opened: dict[int, int] = {}  # the column in which each row's present register starts
    columns: list[Column] = []
    wires = []
    for x, (bloq, inputs, outputs) in enumerate(stops):
        rows: dict[_Port, int] = {} if x else _first_rows(composite.signature)
        symbols: dict[int, WireSymbol] = {}
        names: dict[int, str] = {}
        for wire in itertools.chain(*inputs.values()):
            row, start = live.pop(wire)
            rows[_port(wire.right)] = row
            wires.append(Wire(row, start, x, _is_classical(wire.right)))
            symbols[row] = _symbol(bloq, wire.right)
        rows |= {new: rows[old] for new, old in _continued(bloq, inputs, outputs)}
        for wire in itertools.chain(*outputs.values()):
            if (port := _port(wire.left)) not in rows:
                taken = {*rows.values(), *(row for row, _ in live.values())}
                rows[port] = next(row for row in itertools.count() if row not in taken)
            row, symbol = rows[port], _symbol(bloq, wire.left, _purpose(wire.right))
            if isinstance(symbol, LarrowTextBox) and row in symbols:
                symbol = TextBox(symbol.text)
            elif row not in symbols:
                opened[row] = x
                if isinstance(bloq, Stage | Partition) and port[0] not in text_of(symbol).lower():
                    names[row] = wire.left.pretty()
            live[wire], symbols[row] = (row, x), symbol
        symbols = {row: symbol for row, symbol in symbols.items() if symbol != UNTOUCHED}
        columns.append(Column(_with_name(bloq, symbols) if bloq else symbols, names))
    for row in columns[-1].symbols:  # An output has its name at the end.
        columns[opened[row]].names.pop(row, None)
    return columns, wires


def _with_name(bloq: Bloq, symbols: dict[int, WireSymbol]) -> dict[int, WireSymbol]:
    """Qualtran puts a bloq's name above it. Here it heads the top box, if no box has it yet."""
    texts = {row: text_of(symbol) for row, symbol in symbols.items() if text_of(symbol)}
    name = text_of(bloq.wire_symbol(None))
    if name and texts and name not in texts.values():
        texts[min(texts)] = f"{name}\n{texts[min(texts)]}"
    greek = {row: _GREEK.sub(lambda m: greek_unicode[m[0]], text) for row, text in texts.items()}
    return symbols | {row: attrs.evolve(symbols[row], text=text) for row, text in greek.items()}


def _first_rows(signature: Signature) -> dict[_Port, int]:
    """In the signature's order, so a target that is made later finds a gap in its place."""
    ports = ((register.name, idx) for register in signature for idx in register.all_idxs())
    return {port: row for row, port in enumerate(dict.fromkeys(ports))}


def _continued(bloq: Bloq | None, inputs: Ports, outputs: Ports) -> Iterator[tuple[_Port, _Port]]:
    """Each wire that starts here and goes on in the row of one that ends here, with that one.

    An outcome follows what was measured. A split or joined wire follows its first lasting part.
    """
    ends = [wire for name in inputs if name not in outputs for wire in inputs[name]]
    starts = [wire for name in outputs if name not in inputs for wire in outputs[name]]
    if isinstance(bloq, _Cut):
        ends.sort(key=lambda wire: isinstance(_bloq_at(wire.left), Allocate))
        starts.sort(key=lambda wire: isinstance(_bloq_at(wire.right), Free))
    else:
        starts = [wire for wire in starts if _is_classical(wire.left)]
    for start, end in zip(starts, ends, strict=False):
        yield _port(start.left), _port(end.right)


def _port(soquet: Soquet) -> _Port:
    return soquet.reg.name, soquet.idx


def _bloq_at(port: Soquet) -> Bloq | None:
    return getattr(port.binst, "bloq", None)


def _is_classical(port: Soquet) -> bool:
    return isinstance(port.reg.dtype, CDType)


def text_of(symbol: WireSymbol) -> str:
    return getattr(symbol, "text", "")


def _purpose(port: Soquet) -> str:
    """What a wire that arrives here is for, if the name of the register says so."""
    name, is_stage = port.reg.name, isinstance(_bloq_at(port), Stage)
    return name if name.startswith("target") or (is_stage and name != "dirty") else ""


def _symbol(bloq: Bloq | None, port: Soquet, purpose: str = "") -> WireSymbol:
    if bloq is None:
        return Text(port.pretty())
    if isinstance(bloq, _Cut):
        splits = bloq.partition if isinstance(bloq, Partition) else isinstance(bloq, Split2)
        return directional_text_box("split" if splits else "join", port.reg.side)
    if not isinstance(bloq, Allocate | Free):
        return bloq.wire_symbol(port.reg, port.idx)
    # Qualtran labels every allocation alike. Say which are borrowed, and what ours are for.
    clean = f"{purpose} = 0" if purpose else "0"
    return directional_text_box("dirty" if bloq.dirty else clean, port.reg.side)
