"""The angles that make a state, their words, and the state that those words make."""

import math
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.rotations.words import FLOAT_BITS, LEAST_BITS, Words
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.tables import Bits, Table
from qrom_bloqs.tables.encoding import angles_to_words
from qrom_bloqs.tables.sparse import SparseTable
from qrom_bloqs.tables.words import words_to_bits


@attrs.frozen(eq=False)
class Angles:
    """A state as rotations of one qubit after another.

    Attributes:
        values: The amplitudes, at least two.
        rotations: For each qubit, φ of cos φ|0⟩ + sin φ|1⟩ at each value of the qubits before it.
        phases: The phase of each amplitude. For a real state, the last rotations give the signs.
        dropped: The norm of the user's other amplitudes, which are left out.
    """

    values: NDArray
    rotations: list[NDArray]
    phases: NDArray | None
    dropped: float

    @classmethod
    def of(cls, state: Amplitudes) -> "Angles":
        values = state.values
        is_real = state.as_real or not values.imag.any()
        weights, rotations = values.real if is_real else abs(values), []
        while len(weights) > 1:
            zero, one = np.pad(weights, (0, len(weights) % 2)).reshape(-1, 2).T
            rotations.append(np.arctan2(one, zero))
            weights = np.hypot(zero, one)
        return cls(values, rotations[::-1], None if is_real else np.angle(values), state.dropped)

    def words(self, bitsize: int) -> list[Words]:
        """The levels that have an angle which does not round to 0."""
        found = (Words.of(i, steps, bitsize) for i, steps in enumerate(self._steps(bitsize)))
        return list(filter(None, found))

    def free_words(self, bitsize: int) -> list[Words] | None:
        """Cheaper words, as an angle under a prefix of no weight is free. None if none is so.

        The levels make the same state as those of `words`.
        """
        masks = [self.state(bitsize) != 0]
        while len(masks[0]) > 1:
            masks.insert(0, np.pad(masks[0], (0, len(masks[0]) % 2)).reshape(-1, 2).any(axis=1))
        levels = list(enumerate(zip(self._steps(bitsize), masks, strict=False)))
        found = [_with_free_angles(i, steps, mask, bitsize) for i, (steps, mask) in levels]
        is_constant = (w.level or not 8 * w.constant % 1 for w in found if w and w.constant)
        is_sparse = (8 * np.count_nonzero(mask) <= 7 * len(mask) for mask in masks)
        return list(filter(None, found)) if any(is_constant) or any(is_sparse) else None

    def _steps(self, bitsize: int) -> Iterator[NDArray]:
        levels = self.rotations if self.phases is None else [*self.rotations, self.phases]
        return (angles_to_words(angles, min(bitsize, FLOAT_BITS)) for angles in levels)

    def state(self, bitsize: int) -> NDArray:
        """The amplitudes that the rounded angles make."""
        bits, state = min(bitsize, FLOAT_BITS), np.ones(1)
        for angles in self.rotations:
            turned = _rounded_units(angles, bits).view(float).reshape(-1, 2)
            state = (state[: len(angles), None] * turned).ravel()
        state = state[: len(self.values)]
        return state if self.phases is None else state * _rounded_units(self.phases, bits)

    def error(self, bitsize: int) -> float:
        return math.hypot(np.linalg.norm(self.state(bitsize) - self.values), self.dropped)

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
        return Angles(self.values[:count], rotations, phases, self.dropped)


def blank_words(length: int, bitsize: int) -> list[Words]:
    """The largest tables that a state of this many amplitudes can have."""
    depth = (length - 1).bit_length()
    widths = [bitsize - 1] * depth + [bitsize]
    return [
        Words(index, Table.from_bitsize(-(-length >> depth - index), width), 0)
        for index, width in enumerate(widths)
    ]


def _with_free_angles(level: int, steps: NDArray, matters: NDArray, bitsize: int) -> Words | None:
    """One angle for all entries if that will do. Else 0 where they are free, or a partial table."""
    used = steps[matters]
    is_constant = (used == used[0]).all()
    words = Words.of(level, np.where(matters, steps, used[0] * is_constant), bitsize)
    if words is None or not is_constant and 4 * len(used) > len(steps):
        return words
    table, rows = words.table, np.flatnonzero(matters)
    if is_constant:
        one = attrs.evolve(Table.from_bitsize(1, table.word_size), bits=table.words.take(rows[:1]))
        return words._replace(forms=(one,), constant=math.ldexp(used[0], -min(bitsize, FLOAT_BITS)))
    keys = Bits.of(words_to_bits(rows, level, "prefixes"))
    partial = SparseTable.of(table, keys, table.words.take(rows), is_partial=True)
    return words._replace(forms=(table, partial))


def _rounded_units(angles: NDArray, bitsize: int) -> NDArray[np.complex128]:
    """e^(i·angle) after rounding. Whole quarter turns are exact, so that zeros stay zeros."""
    quarters, rest = np.divmod(angles_to_words(angles, bitsize) << 2, 1 << bitsize)
    return np.array([1, 1j, -1, -1j])[quarters] * np.exp(1j * math.ldexp(math.pi, ~bitsize) * rest)
