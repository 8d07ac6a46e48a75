"""The ways to look up a few keys: through a hash, as a small full table, or solved."""

import math
from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.planning.full import Way, best_full, reduced, solved
from qrom_bloqs.planning.hashed import hashed_lookup
from qrom_bloqs.planning.limits import Limits
from qrom_bloqs.size_limits import REGISTER
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable, is_nonzero
from qrom_bloqs.tables.structure import Reduction
from qrom_bloqs.tables.words import bits_to_words

SMALL = 1 << 12
MAX_ENTRIES_PER_KEY = 256
"""A full table is tried up to `SMALL` entries. A larger one must also win by its sizes alone."""


def sparse_ways(table: SparseTable, limits: Limits) -> Iterator[Way]:
    sparse = table.without_zeros()
    if sparse.num_keys > 1:
        REGISTER.require(b := table.word_size, f"The word of data has {b:,} bits")
        yield partial(hashed_lookup, table, sparse, limits)
    yield partial(_as_full, table, sparse, limits)
    if table.is_partial and table.num_keys > 1 and limits.block_size in (None, 1):
        yield partial(solved, table, limits)


def ways_past_zeros(table: Table, limits: Limits) -> Iterator[Way]:
    """For a full table that is mostly zeros, given clean qubits."""
    if table.bits is None or limits.clean_budget is None or limits.block_size is not None:
        return
    if 1 < np.count_nonzero(is_nonzero(table.bits)) <= table.num_entries // 4:
        yield partial(hashed_lookup, table, SparseTable.from_nonzero(table), limits)


def _as_full(
    table: SparseTable, sparse: SparseTable, limits: Limits, to_beat: float
) -> WordLookup | None:
    """Through the full table of the address bits in which the keys differ."""
    bits = [
        (i, bit) for i, size in enumerate(table.selection_bitsizes) for bit in range(size)[::-1]
    ]
    keys = sparse.keys.array() if sparse.has_data else None
    varies = np.full(len(bits), sparse.num_keys > 1)
    if keys is not None:
        varies[:] = keys.any(axis=0) & ~keys.all(axis=0)
    shared = np.flatnonzero(~varies)
    if sparse.is_partial or not sparse.num_keys:
        reduction = Reduction(unused=tuple(bits[i] for i in shared))
    else:
        reduction = Reduction(
            tuple((bits[i], 1 if keys is None else int(keys[0, i])) for i in shared)
        )
    axes = [bits[i][0] for i in np.flatnonzero(varies)]
    shape = [1 << axes.count(axis) for axis in range(len(table.shape))]
    if math.prod(shape) > max(SMALL, MAX_ENTRIES_PER_KEY * sparse.num_keys):
        return None

    smaller = Table.from_bitsize(shape, table.word_size)
    is_large = smaller.num_entries > max(SMALL, 2 * sparse.num_keys)
    if is_large and reduced(reduction, smaller, table, limits, to_beat).stage_toffolis > to_beat:
        return None
    if keys is not None:
        words = np.zeros((smaller.num_entries, table.word_size), np.uint8)
        words[bits_to_words(np.pad(keys[:, varies], [(0, 0), (1, 0)]))] = sparse.values.array()
        smaller = smaller.with_bits(words)
    if (
        limits.allocate_target and not shared.size
    ):  # Only then can a solved lookup make the targets.
        return best_full(attrs.evolve(table.without_data(), bits=smaller.bits), limits)
    return reduced(reduction, smaller, table, limits, to_beat)
