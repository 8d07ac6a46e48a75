"""Lookups that turn their target with Hadamards, on a target that holds a basis state.

Between the Hadamards such a target is in superposition, which no lane can hold. But the gates there
only give each of its values y the sign (−1)^(y·word). So they are run on copies of the lanes, at
y = 0 and at each single bit to read the word, and at random y to check that the sign is linear.
"""

import random
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import chain, pairwise, takewhile
from operator import xor
from typing import NamedTuple

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.flat import FlatCircuit, Placed
from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.simulation.entangling import PauliTable
from qrom_bloqs.simulation.lanes import Lanes
from qrom_bloqs.stages.swap import Swap
from qrom_bloqs.stages.transversal import Hadamards

RANDOM_COPIES = 2
MAX_LANES = 1 << 20
"""A wider word takes several passes."""


class Turned(NamedTuple):
    """Hadamards on `wires`, the `gates`, and the same Hadamards."""

    wires: tuple[int, ...]
    gates: Iterable[tuple]


def group_turned(
    circuit: FlatCircuit, gates: Iterable[tuple], keep: bool = False
) -> Iterator[tuple]:
    """A circuit's gates, with a `Turned` for each pair of `Hadamards` and all between them.

    Without `keep`, each must be run before the next is asked for, and only once.
    """
    targets, remaining = turned_targets(circuit), iter(gates)
    # A Hadamard of no stage may equal one of a pair, where a wire is used again.
    alone = {id(step) for step in circuit.steps if isinstance(step, Gate)}
    for gate in remaining:
        turns = isinstance(gate, Gate) and gate.kind is Kind.H and id(gate) not in alone
        if isinstance(gate, Gate) and turns and gate.targets in targets:
            inner = takewhile(gate.__ne__, remaining)
            yield Turned(gate.targets, list(inner) if keep else inner)
        else:
            yield gate


def count_copies(circuit: FlatCircuit) -> int:
    """The most copies of the lanes that running it takes."""
    return max((len(wires) + 1 + RANDOM_COPIES for wires in turned_targets(circuit)), default=1)


def run_turned(lanes: Lanes, turned: Turned, rng: random.Random) -> None:
    """Wires that are in the X basis need no copies, and are simply turned."""
    read = [wire for wire in turned.wires if not lanes.x_basis[wire]]
    others = Gate(Kind.H, (), tuple(wire for wire in turned.wires if lanes.x_basis[wire]))
    size = lanes.all.bit_length()
    checks = [[rng.getrandbits(size) for _ in read] for _ in range(RANDOM_COPIES if read else 0)]
    singles = [[lanes.all * (wire == one) for wire in read] for one in read]
    inputs = [[0] * len(read), *singles, *checks]

    lanes.apply(others)
    step = max(MAX_LANES // size, 1)
    gates = turned.gates if len(inputs) <= step else list(turned.gates)
    passes = [
        _run_copies(lanes, gates, read, inputs[i : i + step]) for i in range(0, len(inputs), step)
    ]
    first, *rest = (copy for copies in passes for copy in copies)
    word = [copy.sign ^ first.sign for copy in rest[: len(read)]]
    for copy in first, *rest:
        for what, where in copy.faults.items():
            lanes.fault(where, what)
    for copy in rest:
        lanes.fault(_entangled(copy, first), "the turned target is entangled with other qubits")
    for y, copy in zip(checks, rest[len(read) :], strict=True):
        linear = reduce(xor, (bit & own for bit, own in zip(y, word, strict=True)), first.sign)
        lanes.fault(copy.sign ^ linear, "the target ends in a superposition")

    for wire, (value, x_basis) in first.changes.items():
        lanes.value[wire] ^= value
        lanes.x_basis[wire] ^= x_basis
    for wire, bit in zip(read, word, strict=True):
        lanes.value[wire] ^= bit
    lanes.sign ^= first.sign
    lanes.toffolis += first.toffolis
    lanes.apply(others)


class _Copy(NamedTuple):
    """What the gates did to one copy. `changes` has the flips of each wire's value and basis."""

    sign: int
    changes: dict[int, tuple[int, int]]
    faults: dict[str, int]
    toffolis: int


def _run_copies(
    lanes: Lanes, gates: Iterable[tuple], read: list[int], inputs: list[list[int]]
) -> list[_Copy]:
    """Run the gates on a copy of the lanes for each list of values of the wires `read`."""
    size, count = lanes.all.bit_length(), len(inputs)

    def side_by_side(parts: Iterable[int]) -> int:
        return sum(part << i * size for i, part in enumerate(parts) if part)

    def measures() -> int:
        raise InputValueError("verify cannot run a measurement between a lookup's Hadamards.")

    wide = Lanes(len(lanes.value), size * count, measures)
    wide.value = [side_by_side([plane] * count) for plane in lanes.value]
    wide.x_basis = [side_by_side([plane] * count) for plane in lanes.x_basis]
    for wire, values in zip(read, zip(*inputs, strict=True), strict=True):
        wide.value[wire] = side_by_side(values)
    before = list(zip(wide.value, wide.x_basis, strict=True))
    for gate in gates:
        if isinstance(gate, Gate):
            wide.apply(gate)
        elif isinstance(gate, PauliTable):
            gate.run(wide)
        else:
            raise InputValueError("verify cannot run a gate that turns a target and leaves it so.")
    after = zip(wide.value, wide.x_basis, strict=True)
    changes = {
        wire: (old[0] ^ new[0], old[1] ^ new[1])
        for wire, (old, new) in enumerate(zip(before, after, strict=True))
        if old != new
    }
    for wire in changes.keys() & set(read):
        value, x_basis = changes.pop(wire)
        wide.fault(value | x_basis, "the target is changed between its Hadamards")

    def copy(i: int) -> _Copy:
        def own(plane: int) -> int:
            return plane >> i * size & lanes.all

        return _Copy(
            own(wide.sign),
            {wire: (own(value), own(x_basis)) for wire, (value, x_basis) in changes.items()},
            {what: own(where) for what, where in wide.faults.items()},
            wide.toffolis,
        )

    return [copy(i) for i in range(count)]


def _entangled(copy: _Copy, first: _Copy) -> int:
    """The lanes where two copies leave some qubit in different states."""
    lanes = 0
    for wire in copy.changes.keys() | first.changes.keys():
        one, other = (c.changes.get(wire, (0, 0)) for c in (copy, first))
        lanes |= one[0] ^ other[0] | one[1] ^ other[1]
    return lanes


def turned_targets(circuit: FlatCircuit) -> set[tuple[int, ...]]:
    """SelectSwap's is not one: it is swapped and flipped, and stays an X eigenstate throughout."""
    placed = [step for step in circuit.steps if isinstance(step, Placed)]
    return {
        tuple(chain(*step.wires.values()))
        for step, following in pairwise(placed)
        if isinstance(step.stage, Hadamards) and not isinstance(following.stage, Swap)
    }
