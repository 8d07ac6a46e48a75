"""A list of Pauli strings with their phases."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.sizes import Size, ceil_log2
from qrom_bloqs.tables import BitArray, Bits

_LETTERS = np.array(list("IXZY"))


@attrs.frozen(repr=False, cache_hash=True)
class PauliStrings:
    """The operators i^k·Z^z·X^x, which apply their X gates first, or only their sizes.

    Attributes:
        x, z: A row for each string, with a bit for each qubit.
        packed_phases: Each k, from 0 to 3, as a byte.
    """

    x: Bits
    z: Bits
    packed_phases: bytes | None = None

    @classmethod
    def of(cls, x: BitArray, z: BitArray, phases: NDArray) -> "PauliStrings":
        return cls(Bits.of(x), Bits.of(z), (phases % 4).astype(np.uint8).tobytes())

    @classmethod
    def hermitian(cls, x: BitArray, z: BitArray, is_negative: NDArray) -> "PauliStrings":
        """The strings that have a Y where they have both bits. Y is −i·Z·X."""
        return cls.of(x, z, 2 * is_negative - (x & z).sum(axis=1, dtype=int))

    @classmethod
    def blank(cls, count: Size, num_qubits: Size) -> "PauliStrings":
        return cls(Bits(count, num_qubits), Bits(count, num_qubits))

    @property
    def count(self) -> Size:
        return self.x.rows

    @property
    def num_qubits(self) -> Size:
        return self.x.columns

    @property
    def has_data(self) -> bool:
        return self.packed_phases is not None

    @property
    def phases(self) -> NDArray[np.uint8]:
        assert self.packed_phases is not None
        return np.frombuffer(self.packed_phases, np.uint8)

    def take(self, rows: NDArray) -> "PauliStrings":
        return PauliStrings(self.x.take(rows), self.z.take(rows), self.phases[rows].tobytes())

    def name(self, row: int) -> str:
        """One string as people write it, with its phase if that is not 1."""
        x, z = (bits.take(np.array([row])).array()[0] for bits in (self.x, self.z))
        phase = ("", "i", "-", "-i")[(int(self.phases[row]) + int((x & z).sum())) % 4]
        return phase + spelled_out(x, z)

    def __repr__(self) -> str:
        return f"PauliStrings({self.count} on {self.num_qubits} qubits)"


def spelled_out(x: BitArray, z: BitArray) -> str:
    return "".join(_LETTERS[x + 2 * z])


def distinct_rows(columns: Sequence[BitArray]) -> tuple[NDArray, NDArray]:
    """Where each distinct row first stands, in order, and for every row, which of those it is."""
    texts = Bits.of(np.hstack(columns)).as_texts()
    _, first, which = np.unique(texts, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[which]


def index_bits(count: Size) -> Size:
    """The width of an index over so many terms. A register cannot be empty."""
    return 1 if count == 1 else ceil_log2(count)
