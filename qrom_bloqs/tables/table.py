"""The one validated table that every lookup is built on."""

import math
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from qualtran import BQUInt, QAny, Register
from qualtran.bloqs.data_loading.qrom_base import QROMBase
from qualtran.simulation.classical_sim import ClassicalValT
from qualtran.symbolics import bit_length, is_symbolic

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.size_limits import REGISTER, WORD, require_little_data
from qrom_bloqs.sizes import (
    Size,
    Sizes,
    as_size,
    as_sizes,
    ceil_log2,
    is_sequence,
    plain,
    shape_without_data,
)
from qrom_bloqs.tables.bits import BitArray, Bits, to_int
from qrom_bloqs.tables.labels import refuse_labels_that_fit
from qrom_bloqs.tables.numbers import read_words
from qrom_bloqs.tables.words import bits_to_words, bitsize_needed, words_to_bits


@attrs.frozen(repr=False, cache_hash=True)
class Table:
    """One or more data sets of one shape, or only their sizes.

    The *word* of an entry is all its targets in a row, each most significant bit first, which is
    the order of their qubits.

    Attributes:
        shape: The number of entries along each axis.
        selection_bitsizes: The width of each axis's address register.
        target_bitsizes: The width of each data set's numbers.
        target_shapes: The shape of the numbers in one entry of each data set.
        bits: A row for each entry's word, or None without data.
    """

    shape: tuple[Size, ...]
    selection_bitsizes: tuple[Size, ...]
    target_bitsizes: tuple[Size, ...]
    target_shapes: tuple[tuple[Size, ...], ...]
    bits: Bits | None = None

    @classmethod
    def from_bitsize(
        cls,
        data_len_or_shape: Sizes,
        target_bitsizes: Sizes,
        target_shapes: Sequence = (),
        selection_bitsizes: Sizes = (),
    ) -> "Table":
        shape = as_sizes(data_len_or_shape, "data_len_or_shape")
        bitsizes = as_sizes(target_bitsizes, "target_bitsizes")
        if not shape or not bitsizes:
            raise InputValueError(
                "A table needs at least one axis and one entry in target_bitsizes."
            )
        shapes = read_target_shapes(target_shapes, len(bitsizes))
        return cls(shape, _read_selection_bitsizes(selection_bitsizes, shape), bitsizes, shapes)

    @classmethod
    def from_data(
        cls,
        data: Sequence[ArrayLike],
        target_bitsizes: Sizes | None = None,
        target_shapes: Sequence = (),
        selection_bitsizes: Sizes = (),
        called: str = "data",
    ) -> "Table":
        """The table of these data sets. Errors use the name of the user's argument, `called`."""
        if not data:
            raise InputValueError("No data was given. Pass at least one table.")
        names = [called] if len(data) == 1 else [f"{called}[{i}]" for i in range(len(data))]
        for values, name in zip(data, names, strict=True):
            refuse_labels_that_fit(values, name, "selection_bitsizes", selection_bitsizes)
        arrays = [read_words(values, name) for values, name in zip(data, names, strict=True)]
        shapes = read_target_shapes(target_shapes, len(data))
        shape = _common_shape(arrays, shapes, names)
        bitsizes = read_target_bitsizes(target_bitsizes, arrays)
        sizes = cls.from_bitsize(shape, bitsizes, shapes, selection_bitsizes)
        require_little_data(sizes.num_entries, sizes.word_size, called)
        WORD.check(max(bitsizes), "target_bitsizes")
        columns = [
            words_to_bits(array, bitsize, name).reshape(math.prod(shape), -1)
            for array, bitsize, name in zip(arrays, bitsizes, names, strict=True)
        ]
        return sizes.with_bits(np.hstack(columns) if len(columns) > 1 else columns[0])

    @classmethod
    def from_shapes(
        cls,
        data: Sequence,
        target_bitsizes: Sizes | None,
        target_shapes: Sequence = (),
        selection_bitsizes: Sizes = (),
    ) -> "Table":
        """The sizes of data sets that are each given as Qualtran's `Shaped` or `HasLength`."""
        shapes = {shape_without_data(one) for one in data}
        if len(shapes) > 1 or target_bitsizes is None:
            raise InputValueError(
                "Without data, give one Shaped or HasLength, or several of one shape, with "
                "target_bitsizes."
            )
        bitsizes = as_sizes(target_bitsizes, "target_bitsizes")
        if len(bitsizes) not in (1, len(data)):
            raise InputValueError(
                f"target_bitsizes={target_bitsizes!r} has {len(bitsizes)} size(s) for {len(data)} "
                "data set(s). Give one for each."
            )
        bitsizes *= len(data) // len(bitsizes)
        return cls.from_bitsize(shapes.pop(), bitsizes, target_shapes, selection_bitsizes)

    @classmethod
    def from_qualtran(cls, qrom: QROMBase) -> "Table":
        """The table of one of Qualtran's lookups."""
        sizes = qrom.target_bitsizes, qrom.target_shapes, qrom.selection_bitsizes
        if qrom.has_data():
            return cls.from_data(qrom.data, *sizes)
        return cls.from_bitsize(qrom.data_shape, *sizes)

    def with_bits(self, bits: BitArray) -> "Table":
        return attrs.evolve(self, bits=Bits.of(bits))

    def without_data(self) -> "Table":
        return attrs.evolve(self, bits=None)

    def with_word(self, bitsize: Size) -> "Table":
        """The sizes of a table with the same addresses and one plain target."""
        return Table(self.shape, self.selection_bitsizes, (bitsize,), ((),))

    @property
    def has_data(self) -> bool:
        return self.bits is not None

    def is_symbolic(self) -> bool:
        return is_symbolic(*self.shape, *self.selection_bitsizes, *self.target_widths)

    @property
    def num_entries(self) -> Size:
        return math.prod(self.shape)

    @cached_property
    def target_widths(self) -> tuple[Size, ...]:
        """The qubits in each target register."""
        pairs = zip(self.target_bitsizes, self.target_shapes, strict=True)
        return tuple(bitsize * math.prod(shape) for bitsize, shape in pairs)

    @cached_property
    def word_size(self) -> Size:
        return sum(self.target_widths)

    @cached_property
    def selection_registers(self) -> tuple[Register, ...]:
        """As in Qualtran, an axis of length 1 has no register."""
        axes = zip(self.selection_bitsizes, self.shape, strict=True)
        dtypes = [BQUInt(bitsize, length) for bitsize, length in axes if length != 1]
        if len(dtypes) == 1:
            return (Register("selection", dtypes[0]),)
        return tuple(Register(f"selection{i}", dtype) for i, dtype in enumerate(dtypes))

    @property
    def address_lengths(self) -> list[Size]:
        """The length of each axis that has a selection register."""
        return [length for length in self.shape if length != 1]

    @cached_property
    def target_registers(self) -> tuple[Register, ...]:
        pairs = enumerate(zip(self.target_bitsizes, self.target_shapes, strict=True))
        return tuple(Register(f"target{i}_", QAny(bitsize), shape) for i, (bitsize, shape) in pairs)

    @property
    def words(self) -> Bits:
        if self.bits is None:
            raise InputValueError(f"{self} has sizes but no data. Build it with build_from_data.")
        return self.bits

    def with_data(self, data: Sequence[ArrayLike]) -> "Table":
        if self.is_symbolic():
            raise InputValueError(
                f"{self} has symbolic sizes, which no data has. Use build_from_data."
            )
        if len(data) != len(self.target_bitsizes):
            raise InputValueError(
                f"{self} has {len(self.target_bitsizes)} data set(s), not {len(data)}."
            )
        new = Table.from_data(data, self.target_bitsizes, self.target_shapes)
        if new.shape != self.shape:
            raise InputValueError(
                f"The data has shape {new.shape}, but the lookup has {self.shape}."
            )
        return attrs.evolve(self, bits=new.bits)

    def data(self) -> tuple[NDArray, ...]:
        """Each data set, as int64 or, from 64 bits up, as Python ints."""
        parts = np.split(self.words.array(), np.cumsum(self.target_widths)[:-1], axis=1)
        sets = zip(parts, self.target_bitsizes, self.target_shapes, strict=True)
        return tuple(
            bits_to_words(part.reshape(-1, bitsize)).reshape(*self.shape, *shape)
            for part, bitsize, shape in sets
        )

    def entry(self, address: Sequence[int]) -> BitArray | None:
        """The word at a value for each selection register. A partial table may have none."""
        lengths = self.address_lengths
        row = np.ravel_multi_index(tuple(address), lengths) if lengths else 0
        return np.unpackbits(self.words.packed_rows()[row], count=self.word_size)

    def words_at(self, addresses: NDArray) -> tuple[BitArray, NDArray[np.bool_]]:
        """The word at each row of addresses, and whether the table has one there. If not, 0."""
        rows, inside = self.rows_at(addresses)
        words = np.unpackbits(self.words.packed_rows()[rows], axis=1, count=self.word_size)
        return words * inside[:, None], inside

    def rows_at(self, addresses: NDArray) -> tuple[NDArray, NDArray[np.bool_]]:
        """Where the entry of each row of addresses is listed, and whether it is."""
        lengths = self.address_lengths
        inside = (addresses < lengths).all(axis=1).astype(bool)
        valid = np.where(inside[:, None], addresses, 0).astype(np.int64)
        rows = np.ravel_multi_index(tuple(valid.T), lengths) if lengths else [0] * len(valid)
        return np.asarray(rows), inside

    def classical_word(self, vals: dict[str, ClassicalValT], num_controls: Size) -> BitArray | None:
        """The word that these classical inputs look up: 0 unless all the controls are on."""
        word = self.entry([vals[register.name] for register in self.selection_registers])
        return None if word is None else word * (vals.get("control", 0) == 2**num_controls - 1)

    def target_values(self, word: BitArray) -> dict[str, ClassicalValT]:
        """A word as the classical value of each target register."""
        values = {}
        parts = np.split(word, np.cumsum(self.target_widths)[:-1])
        for register, part in zip(self.target_registers, parts, strict=True):
            numbers = [to_int(bits) for bits in part.reshape(-1, register.bitsize)]
            values[register.name] = np.array(numbers, object).reshape(register.shape)[()]
        return values

    def __repr__(self) -> str:
        huge = (not is_symbolic(n) and n >> 256 and n.bit_count() == 1 for n in self.shape)
        lengths = zip(self.shape, huge, strict=True)
        entries = " × ".join(f"2^{ceil_log2(n)}" if is_huge else str(n) for n, is_huge in lengths)
        return (
            f"Table({entries} entries of {self.word_size} bits{'' if self.bits else ', no data'})"
        )


