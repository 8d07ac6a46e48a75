"""What lookups load at the addresses past their table's end."""

import random

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.errors import LimitError
from qrom_bloqs.simulation.circuit import LaneCircuit, run_step
from qrom_bloqs.simulation.lanes import Lanes, from_lanes, to_lanes
from qrom_bloqs.simulation.turned import group_turned
from qrom_bloqs.sizes import ceil_log2
from qrom_bloqs.tables import BitArray, Table

MAX_WORK = 1 << 38
"""Table bits times lanes, for `as_run`: about half a minute."""


def filled(table: Table) -> Table:
    """The sizes of the table for all addresses. Every lookup ignores address bits above these."""
    shape = tuple(2 ** ceil_log2(length) for length in table.shape)
    return attrs.evolve(table, shape=shape, bits=None)


def is_full(table: Table) -> bool:
    return not is_symbolic(*table.shape) and filled(table).shape == table.shape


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
        padding = [(0, -length % block if own == axis else 0) for own in range(words.ndim)]
        words = np.pad(words, padding).take(reached_in_qualtran(length, block), axis)
    return filled(table).with_bits(words.reshape(-1, table.word_size))


def reached_in_qualtran(length: int, block: int = 1) -> NDArray:
    """The entry that Qualtran's unary iteration over whole blocks reaches from each address."""
    addresses = np.arange(1 << ceil_log2(length))
    reached = np.zeros_like(addresses)
    for bit in reversed(range(ceil_log2(block), ceil_log2(length))):
        further = reached | addresses & 1 << bit
        reached = np.where(further < length, further, reached)
    return reached | addresses % block


def signed(table: Table) -> Table:
    """The sizes of what `as_run` returns."""
    bitsizes, shapes = (*table.target_bitsizes, 1), (*table.target_shapes, ())
    return attrs.evolve(filled(table), target_bitsizes=bitsizes, target_shapes=shapes)


def can_run(table: Table, most: int = MAX_WORK) -> bool:
    lanes = (filled(table).num_entries - table.num_entries) * (table.word_size + 1)
    return table.bits is None or table.num_entries * table.word_size * lanes <= most


def as_run(lookup: Bloq) -> Table:
    """The table that a lookup loads over all addresses, and in a last data set, its signs."""
    if not isinstance(lookup, WordLookup):
        table = as_in_qualtran(lookup, Table.from_qualtran(lookup))
        return signed(table).with_bits(np.pad(table.words.array(), [(0, 0), (0, 1)]))
    table, full = lookup.table, signed(lookup.table)
    if not can_run(table, 16 * MAX_WORK):
        raise LimitError(
            f"Finding what {lookup} loads past the end of {table} would take too long. Its counts "
            "still work. For the gates, pad the table to a power of two."
        )
    grid = np.indices(full.shape).reshape(len(full.shape), -1)
    is_past = (table.shape <= grid.T).any(axis=1)
    words = np.zeros((full.num_entries, full.word_size), np.uint8)
    words[~is_past, :-1] = table.words.array()
    words[is_past] = run_at(lookup, grid[np.array(table.shape) != 1][:, is_past].T)
    return full.with_bits(words)


def run_at(lookup: WordLookup, addresses: NDArray) -> BitArray:
    """For each row of addresses, the word and the sign that the gates load with the controls on."""
    circuit, table = LaneCircuit(lookup.as_part(int(lookup.is_controlled))), lookup.table
    lanes = Lanes(circuit.num_qubits, len(addresses), lambda: 0)
    for register, values in zip(table.selection_registers, addresses.T, strict=True):
        for bit, wire in enumerate(reversed(circuit.inputs[register.name])):
            lanes.value[wire] = to_lanes(values >> bit & 1 == 1)
    for wire in circuit.inputs.get("control", []):
        lanes.value[wire] = lanes.all
    rng = random.Random(0)
    for gate in group_turned(circuit, circuit.gates()):
        if not run_step(lanes, gate, rng):
            raise RuntimeError(f"{lookup} has the gate {gate}, which no lookup should have.")
    if lanes.faults:
        raise RuntimeError(f"In {lookup}, {' and '.join(lanes.faults)}.")
    word = (lanes.value[wire] for r in table.target_registers for wire in circuit.outputs[r.name])
    return np.column_stack([from_lanes(plane, len(addresses)) for plane in (*word, lanes.sign)])
