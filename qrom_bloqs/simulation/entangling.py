"""Stages that entangle their qubits on the way, but apply a Pauli in the end: paired Selects.

No lane can hold such a state. But all addresses of one branch share a Clifford circuit, and differ
from it by a Pauli and a sign, which lanes can carry. So the stage's gates are run once in that
form, at every address. If each shared circuit is a Pauli, that proves what the stage does to every
state of its qubits, and the simulator applies that in place of the gates.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qrom_bloqs.gates.flat import Placed
from qrom_bloqs.gates.kinds import COSTS_TOFFOLI, Gate, Kind
from qrom_bloqs.simulation.clifford import CliffordGate, SignedPauli, as_pauli
from qrom_bloqs.simulation.lanes import Lanes, from_lanes, to_lanes
from qrom_bloqs.tables.bits import ones

_FLIPS, _PHASES = (Kind.X, Kind.CNOT), (Kind.Z, Kind.CZ)
_UNFOLLOWED = "a Select has a gate that is no Clifford within its branch"
_BROKEN_AND = "a temporary AND is erased while it does not hold"


class PauliTable(NamedTuple):
    """What a stage does: for each value of the `address` wires, Z gates, X gates and a sign.

    Attributes:
        address: The wires that it reads, lowest bit first.
        ancillas: The wires that must be 0.
        x, z: For each value, the wires that get these gates.
        signs: The values with the sign −1, as the set bits of a number.
        faults: For each thing that goes wrong, the values where it does, in the same way.
        toffolis: The Toffolis among the stage's gates.
        num_gates: Its gates, for progress bars.
    """

    address: list[int]
    ancillas: list[int]
    x: list[tuple[int, ...]]
    z: list[tuple[int, ...]]
    signs: int
    faults: dict[str, int]
    toffolis: int
    num_gates: int

    def run(self, lanes: Lanes) -> None:
        lanes.toffolis += self.toffolis
        for wire in self.ancillas:
            lanes.fault(lanes.read(wire), "a stage is given a clean qubit that is not 0")
        planes = [lanes.read(wire) for wire in self.address]
        for value, where in _by_value(planes, lanes.all):
            lanes.apply_pauli(False, where, self.z[value])
            lanes.apply_pauli(True, where, self.x[value])
            if self.signs >> value & 1:
                lanes.sign ^= where
            for what, values in self.faults.items():
                lanes.fault(where * (values >> value & 1), what)


def _by_value(planes: Sequence[int], where: int) -> Iterator[tuple[int, int]]:
    """Each value that these bits have in some lane, with those lanes."""
    if where and not planes:
        yield 0, where
    elif where:
        set_ = where & planes[-1]
        for bit, own in enumerate((where ^ set_, set_)):
            yield from ((bit << len(planes) - 1 | v, at) for v, at in _by_value(planes[:-1], own))


def pauli_table(step: Placed) -> PauliTable:
    stage, wires, ancillas = step
    gates = list(stage.gates(wires, ancillas))
    data = [wire for name in stage.entangled_registers for wire in wires[name]]
    touched = set(itertools.chain(*(gate.controls + gate.targets for gate in gates)))
    address = sorted(touched - {*data, *ancillas})
    run = _FrameRun(address, data, max(touched | {*ancillas}) + 1)
    for gate in gates:
        run.apply(gate)
    run.finish()

    def by_value(planes: dict[int, int]) -> list[tuple[int, ...]]:
        bits = np.array([from_lanes(planes[wire], 1 << len(address)) for wire in data], bool)
        return [tuple(qubits[row].tolist()) for row in bits.T]

    qubits, lanes = np.array(data), run.lanes
    toffolis = sum(len(gate.targets) for gate in gates if gate.kind in COSTS_TOFFOLI)
    results = by_value(run.x), by_value(run.z), lanes.sign, lanes.faults
    return PauliTable(address, ancillas, *results, toffolis, stage.num_gates)


class _FrameRun:
    """A lane for each address. Its state is ±X^x·Z^z times what the shared gates make of the input.

    A wire is *classical* while it has a value in each lane, and *quantum* from the start if it is
    data, or from its first Hadamard.

    Attributes:
        lanes: The classical wires, the signs and the faults.
        x, z: For each quantum wire, the lanes whose Pauli has that gate on it.
    """

    def __init__(self, address: list[int], data: list[int], num_wires: int) -> None:
        values = np.arange(1 << len(address))
        self.lanes = Lanes(num_wires, len(values), lambda: 0)
        for bit, wire in enumerate(address):
            self.lanes.value[wire] = to_lanes(values >> bit & 1 == 1)
        self.x, self.z = dict.fromkeys(data, 0), dict.fromkeys(data, 0)
        self._before, self._num_data = list(self.lanes.value), len(data)
        self._bits = {wire: 1 << i for i, wire in enumerate(data)}
        self._shared: list[tuple[int, CliffordGate]] = []
        # An AND of a quantum wire and a classical one is the quantum wire, in some lanes.
        self._copies: dict[int, tuple[int, int]] = {}

    def apply(self, gate: Gate) -> None:
        kind, controls, targets, conditions = gate
        lanes, wires = self.lanes, (*controls, *targets)
        is_classical = self.x.keys().isdisjoint(wires) and self._copies.keys().isdisjoint(wires)
        changes = kind is not Kind.Z and kind is not Kind.CZ
        if changes and any(source in targets for source, _ in self._copies.values()):
            lanes.fault(lanes.all, _BROKEN_AND)
        if conditions or kind is Kind.MEASURE_X:
            lanes.fault(lanes.all, _UNFOLLOWED)
        elif kind is Kind.H:
            for target in targets:
                self._hadamard(target)
        elif is_classical:
            lanes.apply(gate)
        elif kind in (Kind.AND, Kind.ERASE):
            self._and(gate)
        elif kind in _FLIPS or kind in _PHASES:
            self._fan_out(
                kind in _FLIPS,
                *(self._source(*controls) if controls else (None, lanes.all)),
                targets,
            )
        else:
            lanes.fault(lanes.all, _UNFOLLOWED)

    def finish(self) -> None:
        """Take each branch's shared circuit, as a Pauli, into the Paulis of its lanes."""
        lanes, wires = self.lanes, list(self.x)
        for branch in self._branches():
            gates = (gate for where, gate in self._shared if where & branch)
            pauli = as_pauli(gates, self._num_data, len(wires) - self._num_data)
            if pauli is None:
                lanes.fault(
                    branch, "a Select leaves the dirty qubits in a frame that is not closed"
                )
                continue
            lanes.sign ^= branch * (pauli.sign ^ (pauli.x & pauli.z).bit_count() & 1)
            for i in ones(pauli.x):
                lanes.sign ^= branch & self.z[wires[i]]
                self.x[wires[i]] ^= branch
            for i in ones(pauli.z):
                self.z[wires[i]] ^= branch
        for wire, before in enumerate(self._before):
            changed = lanes.value[wire] ^ before | (
                self.x[wire] if wire in wires[self._num_data :] else 0
            )
            lanes.fault(changed, "a Select does not hand back its address and its clean qubits")
        lanes.fault(lanes.all * bool(self._copies), "a temporary AND is never erased")

    def _branches(self) -> list[int]:
        """The sets of lanes that have the same shared gates."""
        branches = [self.lanes.all]
        for where in {where for where, _ in self._shared}:
            branches = [part for own in branches for part in (own & where, own & ~where) if part]
        return branches

    def _source(self, wire: int) -> tuple[int | None, int]:
        """A wire as a quantum wire or None, and the lanes in which it is that wire, or 1."""
        if wire in self.x:
            return wire, self.lanes.all
        return self._copies.get(wire) or (None, self.lanes.value[wire])

    def _and(self, gate: Gate) -> None:
        (first, one), (second, other) = map(self._source, gate.controls)
        source, lanes = second if first is None else first, self.lanes
        for target in gate.targets:
            if source is None or None not in (first, second) or target in self.x:
                lanes.fault(lanes.all, _UNFOLLOWED)
            elif gate.kind is Kind.AND:
                lanes.fault(
                    self._source(target)[1],
                    "a temporary AND is computed into a qubit that is not 0",
                )
                self._copies[target] = source, one & other
            elif self._copies.pop(target, None) != (source, one & other):
                lanes.fault(lanes.all, _BROKEN_AND)

    def _hadamard(self, wire: int) -> None:
        lanes, x, z = self.lanes, self.x, self.z
        lanes.fault(lanes.all * bool(wire in self._copies or self._before[wire]), _UNFOLLOWED)
        if wire not in x:
            self._bits[wire] = 1 << len(x)
            x[wire], z[wire], lanes.value[wire] = lanes.value[wire], 0, 0
        lanes.sign ^= x[wire] & z[wire]
        x[wire], z[wire] = z[wire], x[wire]
        self._shared.append((lanes.all, CliffordGate(self._bits[wire].bit_length() - 1)))

    def _fan_out(
        self, is_x: bool, control: int | None, where: int, targets: tuple[int, ...]
    ) -> None:
        quantum = [wire for wire in targets if wire in self.x]
        for wire in () if len(quantum) == len(targets) else set(targets) - set(quantum):
            source, its_lanes = self._source(wire)
            if is_x or (control is None) == (source is None):
                self.lanes.fault(self.lanes.all, _UNFOLLOWED)
            else:  # A CZ between a quantum wire and a classical one is a Z in some lanes.
                self._pauli(
                    False, where & its_lanes, [w for w in (control, source) if w is not None]
                )
        if control is None:
            self._pauli(is_x, where, quantum)
        elif quantum:
            self._controlled(is_x, control, where, quantum)

    def _pauli(self, is_x: bool, where: int, targets: list[int]) -> None:
        written, passed = self.x if is_x else self.z, 0
        for wire in targets:
            written[wire] ^= where
            passed ^= self.x[wire]
        self.lanes.sign ^= 0 if is_x else where & passed

    def _controlled(self, is_x: bool, control: int, where: int, targets: list[int]) -> None:
        """A shared gate, which the lanes' Paulis move through."""
        written, read = (self.x, self.z) if is_x else (self.z, self.x)
        spreading, kicked_back = self.x[control] & where, 0
        for wire in targets:
            written[wire] ^= spreading
            kicked_back ^= read[wire]
        self.z[control] ^= kicked_back & where
        self.lanes.sign ^= 0 if is_x else spreading & kicked_back
        mask = sum(map(self._bits.__getitem__, targets))
        pauli = SignedPauli(x=mask) if is_x else SignedPauli(z=mask)
        self._shared.append((where, CliffordGate(self._bits[control].bit_length() - 1, pauli)))
