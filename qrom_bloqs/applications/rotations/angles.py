"""A user's table of angles, read once."""

import math
from typing import Any

import attrs
import numpy as np
import sympy
from numpy.typing import NDArray

from qrom_bloqs.applications.rotations.words import FLOAT_BITS, LEAST_BITS, Words, is_worth_an_array
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.size_limits import PLANNED_LEVELS
from qrom_bloqs.sizes import Size, Sizes, ceil_log2, is_symbolic, shape_without_data
from qrom_bloqs.tables import Bits, Table
from qrom_bloqs.tables.encoding import as_turns
from qrom_bloqs.tables.labels import refuse_labels_that_fit
from qrom_bloqs.tables.mappings import address_bitsizes, is_mapping, key_bits, read_keyed
from qrom_bloqs.tables.numbers import read_reals, read_rows
from qrom_bloqs.tables.sparse import SparseTable


@attrs.frozen(repr=False, cache_hash=True)
class AngleTable:
    """The phase at each address: θ for a diagonal, and θ/2 for a rotation.

    Attributes:
        table: The addresses, without words. For a mapping it is a `SparseTable` with its keys.
        packed: Each phase as a float64 fraction of a turn, from −½ to ½. None for sizes alone.
    """

    table: Table
    packed: bytes | None = None

    @classmethod
    def read(cls, data: Any, selection_bitsizes: Sizes, divisor: int) -> "AngleTable":
        if (shape := shape_without_data(data)) is not None:
            table = Table.from_bitsize(shape, 1, (), selection_bitsizes)
            PLANNED_LEVELS.check(table.num_entries, "The number of angles")
            return cls(table)
        if is_mapping(data):
            return cls._read_mapping(data, selection_bitsizes, divisor)
        refuse_labels_that_fit(data, "angles", "selection_bitsizes", selection_bitsizes)
        angles = read_reals(read_rows(data, "angles"), "angles")
        if not angles.size:
            raise InputValueError(f"angles is empty, with shape {angles.shape}. Give at least one.")
        table = Table.from_bitsize(angles.shape, 1, (), selection_bitsizes)
        return cls(table, as_turns(angles, divisor).tobytes())

    @classmethod
    def _read_mapping(cls, data: Any, selection_bitsizes: Sizes, divisor: int) -> "AngleTable":
        keyed = read_keyed(data, "angles")
        angles = read_reals(keyed.values, keyed.value_name)
        if angles.ndim != 1:
            raise InputValueError(
                f"The values of angles have shape {angles.shape[1:]}. Give numbers."
            )
        widths = address_bitsizes([keyed], selection_bitsizes, "selection_bitsizes")
        keys = Bits.of(key_bits(keyed, widths, "selection_bitsizes"))
        order, listed = np.argsort(keys.as_texts()), Bits.of(np.ones((keys.rows, 1), np.uint8))
        table = SparseTable.of(Table((), widths, (1,), ((),)), keys.take(order), listed)
        return cls(table, as_turns(angles[order], divisor).tobytes())

    @property
    def turns(self) -> NDArray[np.float64]:
        assert self.packed is not None
        return np.frombuffer(self.packed)

    def turns_at(self, addresses: NDArray) -> NDArray[np.float64]:
        """The phase at each row of addresses: 0 away from a mapping's keys, NaN past the end."""
        rows, found = self.table.rows_at(addresses)
        turns = np.full(len(rows), 0 if isinstance(self.table, SparseTable) else np.nan, float)
        turns[found] = self.turns[rows[found]]
        return turns

    def error(self, bitsize: Size) -> Any:
        """The largest distance of a rounded phase from its own. Without data, the most possible."""
        if is_symbolic(bitsize):
            return 2 * sympy.sin(sympy.pi / 2 ** (bitsize + 1))
        if self.packed is None:
            return 2 * math.sin(math.ldexp(math.pi, -min(bitsize, FLOAT_BITS) - 1))
        return _distance(self.turns, bitsize)

    def smallest_bitsize(self, error: float) -> int:
        some = None if self.packed is None else self.turns[:: len(self.turns) // 64 + 1]
        for bitsize in range(LEAST_BITS, FLOAT_BITS + 1):  # Most widths fail on a few already.
            if (some is None or _distance(some, bitsize) <= error) and self.error(bitsize) <= error:
                return bitsize
        raise InputValueError(
            f"No gradient meets error={error}: a float has only {FLOAT_BITS} bits of a turn, "
            f"which leave {self.error(FLOAT_BITS):.1e}. Allow a larger error."
        )

    def words(self, bitsize: int, sign: int) -> Words | None:
        """The phases times `sign`, for a gradient of this width. None if they all round to 0."""
        address_bits = sum(map(ceil_log2, self.table.shape))
        if self.packed is None:
            return Words(address_bits, *self._in_forms(self.table.with_word(bitsize), 0))
        bits = min(bitsize, FLOAT_BITS)
        steps = np.rint(np.ldexp(sign * self.turns, bits)).astype(np.int64) % (1 << bits)
        if (listed := Words.of(address_bits, steps, bitsize)) is None:
            return None
        table = self.table.with_word(listed.table.word_size)
        if isinstance(self.table, SparseTable):
            table = SparseTable.of(table, self.table.keys, listed.table.words)
        else:
            table = attrs.evolve(table, bits=listed.table.words)
        return Words(address_bits, *self._in_forms(table, listed.lowest))

    def _in_forms(self, table: Table, lowest: int) -> tuple[Table, int, tuple[Table, ...]]:
        """The table with one axis, for held flags, and as it is, for a lookup of its own."""
        if not isinstance(table, SparseTable):
            return _flat(table), lowest, (table,)
        is_short = is_worth_an_array(table.num_entries, table.num_keys)
        return _flat(table.written_out()) if is_short else table, lowest, (table,)

    def __repr__(self) -> str:
        return f"AngleTable({self.table!r})"


def rounded(turns: NDArray, bitsize: int) -> NDArray[np.float64]:
    """The nearest fractions of a turn that a gradient of this width can give."""
    bits = min(bitsize, FLOAT_BITS)
    return np.ldexp(np.rint(np.ldexp(turns, bits)), -bits)


def flat_length(table: Table) -> Size:
    """The entries if all axes but the first are padded to a power of two, and joined."""
    first, *others = table.address_lengths or [1]
    return first * math.prod(2 ** ceil_log2(length) for length in others)


def _flat(table: Table) -> Table:
    flat = Table.from_bitsize(flat_length(table), table.word_size)
    if table.bits is None or flat.num_entries == table.num_entries:
        return attrs.evolve(flat, bits=table.bits)
    lengths = table.address_lengths
    padding = [(0, 0), *((0, 2 ** ceil_log2(n) - n) for n in lengths[1:]), (0, 0)]
    words = np.pad(table.words.array().reshape(*lengths, -1), padding)
    return flat.with_bits(words.reshape(flat.num_entries, -1))


def _distance(turns: NDArray, bitsize: int) -> float:
    return 2 * math.sin(math.pi * abs(turns - rounded(turns, bitsize)).max(initial=0))
