"""A simulator that runs many basis states at once, one in each bit of a Python integer.

Every qubit is a Z or an X eigenstate. These circuits keep it so: they only permute such states
and flip signs. A gate that would do otherwise is recorded as a fault of its lanes.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.gates.kinds import (
    COMPUTES_AND,
    COSTS_TOFFOLI,
    QUARTER_TURNS,
    Gate,
    Kind,
    measured_qubit,
)

_CNOT = Kind.CNOT
_FLIPS = {Kind.X, Kind.CNOT, Kind.TOFFOLI}
_PHASES = {Kind.Z, Kind.CZ}
_SUPERPOSED = "a gate is controlled by a qubit in superposition"


def to_lanes(bits: NDArray) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def from_lanes(lanes: int, count: int) -> NDArray[np.uint8]:
    packed = np.frombuffer(lanes.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little")


class Lanes:
    """The state of every lane.

    Attributes:
        value: For each qubit, the lanes where it is |1⟩ or |−⟩.
        x_basis: For each qubit, the lanes where it is |+⟩ or |−⟩.
        sign: The lanes whose amplitude is −1.
        imaginary: The lanes whose amplitude has a factor i besides.
        faults: For each thing that went wrong, the lanes where it did.
        toffolis: The Toffoli gates met so far.
    """

    def __init__(
        self,
        num_qubits: int,
        num_lanes: int,
        coin: Callable[[], int],
        chosen: Mapping[int, int] = {},
    ) -> None:
        """`coin` gives random outcomes, except on classical wires whose lanes are `chosen`."""
        self.all = (1 << num_lanes) - 1
        self.value = [0] * num_qubits
        self.x_basis = [0] * num_qubits
        self.sign = self.imaginary = 0
        self.faults: dict[str, int] = {}
        self.toffolis = 0
        self._outcomes = dict(chosen)
        self._coin = coin

    def fault(self, lanes: int, what: str) -> None:
        if lanes:
            self.faults[what] = self.faults.get(what, 0) | lanes

    def apply(self, gate: Gate) -> None:
        kind, controls, targets, conditions = gate
        if kind is _CNOT and not conditions:  # Most gates are these, so they come first.
            value, x_basis, control = self.value, self.x_basis, controls[0]
            for target in targets:
                if x_basis[control] or x_basis[target]:
                    self._turned_cnot(control, target)
                else:
                    value[target] ^= value[control]
            return
        if kind in COSTS_TOFFOLI:
            self.toffolis += len(targets)
        if kind in _FLIPS or kind in _PHASES:
            if active := self._active(controls, conditions):
                self.apply_pauli(kind in _FLIPS, active, targets)
        elif kind is Kind.H:
            active = self._active((), conditions)
            for target in targets:
                self.x_basis[target] ^= active
        elif kind in QUARTER_TURNS:
            for target in targets:
                active = self._active((target,), conditions)
                self.sign ^= active & (self.imaginary if kind is Kind.S else ~self.imaginary)
                self.imaginary ^= active
        elif kind is Kind.CSWAP:
            for target in targets:
                self._swap(self._active(controls[:1], conditions), controls[1], target)
        elif kind is Kind.MEASURE_X:
            self._measure(measured_qubit(gate), targets[0])
        else:
            for target in targets:
                self._and(kind, self._active(controls[:1], conditions), controls[1], target)

    def read(self, qubit: int) -> int:
        """The lanes where a qubit is 1. It is a fault if it is in the X basis."""
        if self.x_basis[qubit]:
            self.fault(self.x_basis[qubit], _SUPERPOSED)
        return self.value[qubit]

    def _active(self, controls: tuple[int, ...], conditions: tuple[int, ...]) -> int:
        active = self.read(controls[0]) if controls else self.all
        for control in controls[1:]:
            active &= self.read(control)
        for outcome in conditions:
            active &= self._outcomes.get(outcome, 0)
        return active

    def apply_pauli(self, is_x: bool, active: int, targets: tuple[int, ...]) -> None:
        """X or Z on the targets, in the `active` lanes."""
        value, x_basis, parity = self.value, self.x_basis, 0
        for target in targets:
            turned = x_basis[target]
            if turned:  # There X gives a sign and Z flips.
                signs = active & (turned if is_x else ~turned)
                self.sign ^= signs & value[target]
                value[target] ^= active ^ signs
            elif is_x:
                value[target] ^= active
            else:
                parity ^= value[target]
        if parity:
            self.sign ^= active & parity

    def _turned_cnot(self, control: int, target: int) -> None:
        """Between two X eigenstates, a CNOT acts backwards."""
        active = self.value[control]
        if turned := self.x_basis[control]:
            self.fault(turned & ~self.x_basis[target], _SUPERPOSED)
            self.value[control] ^= self.value[target] & turned
            active &= ~turned
        self.apply_pauli(True, active, (target,))

    def _swap(self, active: int, first: int, second: int) -> None:
        for plane in self.value, self.x_basis:
            differ = (plane[first] ^ plane[second]) & active
            plane[first] ^= differ
            plane[second] ^= differ

    def _and(self, kind: Kind, first: int, second: int, target: int) -> None:
        """`first` has the lanes where the first control and all conditions hold."""
        product = first & self.read(second)
        if kind in (Kind.AND_NOT, Kind.ERASE_NOT):
            product ^= first
        before = self.read(target)
        if kind in COMPUTES_AND:
            self.fault(before, "a temporary AND is computed into a qubit that is not 0")
            self.value[target] = product
        else:
            if before != product:
                self.fault(before ^ product, "a temporary AND is erased while it does not hold")
            self.value[target] = 0

    def _measure(self, qubit: int, outcome: int) -> None:
        turned = self.x_basis[qubit]
        coin = self._outcomes[outcome] if outcome in self._outcomes else self._coin()
        result = coin & ~turned | self.value[qubit] & turned
        self.sign ^= result & self.value[qubit] & ~turned
        self._outcomes[outcome] = result
        self.value[qubit] = self.x_basis[qubit] = 0
