"""An exact test of whether a real Clifford circuit is a Pauli, global sign included."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.simulation.lanes import from_lanes, to_lanes


class SignedPauli(NamedTuple):
    """(−1)^sign·Z^z·X^x, with a bit in x and in z for each qubit."""

    x: int = 0
    z: int = 0
    sign: int = 0

    def then(self, later: "SignedPauli") -> "SignedPauli":
        sign = self.sign ^ later.sign ^ (later.x & self.z).bit_count() & 1
        return SignedPauli(self.x ^ later.x, self.z ^ later.z, sign)


class CliffordGate(NamedTuple):
    """A Pauli under the control of `qubit`, or with None, a Hadamard on it."""

    qubit: int
    pauli: SignedPauli | None = None


def as_pauli(gates: Iterable[CliffordGate], num_data: int, num_clean: int) -> SignedPauli | None:
    """The Pauli that the gates apply, for every state of the data and with the clean qubits at 0.

    None if there is no such Pauli. The gates run on one half of a maximally entangled state, which
    determines what they do to every other.
    """
    width = num_data + num_clean
    state, clean = _QuadraticState(width, num_data), range(num_data, width)
    references = np.arange(width, width + num_data)
    state.edges[range(num_data), references] = state.edges[references, range(num_data)] = True
    before = state.edges.copy()
    around = [CliffordGate(qubit) for qubit in clean]
    for qubit, pauli in _merged([*around, *gates, *around]):
        if pauli is None:
            state.hadamard(qubit)
        else:
            state.control(qubit, pauli)
    if not np.array_equal(state.edges, before):
        return None
    x = to_lanes(state.linear[[*references, *clean]])
    return SignedPauli(x, to_lanes(state.linear[:num_data]), int(state.sign))


def _merged(gates: Iterable[CliffordGate]) -> list[CliffordGate]:
    """These gates with neighbours on one qubit joined: Hadamards cancel, and Paulis multiply."""
    merged: list[CliffordGate] = []
    for gate in gates:
        last = merged[-1] if merged else None
        if last is None or last.qubit != gate.qubit or (last.pauli is None) != (gate.pauli is None):
            merged.append(gate)
        elif last.pauli is None or gate.pauli is None:
            merged.pop()
        else:
            merged[-1] = CliffordGate(gate.qubit, last.pauli.then(gate.pauli))
    return merged


class _QuadraticState:
    """The state whose amplitude at x is the sum over y of (−1)^Q(x, y), up to a positive factor.

    Q is a quadratic form in a variable for each qubit, then for each reference qubit, and then in
    hidden ones y. No two hidden ones are multiplied, so each is just a linear condition on x.

    Attributes:
        edges: Which products of two variables Q has, as a symmetric matrix.
        linear: Which single variables it has.
        sign: Its constant.
    """

    def __init__(self, num_qubits: int, num_references: int) -> None:
        """Every qubit starts at |+⟩."""
        self._first_hidden = num_qubits + num_references
        self._size = self._first_hidden + num_qubits + 1
        self._unused = list(range(self._first_hidden, self._size))
        self.edges = np.zeros((self._size, self._size), bool)
        self.linear = np.zeros(self._size, bool)
        self.sign = False

    def control(self, qubit: int, pauli: SignedPauli) -> None:
        """The X gates add the control to their targets' variables, and the Z gates multiply."""
        x, z = (from_lanes(mask, self._size).view(bool) for mask in pauli[:2])
        rows = self.edges[x]
        factor = np.logical_xor.reduce(rows) ^ z
        constant = np.count_nonzero(rows & x) // 2 + np.count_nonzero(self.linear & x) + pauli.sign
        self.linear[qubit] ^= factor[qubit] ^ bool(constant & 1)
        self.edges[qubit] ^= factor
        self.edges[:, qubit] ^= factor

    def hadamard(self, qubit: int) -> None:
        """The qubit's old variable y is summed over, and its new one x brings the term xy."""
        factor, constant = self._take_out(qubit)
        factor[qubit] = True
        other = self._first_hidden + int(factor[self._first_hidden :].argmax())
        if not factor[other]:
            hidden = self._unused.pop()
            self.edges[hidden] = self.edges[:, hidden] = factor
            self.linear[hidden] = constant
            return
        # The sum of (−1)^(yy′ + yf + y′g) over y and y′ is twice (−1)^(fg).
        factor[other] = False
        second, its_constant = self._take_out(other)
        self._unused.append(other)
        self.edges[factor] ^= second
        self.edges[second] ^= factor
        self.linear ^= factor & (second ^ its_constant) ^ second & constant
        self.sign ^= constant and its_constant

    def _take_out(self, variable: int) -> tuple[NDArray[np.bool_], bool]:
        """Remove a variable from Q, and return its factor there, as variables and a constant."""
        factor, constant = self.edges[variable].copy(), bool(self.linear[variable])
        self.edges[variable] = self.edges[:, variable] = self.linear[variable] = False
        return factor, constant
