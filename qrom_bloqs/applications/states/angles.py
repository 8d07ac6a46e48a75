"""The angles that make a state, their words, and the state that those words make."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.rotations.words import FLOAT_BITS, LEAST_BITS, Words
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.encoding import angles_to_words


@attrs.frozen(eq=False)
class Angles:
    """A state as rotations of one qubit after another.

    Attributes:
        values: The amplitudes, at least two.
        rotations: For each qubit, φ of cos φ|0⟩ + sin φ|1⟩ at each value of the qubits before it.
        phases: The phase of each amplitude. For a real state, the last rotations give the signs.
    """

    values: NDArray
    rotations: list[NDArray]
    phases: NDArray | None

    @classmethod
    def of(cls, values: NDArray) -> "Angles":
        is_real = not values.imag.any()
        weights, rotations = values.real if is_real else abs(values), []
        while len(weights) > 1:
            zero, one = np.pad(weights, (0, len(weights) % 2)).reshape(-1, 2).T
            rotations.append(np.arctan2(one, zero))
            weights = np.hypot(zero, one)
        return cls(values, rotations[::-1], None if is_real else np.angle(values))

    def words(self, bitsize: int) -> list[Words]:
        """The levels that have an angle which does not round to 0."""
        bits, found = min(bitsize, FLOAT_BITS), []
        levels = self.rotations if self.phases is None else [*self.rotations, self.phases]
        for index, angles in enumerate(levels):
            words = angles_to_words(angles, bits)
            if used := int(np.bitwise_or.reduce(words)):
                zeros = (used & -used).bit_length() - 1
                table = Table.from_data([words >> zeros])
                found.append(Words(index, table, bitsize - bits + zeros))
        return found

    def state(self, bitsize: int) -> NDArray:
        """The amplitudes that the rounded angles make."""
        bits, state = min(bitsize, FLOAT_BITS), np.ones(1)
        for angles in self.rotations:
            turned = _rounded_units(angles, bits).view(float).reshape(-1, 2)
            state = (state[: len(angles), None] * turned).ravel()
        state = state[: len(self.values)]
        return state if self.phases is None else state * _rounded_units(self.phases, bits)

    def error(self, bitsize: int) -> float:
        return float(np.linalg.norm(self.state(bitsize) - self.values))

    def smallest_bitsize(self, error: float) -> int:
        """A wider gradient can round worse, so every width is tried in turn."""
        some = self._first(len(self.values) // 16 + 1)  # Most widths fail on these already.
        for bitsize in range(LEAST_BITS, FLOAT_BITS + 1):
            if some.error(bitsize) <= error and self.error(bitsize) <= error:
                return bitsize
        found = self.error(FLOAT_BITS)
        raise InputValueError(
            f"No gradient meets error={error}: the amplitudes' own rounding leaves {found:.1e}. "
            "Allow a larger error, or normalise them in double precision, as normalize=True does."
        )

    def _first(self, count: int) -> "Angles":
        """The angles that lead to the first so many amplitudes."""
        depth = len(self.rotations)
        rotations = [own[: -(-count >> depth - i)] for i, own in enumerate(self.rotations)]
        phases = None if self.phases is None else self.phases[:count]
        return Angles(self.values[:count], rotations, phases)


def blank_words(length: int, bitsize: int) -> list[Words]:
    """The largest tables that a state of this many amplitudes can have."""
    depth = (length - 1).bit_length()
    widths = [bitsize - 1] * depth + [bitsize]
    return [
        Words(index, Table.from_bitsize(-(-length >> depth - index), width), 0)
        for index, width in enumerate(widths)
    ]


def _rounded_units(angles: NDArray, bitsize: int) -> NDArray[np.complex128]:
    """e^(i·angle) after rounding. Whole quarter turns are exact, so that zeros stay zeros."""
    quarters, rest = np.divmod(angles_to_words(angles, bitsize) << 2, 1 << bitsize)
    return np.array([1, 1j, -1, -1j])[quarters] * np.exp(1j * math.ldexp(math.pi, ~bitsize) * rest)
