"""Linear and quadratic algebra over GF(2), with a Python int for each vector."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Self, TypeAlias

import attrs

from qrom_bloqs.tables.bits import ones

Product: TypeAlias = tuple[int, int]
"""The AND of two parities. A parity is a mask: bit i is set if qubit i is in it."""


def parity(mask: int, vectors: Sequence[int] | Mapping[int, int]) -> int:
    """The XOR of the vectors that `mask` picks."""
    total = 0
    for i in ones(mask):
        total ^= vectors[i]
    return total


def columns(rows: Sequence[int], width: int) -> list[int]:
    """Column i has bit i of every row, counted from the most significant."""
    text = "".join([f"{row:0{width}b}" for row in reversed(rows)])
    return [int(text[i::width], 2) for i in range(width)]


def mask_of(positions: Iterable[int]) -> int:
    return sum(1 << i for i in positions)


@attrs.define
class Span:
    """The sums of some vectors, in echelon form: row i is the one of i bits, or 0.

    Each vector comes with a *tag*. Tags are added when vectors are, so the tag of a sum that comes
    to 0 tells which vectors are in it.
    """

    rows: list[int]
    tags: list[int]
    rank: int = 0

    @classmethod
    def empty(cls, size: int) -> Self:
        """For vectors of up to `size` bits."""
        return cls([0] * (size + 1), [0] * (size + 1))

    def copy(self) -> Self:
        return type(self)(self.rows[:], self.tags[:], self.rank)

    def add(self, vector: int, tag: int = 0) -> int | None:
        """Take in a vector. If it is in the span already, return the tag of the sum that is 0."""
        rows, tags = self.rows, self.tags
        while row := rows[length := vector.bit_length()]:
            vector ^= row
            tag ^= tags[length]
        if not vector:
            return tag
        rows[length], tags[length] = vector, tag
        self.rank += 1
        return None


def fewest_products(products: Iterable[Product], first: int) -> tuple[list[Product], int]:
    """The same sum as the fewest products that there can be, and a parity to add to them.

    This is Dickson's normal form of a quadratic form. If every product has a factor with no qubit
    of `first`, so does every product that is returned, and the parity has none.
    """
    partners: dict[int, int] = {}
    linear = 0

    def add(f: int, g: int) -> None:
        nonlocal linear
        linear ^= f & g
        for one, other in (f, g), (g, f):
            for qubit in ones(one):
                partners[qubit] = partners.get(qubit, 0) ^ other

    for product in products:
        add(*product)
    fewest = []
    for qubit in sorted(partners, key=lambda qubit: (not first >> qubit & 1, qubit)):
        if f := partners[qubit]:
            fewest.append((f, partners[next(ones(f))]))
            add(*fewest[-1])
    return fewest, linear
