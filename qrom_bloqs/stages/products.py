"""Products of address bits, and tables written as polynomials in them.

A *shape* gives the lengths of some axes, most significant first. Their values stand side by side
in binary, so a length that is no power of two leaves gaps. Clearing a bit of a value that occurs
gives another that occurs.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.sizes import Size, ceil_log2
from qrom_bloqs.tables import BitArray, Bits

Shape: TypeAlias = tuple[Size, ...]


def bitsize_of(shape: Shape) -> Size:
    return sum(map(ceil_log2, shape))


def unary_iteration_ancillas(shape: Shape, num_controls: int) -> int:
    """The clean qubits that plain unary iteration over this shape needs."""
    return max(bitsize_of(shape) + num_controls - 1, 0)


def most_set_bits(shape: Shape) -> int:
    """The most bits that are set in any value, which is the depth of a walk over their products."""
    return sum(length.bit_length() - 1 for length in shape)


def values_of(shape: Shape) -> NDArray[np.int64]:
    """The values that occur, in order."""
    values = np.zeros(1, np.int64)
    for length in shape:
        values = np.add.outer(values << ceil_log2(length), np.arange(length)).ravel()
    return values


def count_products(shape: Shape, rooted: bool) -> Size:
    """The ANDs for a product at each value. With no root, the single bits are free."""
    return math.prod(shape) - 1 - (0 if rooted else bitsize_of(shape))


def hold_products(
    shape: Shape, address: list[int], root: int | None, spare: Iterator[int]
) -> tuple[list[int | None], list[Gate]]:
    """For each value, the wire with the AND of `root` and its set bits; and the gates for them."""
    wires, gates = {0: root}, []
    for value in values_of(shape)[1:].tolist():
        parent, bit = wires[value & value - 1], address[(value & -value).bit_length() - 1]
        wires[value] = wire = bit if parent is None else next(spare)
        if parent is not None:
            gates.append(Gate(Kind.AND, (parent, bit), (wire,)))
    return list(wires.values()), gates


def subset_pairs(shape: Shape) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each bit from the top: where the values with it clear stand, and the same with it set."""
    stride = math.prod(shape)
    rows = np.arange(stride)
    for length in shape:
        stride //= length
        position = rows // stride % length
        for bit in reversed(range(ceil_log2(length))):
            set_ = np.flatnonzero(position >> bit & 1)
            yield set_ - (stride << bit), set_


def moebius_in_place(shape: Shape, rows: BitArray) -> None:
    """Change the rows so that those at the subsets of a value's bits XOR to what its row was."""
    grid = rows.reshape(*shape, rows.size // math.prod(shape))
    grid = grid.view(f"u{math.gcd(grid.shape[-1], 8)}")
    for axis, length in enumerate(shape):
        along = np.moveaxis(grid, axis, 0)
        for half in (1 << bit for bit in range(ceil_log2(length))):
            whole = length - length % (2 * half)
            pairs = along[:whole].reshape(whole // (2 * half), 2, half, *along.shape[1:])
            pairs[:, 1] ^= pairs[:, 0]
            along[whole + half :] ^= along[whole:][: max(length - whole - half, 0)]


def moebius(shape: Shape, rows: Bits) -> Bits:
    packed = rows.packed_rows().copy()
    moebius_in_place(shape, packed)
    return Bits(rows.rows, rows.columns, packed.tobytes())
