"""How a table's addresses are cut into blocks."""

import math
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
import sympy
from numpy.typing import NDArray
from qualtran.symbolics import log2

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.kinds import Wires
from qrom_bloqs.sizes import (
    Size,
    Sizes,
    ceil_div,
    ceil_log2,
    exact,
    is_symbolic,
    plain,
    positive,
    ratio,
)
from qrom_bloqs.stages.products import bitsize_of, values_of
from qrom_bloqs.tables import BitArray, Table


def address_wires(table: Table, wires: Wires) -> list[int]:
    """The address bits that tell entries apart, least significant first."""
    address: list[int] = []
    for register in reversed(table.selection_registers):
        used = ceil_log2(register.dtype.iteration_length_or_zero())
        address += wires[register.name][::-1][:used]
    return address


def _sizes_of(table: Table) -> Table:
    return table.without_data()


@attrs.frozen(cache_hash=True)
class Layout:
    """The sizes of a table, cut into blocks of `block_size` (λ) entries: an address is qλ + r.

    r is the last log λ bits of the address, so blocks are cut from the last axes. An axis that
    lies wholly inside a block is padded to a power of two.
    """

    table: Table = attrs.field(converter=_sizes_of)
    block_size: Size = attrs.field(converter=exact, validator=positive)

    def __attrs_post_init__(self) -> None:
        size, entries = self.block_size, self.table.num_entries
        if is_symbolic(size):
            return
        if not is_symbolic(entries) and size > entries:
            raise InputValueError(
                f"block_size={size} does not fit in a table of {entries} entries. "
                f"Use a power of two up to {1 << entries.bit_length() - 1}."
            )
        if size & (size - 1):
            below = 1 << size.bit_length() - 1
            raise InputValueError(
                f"block_size={size} is not a power of two. Use one, such as {below}."
            )

    @classmethod
    def build_from_bitsize(
        cls, data_len_or_shape: Sizes, target_bitsizes: Sizes, *, block_size: Size
    ) -> "Layout":
        return cls(Table.from_bitsize(data_len_or_shape, target_bitsizes), block_size)

    def is_symbolic(self) -> bool:
        return is_symbolic(self.table, self.block_size)

    @cached_property
    def log_block_size(self) -> Size:
        size = self.block_size
        return log2(size) if is_symbolic(size) else ceil_log2(size)

    @cached_property
    def block_shape(self) -> tuple[Size, ...]:
        """The extent of one block along each axis."""
        extents, remaining = [], self.block_size
        for axis, length in reversed(list(enumerate(self.table.shape))):
            if length == 1:
                extent = 1
            elif all(before == 1 for before in self.table.shape[:axis]):
                extent = remaining
            elif is_symbolic(length, remaining):
                extent = plain(sympy.Min(remaining, 2 ** ceil_log2(length)))
            else:
                extent = min(remaining, 1 << ceil_log2(length))
            extents.append(extent)
            remaining = (
                ratio(remaining, extent) if is_symbolic(remaining, extent) else remaining // extent
            )
        return tuple(reversed(extents))

    @cached_property
    def grid_shape(self) -> tuple[Size, ...]:
        """The number of blocks along each axis."""
        return tuple(map(ceil_div, self.table.shape, self.block_shape))

    @cached_property
    def num_blocks(self) -> Size:
        """M, the number of values of q."""
        return plain(math.prod(self.grid_shape))

    @cached_property
    def q_bitsize(self) -> Size:
        return bitsize_of(self.grid_shape)

    def q_values(self) -> NDArray[np.int64]:
        """The bits of q at each block, as a number. Several axes leave gaps between these."""
        return values_of(self.grid_shape)

    def address_wires(self, wires: Wires) -> tuple[list[int], list[int]]:
        """The wires of q and of r, least significant first."""
        address = address_wires(self.table, wires)
        return address[self.log_block_size :], address[: self.log_block_size]

    def target_wires(self, wires: Wires) -> list[int]:
        return [wire for register in self.table.target_registers for wire in wires[register.name]]

    def to_blocks(self, words: BitArray) -> BitArray:
        """Rows of words as an array indexed by [block, bit of the word, r], padded with zeros."""
        axes = list(zip(self.grid_shape, self.block_shape, strict=True))
        table = words.reshape(*self.table.shape, -1)
        padding = [(0, m * k - n) for (m, k), n in zip(axes, self.table.shape, strict=True)]
        if any(after for _, after in padding):
            table = np.pad(table, [*padding, (0, 0)])
        split = table.reshape(*(size for pair in axes for size in pair), -1)
        last = split.ndim - 1
        order: Sequence[int] = [*range(0, last, 2), last, *range(1, last, 2)]
        return np.ascontiguousarray(split.transpose(order)).reshape(
            self.num_blocks, -1, self.block_size
        )
