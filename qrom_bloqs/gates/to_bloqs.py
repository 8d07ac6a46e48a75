"""Gates as a Qualtran decomposition.

Qualtran's `flatten` is quadratic in the length of each decomposition that it inlines. So a long
list of gates is cut, along its temporary ANDs, into sub-walks and fan-outs that open in turn.
The gates of a bloq that makes or ends wires are cut anywhere, into parts that do so too.
"""

import itertools
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np
from qualtran import (
    Bloq,
    BloqBuilder,
    CBit,
    CDType,
    QBit,
    Register,
    Side,
    Signature,
    Soquet,
    SoquetT,
)
from qualtran.bloqs.basic_gates import Discard

from qrom_bloqs.gates.classical import IfOutcomes, SplitBits
from qrom_bloqs.gates.kinds import COMPUTES_AND, ERASES_AND, Gate, Kind, Wires, count_gates

MAX_LENGTH = 40

Run: TypeAlias = tuple[Gate, ...]
"""Consecutive gates."""

_PART_REGISTERS = {
    "outcomes": (CBit(), Side.THRU),
    "qubits": (QBit(), Side.THRU),
    "ended": (QBit(), Side.LEFT),
    "made": (QBit(), Side.RIGHT),
    "measured": (CBit(), Side.RIGHT),
}


@attrs.frozen(cache_hash=True, repr=False)
class Part(Bloq):
    """A sub-walk or a fan-out: a run of a stage's gates, on just the wires that it touches."""

    run: Run

    @cached_property
    def wires(self) -> dict[str, list[int]]:
        comes_in: dict[int, bool] = {}
        goes_out: dict[int, bool] = {}
        for kind, controls, targets, conditions in self.run:
            makes = kind in COMPUTES_AND or kind is Kind.MEASURE_X
            for wire in *conditions, *controls:
                comes_in.setdefault(wire, True)
                goes_out[wire] = kind is not Kind.MEASURE_X
            for wire in targets:
                comes_in.setdefault(wire, not makes)
                goes_out[wire] = kind not in ERASES_AND
        wires: dict[str, list[int]] = {name: [] for name in _PART_REGISTERS}
        for wire in sorted(comes_in):
            if wire < 0:
                wires["outcomes" if comes_in[wire] else "measured"].append(wire)
            elif comes_in[wire]:
                wires["qubits" if goes_out[wire] else "ended"].append(wire)
            elif goes_out[wire]:
                wires["made"].append(wire)
        return wires

    @cached_property
    def signature(self) -> Signature:
        return Signature(
            Register(name, dtype, (len(self.wires[name]),), side)
            for name, (dtype, side) in _PART_REGISTERS.items()
            if self.wires[name]
        )

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        return build_from_gates(bb, self.signature, self.wires, self.run, soqs)

    def __str__(self) -> str:
        return "SubWalk" if any(gate.kind in COMPUTES_AND for gate in self.run) else "FanOut"

    def __repr__(self) -> str:
        return f"{self}({count_gates(self.run)} gates)"


def number_wires(signature: Iterable[Register], num_ancillas: int) -> tuple[Wires, list[int]]:
    """Numbers for the wires of every register, and for some ancillas."""
    qubits, outcomes = itertools.count(), itertools.count(-1, -1)
    wires = {}
    for register in signature:
        numbers = outcomes if isinstance(register.dtype, CDType) else qubits
        wires[register.name] = list(itertools.islice(numbers, register.total_bits()))
    return wires, list(itertools.islice(qubits, num_ancillas))


