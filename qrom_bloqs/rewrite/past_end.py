"""What lookups load at the addresses past their table's end, and which might undo each other."""

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.kinds import Gate
from qrom_bloqs.gates.lanes import Lanes, to_lanes
from qrom_bloqs.sizes import ceil_log2
from qrom_bloqs.tables import BitArray, Table
from qrom_bloqs.tables.structure import dependent_columns

MAX_WORK = 1 << 38
"""Table bits times lanes, for `as_run`: about half a minute."""


def filled(table: Table) -> Table:
    """The sizes of the table for all addresses. Every lookup ignores address bits above these."""
    shape = tuple(1 << ceil_log2(length) for length in table.shape)
    return attrs.evolve(table, shape=shape, bits=None)


def is_full(table: Table) -> bool:
    return filled(table).shape == table.shape


def as_in_qualtran(lookup: Bloq, table: Table) -> Table:
    """The table that one of Qualtran's lookups loads over all addresses.

    It pads its table with zeros to whole blocks. Its walk over those does not read an address bit
    that would lead past the last block.
    """
    if is_full(table) or table.bits is None:
        return table if is_full(table) else filled(table)
    words = table.words.array().reshape(*table.shape, -1)
    blocks = getattr(lookup, "block_sizes", (1,) * len(table.shape))
    for axis, (length, block) in enumerate(zip(table.shape, blocks, strict=True)):
        addresses = np.arange(1 << ceil_log2(length))
        reached = np.zeros_like(addresses)
        for bit in reversed(range(ceil_log2(block), ceil_log2(length))):
            further = reached | addresses & 1 << bit
            reached = np.where(further < length, further, reached)
        padding = [(0, -length % block if own == axis else 0) for own in range(words.ndim)]
        words = np.pad(words, padding).take(reached | addresses % block, axis)
    return filled(table).with_bits(words.reshape(-1, table.word_size))


def signed(table: Table) -> Table:
    """The sizes of what `as_run` returns."""
    bitsizes, shapes = (*table.target_bitsizes, 1), (*table.target_shapes, ())
    return attrs.evolve(filled(table), target_bitsizes=bitsizes, target_shapes=shapes)


def can_run(table: Table) -> bool:
    lanes = (filled(table).num_entries - table.num_entries) * (table.word_size + 1)
    return table.bits is None or table.num_entries * table.word_size * lanes <= MAX_WORK


def as_run(lookup: WordLookup) -> Table:
    """The table that one of ours loads over all addresses, and in a last data set, its signs."""
    table, full = lookup.table, signed(lookup.table)
    if table.bits is None:
        return full
    grid = np.indices(full.shape).reshape(len(full.shape), -1)
    is_past = (table.shape <= grid.T).any(axis=1)
    words = np.zeros((full.num_entries, full.word_size), np.uint8)
    words[~is_past, :-1] = table.words.array()
    signs = _signs(lookup, grid[np.array(table.shape) != 1][:, is_past])
    words[is_past] = np.vstack([signs[:-1] ^ signs[-1], signs[-1]]).T
    return full.with_bits(words)


def _signs(lookup: WordLookup, addresses: NDArray) -> BitArray:
    """Row j has the sign at each address with target qubit j in |−⟩ and the others in |+⟩."""
    circuit, table = FlatCircuit(lookup), lookup.table
    rows, count = table.word_size + 1, addresses.shape[1]
    lanes = Lanes(circuit.num_qubits, rows * count, lambda: 0)
    for register, values in zip(table.selection_registers, addresses, strict=True):
        for bit, wire in enumerate(reversed(circuit.inputs[register.name])):
            lanes.value[wire] = to_lanes(np.tile(values >> bit & 1, rows))
    for wire in circuit.inputs.get("control", []):
        lanes.value[wire] = lanes.all
    targets = (wire for target in table.target_registers for wire in circuit.inputs[target.name])
    for j, wire in enumerate(targets):
        lanes.value[wire], lanes.x_basis[wire] = (1 << count) - 1 << j * count, lanes.all
    for gate in circuit.gates():
        assert isinstance(gate, Gate)
        lanes.apply(gate)
    assert not lanes.faults, lanes.faults
    packed = np.frombuffer(lanes.sign.to_bytes(rows * count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=rows * count, bitorder="little").reshape(rows, count)


def related(tables: Sequence[Table], shape: tuple[int, ...]) -> set[int]:
    """The tables that might undo each other at the addresses of `shape`.

    Those are the ones in which a sum of word bits equals a sum of the other tables' word bits.
    """
    owners: list[int] = []
    columns = []
    for i, table in enumerate(tables):
        pairs = list(itertools.zip_longest(shape, table.shape, fillvalue=0))
        if table.bits and all(0 < n <= m <= 1 << ceil_log2(n) for n, m in pairs):
            words = table.words.array().reshape(*table.shape, -1)[tuple(map(slice, shape))]
            columns.append(words.reshape(math.prod(shape), -1))
            owners += [i] * table.word_size
    found: set[int] = set()
    for j, summands in dependent_columns(np.hstack(columns)) if len(columns) > 1 else ():
        involved = {owners[j], *(owners[k] for k in range(j) if summands >> k & 1)}
        found |= involved if len(involved) > 1 else set()
    return found
