"""Rotations and state preparations, run along paths from one basis state to another.

Between its two changes of basis, a level only permutes basis states, and what it adds into the
gradient is a phase. So it is run with its qubit at 0 and at 1, and the two phases give the
amplitude of that qubit's next value. The product over the levels is the path's amplitude.
"""

import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq
from qualtran.bloqs.basic_gates import GlobalPhase

from qrom_bloqs.applications.rotations.adder import CliffordTurn, Turn
from qrom_bloqs.applications.rotations.level import Level
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.export import to_cirq
from qrom_bloqs.gates.kinds import Gate, Kind, Wires
from qrom_bloqs.simulation.circuit import run_step
from qrom_bloqs.simulation.lanes import Lanes, from_lanes, to_lanes
from qrom_bloqs.verification.circuit import MarkedCircuit


class BasisChange(NamedTuple):
    """The gates of a `Turn` as their matrix. `bit` is the qubit's place in the levels' register."""

    wire: int
    bit: int
    matrix: NDArray


class Scalar(NamedTuple):
    """A global phase."""

    value: complex


class LevelCircuit(MarkedCircuit):
    """The gates of some levels, with a `BasisChange` for each `Turn`.

    A path's basis states are values of the `registers` with these names, side by side.
    """

    def __init__(self, bloq: Bloq, registers: Sequence[str]) -> None:
        self._bit, self._registers = 0, registers
        super().__init__(bloq, skip_consumers=False)

    def state_wires(self, ends: Wires) -> list[int]:
        return [wire for name in self._registers for wire in ends.get(name, ())]

    def add(self, bloq: Bloq, inputs: Wires) -> Wires:
        if isinstance(bloq, Level):
            self._bit = bloq.frame.depth - 1 - bloq.index
        if isinstance(bloq, GlobalPhase):
            self.steps.append(Scalar(bloq.coefficient))
            return inputs
        if not isinstance(bloq, Turn):
            return super().add(bloq, inputs)
        matrix = cirq.unitary(to_cirq(bloq).circuit)
        self.steps.append(BasisChange(inputs["q"][0], self._bit, matrix))
        if isinstance(bloq, CliffordTurn):  # It is a whole level, so nothing turns it back.
            self.steps.append(BasisChange(inputs["q"][0], self._bit, np.eye(2)))
        return inputs


class Path(NamedTuple):
    """One way through the circuit, from a basis state to a basis state.

    Attributes:
        start: The basis state before.
        turns: The value that each turned qubit takes, as one number.
        end: The basis state that it should end on, or None for any.
        control: The value of the controls.
    """

    start: int
    turns: int
    end: int | None
    control: int


