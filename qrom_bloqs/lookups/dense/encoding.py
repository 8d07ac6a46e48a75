"""What the dense lookup's Selects apply, signs included. docs/design/dense.md derives it."""

from typing import NamedTuple

import numpy as np

from qrom_bloqs.sizes import ceil_div
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.products import Shape, subset_pairs
from qrom_bloqs.tables import BitArray, Bits

_PARITY = np.array([byte.bit_count() % 2 for byte in range(256)], np.uint8)


class Encoding(NamedTuple):
    """The X and Z gates of all Selects, a row for each flag. Select k has columns kD to (k+1)D."""

    x: Bits
    z: Bits
    signs: Bits


def encode(layout: Layout, words: Bits, num_dirty: int) -> Encoding:
    changes = changes_of_slots(layout, words, num_dirty)
    z_before = np.bitwise_xor.accumulate(changes[1], axis=1) ^ changes[1]
    x, z, z_before = (np.packbits(p.reshape(len(p), -1), axis=1) for p in (*changes, z_before))
    # The X gates of each Select pass the Z gates that the Selects before it left standing.
    signs = dot(z_before, x)
    to_flags(layout.grid_shape, x, z, signs)
    x_bits, z_bits = (Bits(len(x), changes[0, 0].size, plane.tobytes()) for plane in (x, z))
    return Encoding(x_bits, z_bits, Bits.of(signs[:, None]))


def changes_of_slots(layout: Layout, words: Bits, num_dirty: int) -> BitArray:
    """What takes the slots from one pass to the next, by [X or Z, block, Select, qubit]."""
    cells = layout.to_blocks(words.array()).reshape(layout.num_blocks, -1)
    num_passes = ceil_div(cells.shape[1], 2 * num_dirty)
    held = np.zeros((2, len(cells), (num_passes + 2) * num_dirty), np.uint8)
    for plane, own in zip(held, (cells[:, 0::2], cells[:, 1::2]), strict=True):
        plane[:, num_dirty : num_dirty + own.shape[1]] = own
    changes = np.bitwise_xor(held[:, :, num_dirty:], held[:, :, :-num_dirty])
    return changes.reshape(2, len(cells), num_passes + 1, num_dirty)


def to_flags(shape: Shape, x: BitArray, z: BitArray, signs: BitArray) -> None:
    """The Möbius transform in the Pauli group, in place, on a packed row for each value.

    Afterwards the rows at the subsets of a value's bits, applied in order, give what its row was.
    """
    for clear, set_ in subset_pairs(shape):
        x[set_] ^= x[clear]
        z[set_] ^= z[clear]
        signs[set_] ^= signs[clear] ^ dot(z[clear], x[set_])


def from_flags(shape: Shape, x: BitArray, z: BitArray) -> BitArray:
    """The inverse of `to_flags`, for rows that have no signs. It returns the signs that arise."""
    signs = np.zeros(x.shape[:-1], np.uint8)
    for clear, set_ in reversed(list(subset_pairs(shape))):
        signs[set_] ^= signs[clear] ^ dot(z[clear], x[set_])
        x[set_] ^= x[clear]
        z[set_] ^= z[clear]
    return signs


def dot(first: BitArray, second: BitArray) -> BitArray:
    """The inner product modulo 2 of packed rows."""
    return _PARITY[np.bitwise_xor.reduce(first & second, axis=-1)]
