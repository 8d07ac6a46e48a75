"""How a clean lookup cuts the address, and the sizes that follow.

docs/design/clean.md derives them.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import attrs
import numpy as np
import sympy
from numpy.typing import NDArray

from qrom_bloqs.gates.kinds import Wires
from qrom_bloqs.sizes import Size, ceil_div, ceil_log2, largest, plain
from qrom_bloqs.stages.layout import address_wires
from qrom_bloqs.stages.products import Shape, bitsize_of, count_products, most_set_bits, values_of
from qrom_bloqs.tables import Table


class Cut(NamedTuple):
    """The shapes of w, of the row and of the column, and of the top if it is divided."""

    spread: Shape
    rows: Shape
    columns: Shape
    divided: Shape = ()


@lru_cache(maxsize=4096)
def shape_between(shape: Shape, low: int, high: int) -> Shape:
    """The shape of the values that occur in these bits of an address."""
    pieces = []
    for length in reversed(shape):
        bits = ceil_log2(length)
        start, stop = max(low, 0), min(high, bits)
        if start < stop:
            pieces.append(min(1 << stop - start, -(-length >> start)))
        low, high = low - bits, high - bits
    return tuple(reversed(pieces))


@attrs.frozen(slots=False)
class Grid:
    """A clean lookup's table as rows and columns of cells, each with W entries.

    From its lowest bit up, an address is w, some row bits, some column bits, and the top.

    There are M = h·2^k columns, with h odd. The top's quotient by h is the rest of the row, and its
    remainder the rest of the column. With symbols, M is a power of two.

    Attributes:
        table: The sizes of the table.
        spread: W.
        num_flags: M.
        row_bits: m, the bits of the row that lie below the column.
        has_target: False for a phase lookup.
        is_controlled: Whether there is a control.
    """

    table: Table
    spread: Size
    num_flags: Size
    row_bits: int
    has_target: bool
    is_controlled: bool

    def __getstate__(self) -> dict[str, object]:
        return attrs.asdict(self, recurse=False)  # without what is cached

    @cached_property
    def _has_symbols(self) -> bool:
        sizes = *self.table.shape, self.table.word_size, self.spread, self.num_flags
        return not all(isinstance(size, int) for size in sizes)

    def is_symbolic(self) -> bool:
        return self._has_symbols

    @cached_property
    def cut(self) -> Cut:
        if self._has_symbols:  # As if the axes after the first were padded.
            first, *others = self.table.address_lengths or [1]
            entries = first * math.prod(2 ** ceil_log2(length) for length in others)
            rows = ceil_div(entries, self.num_flags * self.spread)
            return Cut((self.spread,), (rows,), (self.num_flags,))
        shape, (w, m, k, end) = self.table.shape, self._edges
        spread, low_rows = shape_between(shape, 0, w), shape_between(shape, w, m)
        if self.num_flags >= math.prod(rest := shape_between(shape, m, end)):
            return Cut(spread, low_rows, rest)
        low_columns, top = shape_between(shape, m, k), shape_between(shape, k, end)
        if (h := self.num_flags >> k - m) == 1:
            return Cut(spread, top + low_rows, low_columns)
        if h >= math.prod(top):
            return Cut(spread, low_rows, top + low_columns)
        return Cut(spread, (ceil_div(math.prod(top), h), *low_rows), (h, *low_columns), top)

    @property
    def _edges(self) -> tuple[int, int, int, int]:
        """Where w, the row's low bits, the column's low bits and the top end."""
        w = self.spread.bit_length() - 1
        k = (self.num_flags & -self.num_flags).bit_length() - 1
        return w, w + self.row_bits, w + self.row_bits + k, bitsize_of(self.table.shape)

    @property
    def quotient_bits(self) -> int:
        return ceil_log2(self.cut.rows[0]) if self.cut.divided else 0

    @property
    def remainder_bits(self) -> int:
        return ceil_log2(self.cut.columns[0]) if self.cut.divided else 0

    @property
    def num_columns(self) -> Size:
        return math.prod(self.cut.columns)

    @property
    def num_held_flags(self) -> Size:
        return count_products(self.cut.columns, self.is_controlled)

    @cached_property
    def num_rails(self) -> Size:
        """B."""
        products = math.prod(self.cut.spread)
        return self.table.word_size * products if self.has_target else products - 1

    @property
    def num_held_rails(self) -> Size:
        return self.table.word_size * count_products(self.cut.spread, self.has_target)

    @cached_property
    def pair_shape(self) -> Shape:
        """The shape of the row without its lowest bit."""
        *others, last = self.cut.rows or (1,)
        return *others, ceil_div(last, 2)

    @cached_property
    def num_leaves(self) -> Size:
        return math.prod(self.pair_shape)

    @cached_property
    def num_riders(self) -> Size:
        """R: all that fit, or none if that is no dearer. With symbols, all."""
        if self._has_symbols:
            return plain(sympy.floor(sympy.sympify(self.num_rails) / 3))
        riders = self.num_rails // 3
        return riders if self._leaf_toffolis(riders) < self._leaf_toffolis(0) else 0

    @property
    def num_pairs(self) -> Size:
        """P, the leaves that have gates."""
        return self._num_pairs(self.num_riders)

    @property
    def has_walk(self) -> bool:
        """With one pair of rows, the row's bit is its own flag."""
        return self.num_leaves != 1

    def _num_pairs(self, riders: Size) -> Size:
        last_is_alone = not self._has_symbols and (self.cut.rows or (1,))[-1] % 2 == 1
        return self.num_leaves - int(last_is_alone and not riders)

    def _leaf_toffolis(self, riders: int) -> int:
        return self._num_pairs(riders) * (self.has_walk + self.num_rails - riders) + riders

    @property
    def row_toffolis(self) -> int:
        """The Toffolis of Sweep and Settle."""
        return max(self.num_leaves - 2, 0) + self._leaf_toffolis(self.num_riders)

    @property
    def flag_toffolis(self) -> int:
        """The Toffolis that lookups of one address can share: of Flags and both Divides."""
        return 2 * count_products(self.cut.divided, rooted=False) + self.num_held_flags

    @property
    def table_toffolis(self) -> int:
        """The Toffolis of each table, once the flags are computed."""
        return self.num_held_rails + self.row_toffolis

    @property
    def num_toffolis(self) -> int:
        """For the search, which cannot afford to make the stages."""
        return self.flag_toffolis + self.table_toffolis

    @property
    def sweep_ancillas(self) -> Size:
        scratch = 3 if self.num_pairs != 0 and self.num_rails != 0 else 0
        return bitsize_of(self.pair_shape) + scratch

    @property
    def table_ancillas(self) -> Size:
        """What each table needs beside the flags."""
        return self.num_held_rails + self.sweep_ancillas

    @property
    def stage_ancillas(self) -> Size:
        """Divide runs while nothing is held. A sign with no qubit to stand on takes one."""
        held = self.num_held_flags + self.table_ancillas
        if self._has_symbols:
            return held
        depth = most_set_bits(self.cut.divided) - 1
        alone = self.table.num_entries == 1 and not (self.has_target or self.is_controlled)
        return largest(held, depth, int(alone))

    @property
    def num_clean(self) -> Size:
        return self.quotient_bits + self.remainder_bits + self.stage_ancillas

    def split(self, bits: list[int], quotient: list[int], remainder: list[int]) -> tuple[list, ...]:
        """Address bits, lowest first, as those of w, the row, the column and a divided top."""
        w, m, k, _ = self._edges
        spread, rows, columns, top = bits[:w], bits[w:m], bits[m:k], bits[k:]
        if self.cut.divided:
            return spread, rows + quotient, columns + remainder, top
        if len(rows) < bitsize_of(self.cut.rows):
            return spread, rows + top, columns, []
        return spread, rows, columns + top, []

    def wires(self, wires: Wires) -> tuple[list[int], ...]:
        quotient, remainder = (wires.get(name, [])[::-1] for name in ("quotient", "remainder"))
        return self.split(address_wires(self.table, wires), quotient, remainder)

    def places(self) -> tuple[NDArray[np.int64], ...]:
        """For each entry, where its w, its row and its column stand among those that occur."""
        addresses, (*_, top_start, end) = values_of(self.table.shape), self._edges
        quotient = list(range(end, end + self.quotient_bits))
        remainder = [end + len(quotient) + i for i in range(self.remainder_bits)]
        if self.cut.divided:
            top = np.searchsorted(values_of(self.cut.divided), addresses >> top_start)
            high, low = np.divmod(top, self.cut.columns[0])
            addresses = addresses | high << end | low << end + len(quotient)
        fields = self.split(list(range(end)), quotient, remainder)
        values = zip(self.cut[:3], (_gather(addresses, bits) for bits in fields), strict=False)
        return tuple(np.searchsorted(values_of(s), v) if len(s) > 1 else v for s, v in values)


def _gather(numbers: NDArray[np.int64], bits: list[int]) -> NDArray[np.int64]:
    """These bits of each number, side by side. Neighbours move together."""
    masks: dict[int, int] = {}
    for place, bit in enumerate(bits):
        masks[bit - place] = masks.get(bit - place, 0) | 1 << place
    return sum((numbers >> shift & mask for shift, mask in masks.items()), np.zeros_like(numbers))
