"""A table that has words for only some keys of its address space."""

from collections.abc import Sequence
from numbers import Integral

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran.symbolics import is_symbolic

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.size_limits import SPELLED_OUT, require_little_data, spelled
from qrom_bloqs.sizes import Size, Sizes, ceil_log2
from qrom_bloqs.tables.bits import BitArray, Bits
from qrom_bloqs.tables.mappings import read_mappings
from qrom_bloqs.tables.table import Table
from qrom_bloqs.tables.words import bits_to_words, words_to_bits


@attrs.frozen(repr=False, cache_hash=True, kw_only=True)
class SparseTable(Table):
    """Keys and their words. Its shape is all that the address can hold, and it has no `bits`.

    Attributes:
        keys: A row for each key, in ascending order, with the bits of all its axes in turn.
        values: A row for each key's word.
        is_partial: Whether any word will do away from the keys. If not, it is 0 there.
    """

    keys: Bits
    values: Bits
    is_partial: bool = False

    @classmethod
    def of(cls, sizes: Table, keys: Bits, values: Bits, is_partial: bool = False) -> "SparseTable":
        shape = tuple(2**bitsize for bitsize in sizes.selection_bitsizes)
        fields = shape, sizes.selection_bitsizes, sizes.target_bitsizes, sizes.target_shapes
        return cls(*fields, keys=keys, values=values, is_partial=is_partial)

    @classmethod
    def from_mappings(
        cls,
        data: Sequence,
        target_bitsizes: Sizes | None = None,
        target_shapes: Sequence = (),
        selection_bitsizes: Sizes = (),
        *,
        is_partial: bool = False,
    ) -> "SparseTable":
        sizes = target_bitsizes, target_shapes, selection_bitsizes
        return cls.of(*read_mappings(data, *sizes, is_partial), is_partial)

    @classmethod
    def from_counts(
        cls, num_keys: Size, address_bits: Size, bitsize: Size, is_partial: bool
    ) -> "SparseTable":
        sizes = Table((), (address_bits,), (bitsize,), ((),))
        return cls.of(sizes, Bits(num_keys, address_bits), Bits(num_keys, bitsize), is_partial)

    @classmethod
    def from_nonzero(cls, table: Table) -> "SparseTable":
        """The entries of a full table that are not 0, on the address bits that it reads."""
        rows, bitsizes = np.flatnonzero(is_nonzero(table.words)), map(ceil_log2, table.shape)
        sizes = attrs.evolve(table, selection_bitsizes=tuple(bitsizes))
        addresses = np.column_stack(np.unravel_index(rows, table.shape))
        return cls.of(sizes, _pack(addresses, sizes.selection_bitsizes), table.words.take(rows))

    @property
    def num_keys(self) -> Size:
        return self.keys.rows

    @property
    def has_data(self) -> bool:
        return self.keys.known

    def is_symbolic(self) -> bool:
        return is_symbolic(self.num_keys) or super().is_symbolic()

    def without_data(self) -> Table:
        return Table(self.shape, self.selection_bitsizes, self.target_bitsizes, self.target_shapes)

    def without_zeros(self) -> "SparseTable":
        """The same lookup from the keys that matter."""
        if self.is_partial or not self.has_data:
            return self
        rows = np.flatnonzero(is_nonzero(self.values))
        return attrs.evolve(self, keys=self.keys.take(rows), values=self.values.take(rows))

    def written_out(self) -> Table:
        """This table in full, with 0 at every address that is no key."""
        subject = f"Keys of {self.keys.columns:,} bits span {spelled(self.num_entries)} entries"
        SPELLED_OUT.require(self.num_entries, subject)
        require_little_data(self.num_entries, self.word_size, "data")
        words = np.zeros((self.num_entries, self.word_size), np.uint8)
        words[bits_to_words(np.pad(self.keys.array(), [(0, 0), (1, 0)]))] = self.values.array()
        return self.without_data().with_bits(words)

    def with_data(self, data: Sequence) -> "SparseTable":
        if self.is_symbolic():
            raise InputValueError(f"{self} has symbolic sizes, which no data has. Use best_qrom.")
        sizes = self.target_bitsizes, self.target_shapes, self.selection_bitsizes
        return SparseTable.from_mappings(data, *sizes, is_partial=self.is_partial)

    def data(self) -> tuple:
        """Each data set as a dict."""
        keys = [tuple(key) if len(key) > 1 else key[0] for key in self._axes(self._keys).tolist()]
        listed = attrs.evolve(self.without_data(), shape=(len(keys),), bits=self.values)
        return tuple(dict(zip(keys, words.tolist(), strict=True)) for words in listed.data())

    def as_addresses(self, keys: Bits) -> NDArray:
        """A row for each key, with a column for each selection register."""
        return self._axes(keys)[:, np.array(self.selection_bitsizes) > 0]

    def _axes(self, keys: Bits) -> NDArray:
        parts = np.split(keys.array(), np.cumsum(self.selection_bitsizes)[:-1], axis=1)
        return np.column_stack([bits_to_words(np.pad(part, [(0, 0), (1, 0)])) for part in parts])

    def rows_at(self, addresses: NDArray) -> tuple[NDArray, NDArray[np.bool_]]:
        asked = _pack(addresses, [r.bitsize for r in self.selection_registers]).as_texts()
        keys = self._keys.as_texts()
        rows = np.searchsorted(keys, asked)
        found = rows < self.num_keys
        found[found] = keys[rows[found]] == asked[found]
        return rows, found

    def words_at(self, addresses: NDArray) -> tuple[BitArray, NDArray[np.bool_]]:
        rows, found = self.rows_at(addresses)
        words = np.zeros((len(rows), self.word_size), np.uint8)
        words[found] = self.values.take(rows[found]).array()
        return words, found | (not self.is_partial)

    def entry(self, address: Sequence[int]) -> BitArray | None:
        words, is_known = self.words_at(np.array([[*map(int, address)]], object))
        return words[0] if is_known[0] else None

    @property
    def _keys(self) -> Bits:
        if not self.has_data:
            raise InputValueError(f"{self} has sizes but no data. Give a mapping to best_qrom.")
        return self.keys

    def __repr__(self) -> str:
        sizes = f"{self.num_keys} keys of {self.keys.columns} bits, words of {self.word_size} bits"
        kind = "PartialTable" if self.is_partial else "SparseTable"
        return f"{kind}({sizes}{'' if self.has_data else ', no data'})"


def means_partial(elsewhere: object) -> bool:
    if elsewhere is not None and not (isinstance(elsewhere, Integral) and elsewhere == 0):
        raise InputValueError(
            f"elsewhere must be 0, or None for any word, not {elsewhere!r}. For another constant, "
            "XOR it into every word and into the target."
        )
    return elsewhere is None


def count_keys(table: Table) -> Size:
    """The addresses at which a table of either kind lists a word."""
    return table.num_keys if isinstance(table, SparseTable) else table.num_entries


def is_nonzero(words: Bits) -> NDArray[np.bool_]:
    return words.as_texts() != b""


def _pack(addresses: NDArray, bitsizes: Sequence[int]) -> Bits:
    pairs = zip(addresses.T, bitsizes, strict=True)
    axes = [words_to_bits(axis, bitsize, "address") for axis, bitsize in pairs if bitsize]
    return Bits.of(np.hstack([np.zeros((len(addresses), 0), np.uint8), *axes]))
