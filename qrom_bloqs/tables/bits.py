"""An immutable matrix of bits."""

from collections.abc import Iterator
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.sizes import Size

BitArray: TypeAlias = NDArray[np.uint8]


@attrs.frozen(repr=False)
class Bits:
    """A matrix of bits, or only its size.

    The rows are packed into `bytes`, which nothing can change and which remember their hash.
    """

    rows: Size
    columns: Size
    packed: bytes | None = None

    def __attrs_post_init__(self) -> None:
        hash(self.packed)

    @classmethod
    def of(cls, array: BitArray) -> "Bits":
        rows, columns = array.shape
        axis = 1 if columns % 8 else None  # Packing row by row is slow, and whole bytes need none.
        return cls(rows, columns, np.packbits(array, axis=axis).tobytes())

    @property
    def known(self) -> bool:
        return self.packed is not None

    def packed_rows(self) -> BitArray:
        assert self.packed is not None
        return np.frombuffer(self.packed, np.uint8).reshape(self.rows, (self.columns + 7) // 8)

    def array(self) -> BitArray:
        return np.unpackbits(self.packed_rows(), axis=1, count=self.columns)

    def cut(self, start: int, stop: int) -> "Bits":
        """Columns `start` to `stop`, without unpacking the others."""
        nearby = np.unpackbits(self.packed_rows()[:, start // 8 : (stop + 7) // 8], axis=1)
        return Bits.of(nearby[:, start % 8 :][:, : stop - start])

    def take(self, rows: NDArray) -> "Bits":
        return Bits(len(rows), self.columns, self.packed_rows()[rows].tobytes())

    def as_texts(self) -> NDArray[np.bytes_]:
        """Each row as one value, which sorts as its number does. 0 is the empty text."""
        if not self.columns:
            return np.zeros(self.rows, "S1")
        return self.packed_rows().view(f"S{(self.columns + 7) // 8}").ravel()

    def count(self) -> Size:
        """The number of ones. Unknown bits count as ones."""
        if self.packed is None:
            return self.rows * self.columns
        return int.from_bytes(self.packed).bit_count()

    def count_first_row(self) -> Size:
        if self.packed is None:
            return self.columns
        return int.from_bytes(self.packed[: (self.columns + 7) // 8]).bit_count()

    def __xor__(self, other: "Bits") -> "Bits":
        return attrs.evolve(self, packed=(self.packed_rows() ^ other.packed_rows()).tobytes())

    def __repr__(self) -> str:
        return f"Bits({self.rows} × {self.columns}{'' if self.known else ', unknown'})"


def to_int(bits: BitArray) -> int:
    """A row of bits, most significant first, as a number."""
    return int.from_bytes(np.packbits(bits).tobytes()) >> (-len(bits) % 8)


def ones(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