def read_target_shapes(shapes: Sequence, count: int) -> tuple[tuple[Size, ...], ...]:
    is_list = is_sequence(shapes)
    if is_list and len(shapes) == 0:
        return ((),) * count
    if not is_list or len(shapes) != count or not all(map(is_sequence, shapes)):
        raise InputValueError(
            f"target_shapes={shapes!r} must hold one tuple for each of the {count} data set(s), "
            "as in ((2, 3),)."
        )
    return tuple(as_sizes(shape, f"target_shapes[{i}]") for i, shape in enumerate(shapes))


def read_target_bitsizes(bitsizes: Sizes | None, arrays: list[NDArray]) -> tuple[Size, ...]:
    if bitsizes is None:
        return tuple(map(bitsize_needed, arrays))
    sizes = as_sizes(bitsizes, "target_bitsizes") * (1 if is_sequence(bitsizes) else len(arrays))
    if len(sizes) != len(arrays):
        raise InputValueError(
            f"target_bitsizes={bitsizes!r} has {len(sizes)} size(s) for {len(arrays)} data set(s). "
            "Give one for each."
        )
    if is_symbolic(*sizes):
        raise InputValueError(
            f"target_bitsizes={bitsizes!r} is symbolic, but data needs real widths. "
            "Use build_from_bitsize for symbols."
        )
    return sizes


