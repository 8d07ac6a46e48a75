"""The sign of a product of Cliffords that comes to a Pauli, which its tableau cannot tell."""

import itertools
from collections.abc import Iterable

from qrom_bloqs.lookups.paired.paulis import Pair, Pauli, Paulis, Tableau


def as_pauli(tableau: Tableau, pairs: Iterable[Pair]) -> Pauli:
    """The product of the pairs' Cliffords, sign included. Its `tableau` must be a Pauli's."""
    paulis, state = tableau.paulis, _State(tableau.paulis)
    for pair in pairs:
        state.apply(pair)
    negated = sum((image & 1) << i for i, image in enumerate(tableau.images)) & ~1
    unsigned = paulis.dual(negated)
    assert unsigned & paulis.x_mask == state.basis_state
    return unsigned | paulis.is_odd(unsigned) ^ (state.amplitude < 0)


class _State:
    """What the Cliffords make of |0⟩, as its stabilizers and one amplitude that is not 0.

    Attributes:
        basis_state: Where that amplitude is, as the X part of a Pauli.
        amplitude: Its sign, 1 or −1. All amplitudes other than 0 have one size.
    """

    def __init__(self, paulis: Paulis) -> None:
        self.basis_state, self.amplitude = 0, 1
        self._paulis, self._unused = paulis, itertools.count(-1, -1)
        # In echelon form: each is filed under the length of its X part, or below 0 if it has none.
        qubits = range(paulis.shift + 1, 2 * paulis.shift)
        self._stabilizers = {next(self._unused): 1 << bit for bit in qubits}

    def apply(self, pair: Pair) -> None:
        if any(pair):
            self._move_amplitude(pair)
            self._move_stabilizers(pair)

    def _move_amplitude(self, pair: Pair) -> None:
        """G mixes the amplitudes of four basis states, and leaves at least one of them not 0."""
        paulis = self._paulis
        terms = 0, *pair, paulis.times(*pair) ^ 1
        before = {
            x: self._amplitude_at(x) for x in sorted({term & paulis.x_mask for term in terms})
        }
        for x in before:
            state = self.basis_state ^ x
            total = sum(self._factor(t, state) * before[x ^ t & paulis.x_mask] for t in terms)
            if total:
                self.basis_state, self.amplitude = state, 1 if total > 0 else -1
                return

    def _amplitude_at(self, x: int) -> int:
        """The amplitude at `basis_state` XOR x, through a stabilizer with that X part."""
        reduced = self._reduced(x)
        if reduced & self._paulis.x_mask:
            return 0
        stabilizer = self._paulis.times(x, reduced)
        return self.amplitude * self._factor(stabilizer, self.basis_state ^ x)

    def _factor(self, pauli: Pauli, state: int) -> int:
        """The sign with which a Pauli arrives at a basis state."""
        return -1 if (pauli ^ (pauli >> self._paulis.shift & state).bit_count()) & 1 else 1

    def _move_stabilizers(self, pair: Pair) -> None:
        """Multiply the lowest that anticommutes into the others, so that G changes only two."""
        paulis, stabilizers, changed = self._paulis, self._stabilizers, []
        for mask in map(paulis.dual, pair):
            if keys := [key for key, own in stabilizers.items() if (own & mask).bit_count() & 1]:
                keys.remove(first := min(keys))
                changed.append(lowest := stabilizers.pop(first))
                z_part = lowest >> paulis.shift
                for key in keys:
                    stabilizers[key] ^= lowest ^ (stabilizers[key] & z_part).bit_count() & 1
        for stabilizer in paulis.conjugated(changed, pair):
            reduced = self._reduced(stabilizer)
            stabilizers[(reduced & paulis.x_mask).bit_length() or next(self._unused)] = reduced

    def _reduced(self, pauli: Pauli) -> Pauli:
        """The Pauli times the stabilizers that shorten its X part."""
        crossings, find = 0, self._stabilizers.get
        x_mask, shift = self._paulis.x_mask, self._paulis.shift
        while stabilizer := find((pauli & x_mask).bit_length()):
            crossings ^= pauli & stabilizer >> shift
            pauli ^= stabilizer
        return pauli ^ crossings.bit_count() & 1
