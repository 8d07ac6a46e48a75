"""Real Pauli operators as Python ints, and the Clifford frames that act on them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from qrom_bloqs.tables import BitArray

T = TypeVar("T")
Pauli: TypeAlias = int
Pair: TypeAlias = tuple[Pauli, Pauli]
"""Commuting P and P′ that square to 1. They stand for the Clifford G = (1 + P + P′ − PP′)/2."""

_DIGITS = bytes.maketrans(b"01", b"\0\1")


class Paulis:
    """The operators ±Z^z·X^x on n qubits, which apply their X gates first.

    From its lowest bit up, a Pauli has its sign, the n bits of x, a 0, and the n bits of z.
    """

    def __init__(self, num_qubits: int) -> None:
        self.num_qubits = num_qubits
        self.shift = num_qubits + 1
        self.x_mask = (1 << self.shift) - 2

    def times(self, left: Pauli, right: Pauli) -> Pauli:
        return left ^ right ^ (left & right >> self.shift).bit_count() & 1

    def is_odd(self, pauli: Pauli) -> int:
        """Whether x·z is odd, so that it squares to −1."""
        return (pauli & pauli >> self.shift).bit_count() & 1

    def inverse(self, pauli: Pauli) -> Pauli:
        return pauli ^ self.is_odd(pauli)

    def dual(self, pauli: Pauli) -> int:
        """A mask with which just the Paulis that anticommute share an odd number of bits."""
        return pauli >> self.shift | (pauli & self.x_mask) << self.shift

    def anticommute(self, first: Pauli, second: Pauli) -> int:
        return (first & self.dual(second)).bit_count() & 1

    def conjugated(self, paulis: Iterable[Pauli], pair: Pair) -> list[Pauli]:
        """G·S·G for each S. One that anticommutes with either of the pair gains the other."""
        first, second = map(self.dual, pair)
        factors = 0, pair[1], pair[0], self.times(*pair) ^ 1
        z_parts = [factor >> self.shift for factor in factors]
        return [
            own ^ factors[i] ^ (own & z_parts[i]).bit_count() & 1
            if (i := (own & first).bit_count() & 1 | (own & second).bit_count() << 1 & 2)
            else own
            for own in paulis
        ]

    def from_bits(self, x: BitArray, z: BitArray) -> list[Pauli]:
        """A Pauli for each row. The rows may be for only the first qubits."""
        bits = np.zeros((len(x), 2, self.shift), np.uint8)
        bits[:, 0, 1 : 1 + x.shape[1]], bits[:, 1, 1 : 1 + z.shape[1]] = x, z
        packed = np.packbits(bits.reshape(len(x), -1), axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in packed]

    def letters(self, pauli: Pauli, qubits: Sequence[T]) -> tuple[Iterator[T], Iterator[T]]:
        """The qubits on which it has an X, and those on which it has a Z."""
        bits = bits_of(pauli)
        return itertools.compress(qubits, bits[1:]), itertools.compress(
            qubits, bits[self.shift + 1 :]
        )


def bits_of(number: int) -> bytes:
    """Its bits, lowest first."""
    return f"{number:b}"[::-1].encode().translate(_DIGITS)


class Tableau(NamedTuple):
    """A real Clifford C up to its sign. `images[i]` is C·S·C† for the Pauli S with only bit i."""

    paulis: Paulis
    images: list[Pauli]

    @classmethod
    def identity(cls, paulis: Paulis) -> "Tableau":
        return cls(paulis, [(i != paulis.shift) << i for i in range(2 * paulis.shift)])

    def image(self, pauli: Pauli) -> Pauli:
        product, crossings, shift = 0, 0, self.paulis.shift
        for factor in itertools.compress(self.images, bits_of(pauli)):
            crossings ^= factor & product >> shift
            product ^= factor
        return product ^ crossings.bit_count() & 1

    def then(self, pair: Pair) -> "Tableau":
        """The Clifford that applies this one and then G."""
        return Tableau(self.paulis, self.paulis.conjugated(self.images, pair))

    def moved(self) -> list[tuple[Pauli, Pauli]]:
        """Each single X or Z that it changes beyond a sign, as its image and the change."""
        changes = ((image, (image ^ 1 << i) & ~1) for i, image in enumerate(self.images))
        return [pair for pair in changes if pair[0] and pair[1]]