def _read_selection_bitsizes(bitsizes: Sizes, shape: tuple[Size, ...]) -> tuple[Size, ...]:
    # For symbols, Qualtran's own expression keeps the signature equal to that of its QROM.
    needed = tuple(plain(bit_length(n - 1)) if is_symbolic(n) else ceil_log2(n) for n in shape)
    given = list(bitsizes) if is_sequence(bitsizes) else [bitsizes]
    if not given:
        return needed
    if len(given) != len(shape):
        raise InputValueError(
            f"selection_bitsizes={bitsizes!r} needs one size per axis of {shape}."
        )
    sizes = (
        as_size(size, f"selection_bitsizes[{i}], for {n} entries,", 0 if is_symbolic(n) else least)
        for i, (size, n, least) in enumerate(zip(given, shape, needed, strict=True))
    )
    return tuple(REGISTER.check(size, "selection_bitsizes") for size in sizes)


def _common_shape(arrays: list[NDArray], target_shapes: tuple, names: list[str]) -> tuple[int, ...]:
    shapes = []
    for array, target_shape, name in zip(arrays, target_shapes, names, strict=True):
        num_axes = array.ndim - len(target_shape)
        if num_axes < 1 or array.shape[num_axes:] != target_shape:
            raise InputValueError(
                f"{name} has shape {array.shape}, which is not the address axes followed by its "
                f"target shape {target_shape}. Reshape it, or change target_shapes."
            )
        shapes.append(array.shape[:num_axes])
        if shapes[-1] != shapes[0]:
            raise InputValueError(
                f"{name} has shape {shapes[-1]}, but {names[0]} has shape {shapes[0]}. "
                "Data sets share one address, so pad them to one shape."
            )
    return shapes[0]
