"""One batch of addresses, each run several times with other random inputs."""

import random
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq, Register, Side

from qrom_bloqs.core.lookup import PhaseLookup
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.lookups.streaming import StreamingQROM
from qrom_bloqs.simulation.circuit import run_step
from qrom_bloqs.simulation.lanes import Lanes, to_lanes
from qrom_bloqs.tables import Table
from qrom_bloqs.verification.circuit import Checkpoint, MarkedCircuit, cannot_check_consumer
from qrom_bloqs.verification.expected import Expected
from qrom_bloqs.verification.outcomes import SAMPLED_OUTCOMES

_WRONG_WORD = "the word is wrong"


class Batch:
    """Addresses that are simulated together. Lane aT + t is trial t of address a.

    Trials 0 and 1 start from a target of 0. The controls are on in the first three quarters of the
    trials. Past the table's end, neighbouring trials differ only in their dirty qubits.

    Args:
        bloq: A lookup, a phase lookup or an unlookup.
        table: The words to expect.
        circuit: The bloq's gates.
        addresses: A row for each address, with a column for each selection register.
        expected: What the bloq should do at those.
        trials: T, a multiple of 8.
        x_basis: Whether to give the target in the X basis, where an XOR is a sign.
        rng: The source of all random inputs and measurement outcomes.
    """

    def __init__(
        self,
        bloq: Bloq,
        table: Table,
        circuit: MarkedCircuit,
        addresses: NDArray,
        expected: Expected,
        trials: int,
        x_basis: bool,
        rng: random.Random,
    ) -> None:
        self._bloq, self._table, self._circuit = bloq, table, circuit
        self._addresses, self._trials, self._x_basis, self._rng = addresses, trials, x_basis, rng
        self._size = len(addresses) * trials
        draws = np.arange(trials) // 2 % SAMPLED_OUTCOMES
        chosen = {w: self._per_trial(ones >> draws & 1) for w, ones in circuit.outcomes.items()}
        self.lanes = Lanes(circuit.num_qubits, self._size, self._random, chosen)
        self._even = self._per_trial(np.arange(trials) % 2 == 0)

        self._given = self._per_address(expected.is_given)
        self._inside = self._per_address(expected.is_checked)
        self._targets = target_registers(bloq, table)
        self._set_address()
        active = self._set_controls()
        self._words = [self._per_address(column) & active for column in expected.words.T]
        self.lanes.sign = self._per_address(expected.signs) & active
        self._set_others()
        self._before = list(self.lanes.value)
        self._held: tuple[int, dict[str, int], int] = (0, {}, 0)

    def run(self, gates: Iterable[tuple]) -> None:
        lanes, rng = self.lanes, self._rng
        for gate in gates:
            if isinstance(gate, Gate):  # Nearly all are, so they save a call.
                lanes.apply(gate)
            elif isinstance(gate, Checkpoint):
                self._checkpoint(gate)
            elif not run_step(lanes, gate, rng):
                raise InputValueError(f"verify cannot run the gate {gate[0]} in {self._bloq}.")
        self._check_word_and_phase()
        self._check_returned()

    def first_failure(self) -> tuple[tuple[int, ...], str] | None:
        """The first address where something went wrong, and what."""
        faults = self.lanes.faults
        if not faults:
            return None
        first_lanes = {what: (lanes & -lanes).bit_length() - 1 for what, lanes in faults.items()}
        index = min(first_lanes.values()) // self._trials
        found = {what: lane for what, lane in first_lanes.items() if lane // self._trials == index}
        off = all(lane % self._trials >= self._trials_on for lane in found.values())
        text = "; ".join(what + self._detail(what, lane) for what, lane in found.items())
        return tuple(map(int, self._addresses[index])), "with a control off, " * off + text

    def _detail(self, what: str, lane: int) -> str:
        if what != _WRONG_WORD or self._x_basis:
            return ""
        loaded = expected = 0
        for before, after, bit in zip(self._start, self._end, self._last_word, strict=True):
            loaded = loaded << 1 | (before ^ after) >> lane & 1
            expected = expected << 1 | bit >> lane & 1
        return f" ({loaded:#x} was loaded in place of {expected:#x})"

    def _set_address(self) -> None:
        for register, values in zip(
            self._table.selection_registers, self._addresses.T, strict=True
        ):
            for bit, wire in enumerate(reversed(self._circuit.inputs[register.name])):
                self.lanes.value[wire] = self._per_address(values >> bit & 1 == 1)

    @property
    def _trials_on(self) -> int:
        return self._trials * 3 // 4 if self._bloq.num_controls else self._trials

    def _set_controls(self) -> int:
        """Set the controls, and return the lanes where all are on."""
        wires = self._circuit.inputs.get("control", [])
        if not wires:
            return self.lanes.all
        # Each pair of trials turns one control off. Every other pair turns random ones off too.
        on = self._per_trial(np.arange(self._trials) < self._trials_on)
        noisy = self._per_trial(np.arange(self._trials) % 4 >= 2)
        picker = np.random.default_rng(self._rng.getrandbits(32))
        chosen = np.repeat(picker.integers(len(wires), size=self._size // 2), 2)
        for i, wire in enumerate(wires):
            off = to_lanes(chosen == i) | noisy & self._random()
            self.lanes.value[wire] = on | self.lanes.all & ~off
        return on

    def _set_others(self) -> None:
        value, inputs = self.lanes.value, self._circuit.inputs
        fixed = {"control", *(register.name for register in self._table.selection_registers)}
        for name in sorted(inputs.keys() - fixed):
            for wire in inputs[name]:
                value[wire] = self._random()
        for wire in self._dirty:
            value[wire] = self._rng.getrandbits(self._size)
        nonzero = self._per_trial(np.arange(self._trials) > 1)
        for wire, word in zip(self._target_wires(inputs), self._words, strict=False):
            erased = self._targets[0].side is Side.LEFT
            value[wire] = word | value[wire] & ~self._given if erased else value[wire] & nonzero
            self.lanes.x_basis[wire] = self.lanes.all if self._x_basis else 0

    def _checkpoint(self, point: Checkpoint) -> None:
        lanes, size = self.lanes, len(point.wires)
        word = self._words[point.k * size : (point.k + 1) * size]
        wrong = self._inside & _differ([lanes.value[wire] for wire in point.wires], word)
        if not point.after:
            lanes.fault(wrong, f"consumer {point.k} is given the wrong word")
            self._held, lanes.faults = (lanes.sign, lanes.faults, wrong), {}
            return
        if any("superposition" in what for what in lanes.faults):
            raise cannot_check_consumer(point.k, "makes a superposition and acts on it")
        inner = lanes.faults
        # The consumer's own phase is not ours to judge, so the sign goes back to what it was.
        lanes.sign, lanes.faults, wrong_before = self._held
        for what, where in inner.items():
            lanes.fault(where, f"in consumer {point.k}, {what}")
        turned = _differ([lanes.x_basis[wire] for wire in point.wires], [0] * size)
        lanes.fault(wrong & ~wrong_before | turned, f"consumer {point.k} changes the word")

    def _check_word_and_phase(self) -> None:
        lanes, circuit = self.lanes, self._circuit
        ends = self._target_wires(circuit.outputs)
        self._end = [lanes.value[wire] for wire in ends]
        self._start = [self._before[w] for w in self._target_wires(circuit.inputs)] or [0] * len(
            ends
        )
        self._last_word = self._words[len(self._words) - len(ends) :]

        basis = lanes.all if self._x_basis else 0
        turned = _differ([lanes.x_basis[wire] for wire in ends], [basis] * len(ends))
        lanes.fault(turned, "the target ends in the wrong basis")
        sign = self._words[0] if isinstance(self._bloq, PhaseLookup) else 0
        expected = []
        for start, word in zip(self._start, self._last_word, strict=False):
            expected.append(start if self._x_basis else start ^ word)
            sign ^= start & word if self._x_basis else 0
        lanes.fault(_differ(self._end, expected) & self._inside, _WRONG_WORD)

        wrong_sign = (lanes.sign ^ sign | lanes.imaginary) & self._inside
        if self._x_basis:  # A target of 0 shows a phase alone. Any other shows the word too.
            zero_target = self._per_trial(np.arange(self._trials) <= 1)
            lanes.fault(wrong_sign & ~zero_target, "the word, or a phase, is wrong in the X basis")
            wrong_sign &= zero_target
        lanes.fault(wrong_sign, "the phase is wrong")

        results = [lanes.sign, *self._end]
        depends = _differ(results, [result >> 1 for result in results])
        lanes.fault(depends & self._even & ~self._inside, "the dirty qubits end up entangled")

    def _check_returned(self) -> None:
        lanes, circuit = self.lanes, self._circuit
        kept = {wire for wires in circuit.outputs.values() for wire in wires}
        groups = {
            f"the {name} register is changed": (wires, circuit.outputs[name])
            for name, wires in circuit.inputs.items()
            if name == "control" or name in (r.name for r in self._table.selection_registers)
        }
        dirty_ends = [*circuit.outputs.get("dirty", []), *circuit.borrowed]
        groups["a dirty qubit is not returned"] = self._dirty, dirty_ends
        for what, (starts, ends) in groups.items():
            for start, end in zip(starts, ends, strict=True):
                lanes.fault(lanes.value[end] ^ self._before[start] | lanes.x_basis[end], what)
        for wire in set(range(circuit.num_qubits)) - kept - set(circuit.borrowed):
            lanes.fault(lanes.value[wire] | lanes.x_basis[wire], "a clean qubit does not end at 0")

    @property
    def _dirty(self) -> list[int]:
        return [*self._circuit.inputs.get("dirty", []), *self._circuit.borrowed]

    def _target_wires(self, wires: Wires) -> list[int]:
        return [wire for register in self._targets for wire in wires.get(register.name, [])]

    def _random(self) -> int:
        """A random bit for each lane, but for each pair of lanes past the table's end."""
        bits = self._rng.getrandbits(self._size)
        return bits & self._inside | (bits & self._even) * 3 & ~self._inside

    def _per_address(self, bits: NDArray) -> int:
        filled = np.repeat(bits.astype(np.uint8) * 255, self._trials // 8)
        return int.from_bytes(filled.tobytes(), "little")

    def _per_trial(self, bits: NDArray) -> int:
        return to_lanes(np.tile(bits, len(self._addresses)))


def target_registers(bloq: Bloq, table: Table) -> list[Register]:
    """The registers that a bloq loads or erases. A streaming lookup has one for all its tables."""
    names = [r.name for r in table.target_registers][
        : 1 if isinstance(bloq, StreamingQROM) else None
    ]
    return [register for register in bloq.signature if register.name in names]


def _differ(first: list[int], second: list[int]) -> int:
    """The lanes in which two lists of qubits differ."""
    lanes = 0
    for one, other in zip(first, second, strict=True):
        lanes |= one ^ other
    return lanes
