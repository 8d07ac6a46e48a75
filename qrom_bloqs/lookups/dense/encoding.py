"""What the dense lookup's Selects apply, signs included. docs/dense.md derives it."""

from typing import NamedTuple

import numpy as np

from qrom_bloqs.sizes import ceil_div
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.products import subset_pairs
from qrom_bloqs.tables import BitArray, Bits

_PARITY = np.array([byte.bit_count() % 2 for byte in range(256)], np.uint8)


class Encoding(NamedTuple):
    """A row for each flag. Select k has columns kD to (k+1)D of `x` and `z`."""

    x: Bits
    z: Bits
    signs: Bits


def encode(layout: Layout, words: Bits, num_dirty: int) -> Encoding:
    cells = layout.to_blocks(words.array()).reshape(layout.num_blocks, -1)
    x_before, x = _held(cells[:, 0::2], num_dirty)
    z_before, z = _held(cells[:, 1::2], num_dirty)
    x ^= x_before
    z ^= z_before
    # The X gates of each Select pass the Z gates that the Selects before it left standing.
    signs = _dot(z_before, x)
    # The Möbius transform, in the Pauli group: within a Select, X gates pass earlier Z gates too.
    for clear, set_ in subset_pairs(layout.grid_shape):
        x[set_] ^= x[clear]
        z[set_] ^= z[clear]
        signs[set_] ^= signs[clear] ^ _dot(z[clear], x[set_])
    columns = (ceil_div(cells.shape[1], 2 * num_dirty) + 1) * num_dirty
    x_bits, z_bits = (Bits(len(cells), columns, plane.tobytes()) for plane in (x, z))
    return Encoding(x_bits, z_bits, Bits.of(signs[:, None]))


def _held(cells: BitArray, num_dirty: int) -> tuple[BitArray, BitArray]:
    """What one kind of slot holds before each Select and after it, packed."""
    num_passes = ceil_div(cells.shape[1], num_dirty)
    held = np.zeros((len(cells), (num_passes + 2) * num_dirty), np.uint8)
    held[:, num_dirty : num_dirty + cells.shape[1]] = cells
    return np.packbits(held[:, :-num_dirty], axis=1), np.packbits(held[:, num_dirty:], axis=1)


def _dot(first: BitArray, second: BitArray) -> BitArray:
    return _PARITY[np.bitwise_xor.reduce(first & second, axis=1)]