class PathBatch:
    """Many paths that are simulated together, each in several copies.

    Lane cP + p is copy c of path p. A turned qubit is 0 in the even copies and 1 in the odd.


    All copies have their own random gradient, dirty qubits and measurement outcomes.

    Attributes:
        amplitudes: That of each path, so far.
    """

    def __init__(
        self, circuit: LevelCircuit, paths: Sequence[Path], trials: int, rng: random.Random
    ) -> None:
        self._circuit, self._paths, self._rng = circuit, paths, rng
        self._shape = trials, 2, len(paths)
        self._size = 2 * trials * len(paths)
        self.amplitudes = np.ones(len(paths), complex)
        self.lanes = Lanes(circuit.num_qubits, self._size, self._coin)
        self._outcome: int | None = None
        self._turns = np.array([path.turns for path in paths])
        self._open: tuple[BasisChange, NDArray, list[int]] | None = None

        inputs = circuit.inputs
        self._gradient = inputs["phase_gradient"][::-1]
        for wire in *self._gradient, *circuit.borrowed, *inputs.get("dirty", ()):
            self.lanes.value[wire] = rng.getrandbits(self._size)
        for wires, field in (
            (inputs.get("control", []), "control"),
            (circuit.state_wires(inputs), "start"),
        ):
            for wire, plane in self._planes(wires, field):
                self.lanes.value[wire] = plane
        self._before = list(self.lanes.value)
        self._last_gradient = [self._before[wire] for wire in self._gradient]

    def run(self, gates: Iterable[tuple]) -> None:
        for gate in gates:
            if isinstance(gate, Gate) and gate.kind is Kind.MEASURE_X:
                self._outcome = self._circuit.outcomes.get(gate.targets[0])
            if isinstance(gate, BasisChange):
                self._change_basis(gate)
            elif isinstance(gate, Scalar):
                self.amplitudes *= gate.value
            elif not run_step(self.lanes, gate, self._rng):
                raise InputValueError(f"verify cannot run the gate {gate[0]} in a rotation.")
        self.amplitudes *= self._take_phases(turned=False)[0]
        self._check_ends()

    def first_failure(self) -> tuple[int, str] | None:
        """The first path where something went wrong, and what."""
        firsts = {
            what: int(self._unpack(lanes).any(axis=(0, 1)).argmax())
            for what, lanes in self.lanes.faults.items()
        }
        if not firsts:
            return None
        path = min(firsts.values())
        return path, "; ".join(what for what in firsts if firsts[what] == path)

    def _change_basis(self, change: BasisChange) -> None:
        lanes, wire = self.lanes, change.wire
        phases = self._take_phases(turned=self._open is not None)
        if self._open is None:
            self.amplitudes *= phases[0]
            before = self._unpack(lanes.value[wire])[0, 0]
            lanes.value[wire] = self._pack([[0], [1]])
            self._open = change, before, list(lanes.value)
            return
        (opening, before, values), self._open = self._open, None
        for other in set(range(len(values))) - set(self._gradient):
            changed = lanes.value[other] ^ values[other] | lanes.x_basis[other]
            lanes.fault(changed, "a level does not hand its qubits back as they were")
        lanes.fault(lanes.all * (wire != opening.wire), "a level turns another qubit back")
        after = self._turns >> change.bit & 1
        self.amplitudes *= (change.matrix[after].T * phases * opening.matrix[:, before]).sum(axis=0)
        lanes.value[wire] = self._pack(after)

    def _take_phases(self, turned: bool) -> NDArray:
        """The phase of each path since the last call, with a turned qubit at 0 and at 1."""
        lanes, turns, borrow = self.lanes, np.zeros(self._shape[1:]), 0
        gradient = [lanes.value[wire] for wire in self._gradient]
        for i, (old, new) in enumerate(zip(self._last_gradient, gradient, strict=True), 1):
            added = new ^ old ^ borrow ^ lanes.sign * (i == len(gradient))  # −1 is half a turn.
            borrow = old & borrow | (old | borrow) & ~new
            bits = self._unpack(added)
            lanes.fault(
                self._pack(bits != (bits[0] if turned else bits[0, 0])),
                "the phase depends on the gradient, the dirty qubits or an outcome",
            )
            turns = (turns + bits[0]) / 2
        self._last_gradient, lanes.sign = gradient, 0
        return np.exp(2j * np.pi * turns)

    def _check_ends(self) -> None:
        lanes, circuit = self.lanes, self._circuit
        lanes.fault(lanes.all * bool(self._open), "a qubit is left in another basis")
        ends = dict.fromkeys(range(circuit.num_qubits), (0, "a clean qubit does not end at 0"))
        dirty = (
            [*circuit.borrowed, *side.get("dirty", ())]
            for side in (circuit.inputs, circuit.outputs)
        )
        for start, end in zip(*dirty, strict=True):
            ends[end] = self._before[start], "a dirty qubit is not returned"
        ends |= {w: (lanes.value[w], "the gradient is turned") for w in self._gradient}
        for wire, plane in self._planes(circuit.outputs.get("control", []), "control"):
            ends[wire] = plane, "the control register is changed"
        free = self._pack([path.end is None for path in self._paths])
        for wire, plane in self._planes(circuit.state_wires(circuit.outputs), "end"):
            ends[wire] = plane | lanes.value[wire] & free, "it ends on another basis state"
        for wire, (plane, what) in ends.items():
            lanes.fault(lanes.value[wire] ^ plane | lanes.x_basis[wire], what)
        moved = circuit.outputs["phase_gradient"] != circuit.inputs["phase_gradient"]
        lanes.fault(lanes.all * moved, "the gradient comes back on other wires")

    def _planes(self, wires: list[int], field: str) -> Iterable[tuple[int, int]]:
        """Each wire of a register, with its lanes for a field of the paths."""
        numbers = np.array([getattr(path, field) or 0 for path in self._paths], object)
        return ((wire, self._pack(numbers >> bit & 1)) for bit, wire in enumerate(wires[::-1]))

    def _coin(self) -> int:
        if self._outcome is None:
            return self._rng.getrandbits(self._size)
        return self.lanes.all * self._outcome

    def _pack(self, bits: object) -> int:
        return to_lanes(np.broadcast_to(np.asarray(bits, bool), self._shape).ravel())

    def _unpack(self, lanes: int) -> NDArray:
        return from_lanes(lanes, self._size).reshape(self._shape)
