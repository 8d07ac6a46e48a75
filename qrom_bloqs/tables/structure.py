"""What a table lacks, and the smaller table that is left. Each search gives up early if it can."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.sizes import ceil_log2
from qrom_bloqs.tables.bits import BitArray, Bits, ones
from qrom_bloqs.tables.table import Table

_SAMPLE = 64
_WIDEST = 10**6
"""A wider word is not searched for sums, since each takes an object of its own."""


class Reduction(NamedTuple):
    """How to get a table from a smaller one. Address bits are (axis, bit), with 0 the lowest.

    Attributes:
        fixed: Address bits, each with the value without which the word is 0.
        unused: Address bits on which no entry depends.
        sums: Bits of the word, each with the other bits and the constant whose XOR it is.
        parities: Bits of the word, each with the address bits that are XORed into it besides.
    """

    fixed: tuple[tuple[tuple[int, int], int], ...] = ()
    unused: tuple[tuple[int, int], ...] = ()
    sums: tuple[tuple[int, tuple[int, ...], int], ...] = ()
    parities: tuple[tuple[int, tuple[tuple[int, int], ...]], ...] = ()

    @property
    def num_idle(self) -> int:
        """The qubits that the smaller lookup may work in."""
        return len(self.unused) + len(self.sums)


def reductions(table: Table) -> Iterator[tuple[Reduction, Table]]:
    """The first kind of structure that the table has. What is left may have another.

    Parities of the address come as a second choice, since under a control they are not free.
    """
    rows = table.words.packed_rows().reshape(*table.shape, -1)
    affine = _sums(table, [*_address_bits(rows)])
    if (plain := _sums(table, []) if affine.parities else affine).sums:
        if len(plain.sums) < table.word_size:  # A constant is free as it is.
            yield plain, _without_sums(table, plain)
        return
    if fixed := tuple(_fixed_bits(rows)):
        yield Reduction(fixed=fixed), _where(table, rows, dict(fixed))
    elif unused := tuple(_unused_bits(rows)):
        yield Reduction(unused=unused), _where(table, rows, dict.fromkeys(unused, 0))
    if len(affine.sums) == table.word_size:
        # One bit stays for the smaller table, which is only its constant.
        constant = np.full((table.num_entries, 1), affine.sums[0][2], np.uint8)
        smaller = Table.from_bitsize(table.shape, 1).with_bits(constant)
        yield affine._replace(sums=affine.sums[1:]), smaller
    elif affine.sums:
        yield affine, _without_sums(table, affine)


def dependent_columns(matrix: BitArray) -> Iterator[tuple[int, int]]:
    """Each column that is the XOR of earlier ones, with those as the set bits of a number."""
    basis: dict[int, tuple[int, int]] = {}
    for j, packed in enumerate(np.packbits(np.ascontiguousarray(matrix.T), axis=1)):
        column, summands = int.from_bytes(packed.tobytes()), 0
        while (known := basis.get(column.bit_length())) is not None:
            column, summands = column ^ known[0], summands ^ known[1]
        if column:
            basis[column.bit_length()] = column, summands | 1 << j
        else:
            yield j, summands


def _sums(table: Table, address: list[tuple[int, int]]) -> Reduction:
    """The word's bits that are XORs of 1, of its earlier bits and of these address bits."""
    words, n = table.words, len(address)

    def among(entries: NDArray) -> Iterator[tuple[int, int]]:
        packed, axes = words.packed_rows()[entries], np.unravel_index(entries, table.shape)
        read = [(axes[axis] >> bit & 1).astype(np.uint8) for axis, bit in address]
        matrix = np.column_stack([*read, np.unpackbits(packed, axis=1, count=words.columns)])
        # Against the first entry, a constant drops out.
        return ((j - n, mask) for j, mask in dependent_columns(matrix ^ matrix[0]) if j >= n)

    if words.columns > _WIDEST:
        return Reduction()
    if words.rows > 2 * (size := n + words.columns + _SAMPLE):
        sample = np.random.default_rng(0).integers(words.rows, size=size)
        if next(among(sample), None) is None:
            return Reduction()
    first, sums, parities = np.unpackbits(words.packed_rows()[0]).tolist(), [], []
    for j, mask in among(np.arange(words.rows)):
        summands = tuple(ones(mask >> n))
        sums.append((j, summands, (first[j] + sum(first[i] for i in summands)) % 2))
        if read := tuple(ones(mask % (1 << n))):
            parities.append((j, tuple(address[i] for i in read)))
    return Reduction(sums=tuple(sums), parities=tuple(parities))


def _without_sums(table: Table, reduction: Reduction) -> Table:
    kept = np.setdiff1d(np.arange(table.word_size), [bit for bit, *_ in reduction.sums])
    return Table.from_bitsize(table.shape, kept.size).with_bits(table.words.array()[:, kept])


def _address_bits(rows: BitArray) -> Iterator[tuple[int, int]]:
    lengths = enumerate(rows.shape[:-1])
    return ((axis, bit) for axis, length in lengths for bit in range(ceil_log2(length)))


def _fixed_bits(rows: BitArray) -> Iterator[tuple[tuple[int, int], int]]:
    whole = rows.view(f"V{rows.shape[-1]}")[..., 0]
    addresses = np.nonzero(whole != np.zeros((), whole.dtype))
    ever = [int(np.bitwise_or.reduce(axis)) for axis in addresses]
    always = [int(np.bitwise_and.reduce(axis)) for axis in addresses]
    for axis, bit in _address_bits(rows):
        if not (ever[axis] ^ always[axis]) >> bit & 1:
            yield (axis, bit), ever[axis] >> bit & 1


def _unused_bits(rows: BitArray) -> Iterator[tuple[int, int]]:
    def ignores(along: BitArray, bit: int, stop: int) -> bool:
        set_ = np.arange(1 << bit, min(stop, len(along))) | 1 << bit
        set_ = set_[set_ < len(along)]
        return np.array_equal(along[set_], along[set_ ^ 1 << bit])

    for axis, bit in _address_bits(rows):
        along = np.moveaxis(rows, axis, 0)
        if ignores(along, bit, (1 << bit) + _SAMPLE) and ignores(along, bit, len(along)):
            yield axis, bit


def _where(table: Table, rows: BitArray, values: dict[tuple[int, int], int]) -> Table:
    """The entries at the addresses whose bits have these values."""
    for axis, length in enumerate(table.shape):
        mask = sum(1 << bit for own, bit in values if own == axis)
        wanted = sum(value << bit for (own, bit), value in values.items() if own == axis)
        rows = rows.compress(np.arange(length) & mask == wanted, axis)
    bits = Bits(math.prod(rows.shape[:-1]), table.word_size, rows.tobytes())
    return attrs.evolve(Table.from_bitsize(rows.shape[:-1], table.word_size), bits=bits)