def build_from_gates(
    bb: BloqBuilder,
    signature: Signature,
    wires: Wires,
    gates: Sequence[Gate],
    soqs: dict[str, SoquetT],
    cut: bool = True,
) -> dict[str, SoquetT]:
    """The body of `build_composite_bloq` for a bloq that consists of `gates`."""
    live: dict[int, Soquet] = {}
    for register in signature.lefts():
        bits = split_bits(bb, register, soqs[register.name])
        live.update(zip(wires[register.name], bits, strict=True))

    if cut and count_gates(gates) > MAX_LENGTH:
        for run in _cut(tuple(gates), anywhere=not signature.thru_registers_only):
            if count_gates(run) == 1:
                _add_gates(bb, live, run)
            else:
                part = Part(run)
                _add(bb, live, part, itertools.chain(*part.wires.values()))
    else:
        _add_gates(bb, live, gates)

    outputs = {
        register.name: join_bits(bb, register, _take(bb, live, wires[register.name]))
        for register in signature.rights()
    }
    for wire, soq in live.items():
        if wire < 0:
            bb.add(Discard(), c=soq)
        else:
            bb.free(soq)
    return outputs


def _cut(run: Run, anywhere: bool) -> list[Run]:
    """Halve the largest run until all are short, or there are as many as one level should hold."""
    runs, sizes = [run], [count_gates(run)]
    while len(runs) < MAX_LENGTH and max(sizes) > MAX_LENGTH:
        i = sizes.index(max(sizes))
        pieces = _halve(runs[i], anywhere)
        runs[i : i + 1] = pieces
        sizes[i : i + 1] = map(count_gates, pieces)
    return runs


def _halve(run: Run, anywhere: bool) -> list[Run]:
    if len(run) == 1:
        targets = run[0].targets
        halves = targets[: len(targets) // 2], targets[len(targets) // 2 :]
        return [(run[0]._replace(targets=half),) for half in halves]
    open_ands = np.cumsum([(g.kind in COMPUTES_AND) - (g.kind in ERASES_AND) for g in run[:-1]])
    seams = np.flatnonzero((open_ands == 0) | anywhere)
    if not seams.size:
        return [piece for piece in (run[:1], run[1:-1], run[-1:]) if piece]
    sizes = np.cumsum([len(gate.targets) for gate in run])
    middle = seams[np.abs(2 * sizes[seams] - sizes[-1]).argmin()] + 1
    return [run[:middle], run[middle:]]


def _add_gates(bb: BloqBuilder, live: dict[int, Soquet], gates: Iterable[Gate]) -> None:
    for kind, controls, targets, conditions in gates:
        bloq = IfOutcomes(kind, len(conditions)) if conditions else kind.value
        for target in targets:
            _add(bb, live, bloq, (*conditions, *controls, target))


def _add(bb: BloqBuilder, live: dict[int, Soquet], bloq: Bloq, wires: Iterable[int]) -> None:
    remaining = iter(wires)
    used = {r.name: list(itertools.islice(remaining, r.total_bits())) for r in bloq.signature}
    inputs = {}
    for register in bloq.signature.lefts():
        soqs = _take(bb, live, used[register.name])
        inputs[register.name] = soqs if register.shape else soqs[0]
    for name, output in bb.add_d(bloq, **inputs).items():
        live.update(zip(used[name], np.ravel(output), strict=True))


def _take(bb: BloqBuilder, live: dict[int, Soquet], wires: Iterable[int]) -> list[Soquet]:
    """A qubit that no gate has made is at 0."""
    return [live.pop(wire) if wire in live else bb.allocate() for wire in wires]


def split_bits(bb: BloqBuilder, register: Register, soqs: SoquetT) -> list[Soquet]:
    if isinstance(register.dtype, QBit | CBit):
        return list(np.ravel(soqs))
    if isinstance(register.dtype, CDType):
        return list(bb.add(SplitBits(register.bitsize), reg=soqs))
    return [bit for soq in np.ravel(soqs) for bit in bb.split(soq)]


def join_bits(bb: BloqBuilder, register: Register, bits: list[Soquet]) -> SoquetT:
    dtype = register.dtype
    if isinstance(dtype, QBit | CBit):
        soqs = bits
    elif isinstance(dtype, CDType):
        soqs = [bb.add(SplitBits(register.bitsize, join=True), reg=bits)]
    else:
        size = register.bitsize
        soqs = [bb.join(bits[i : i + size], dtype) for i in range(0, len(bits), size)]
    return np.array(soqs).reshape(register.shape) if register.shape else soqs[0]
