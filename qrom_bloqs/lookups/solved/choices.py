"""Whether to solve a table, and with how many helpers."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from qrom_bloqs.lookups.solved.prediction import predicted_toffolis
from qrom_bloqs.lookups.solved.solution import Solution
from qrom_bloqs.lookups.solved.solver import Solver
from qrom_bloqs.sizes import ceil_log2
from qrom_bloqs.stages.products import bitsize_of
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable, count_keys
from qrom_bloqs.tables.words import bits_to_words

MAX_KEYS = 2048
MAX_BITS = 1024
MAX_WORK = 1 << 26
"""Keys squared times word bits: 2,048 × 16 or 1,024 × 64, which take a few seconds."""

MARGIN = 2
"""The Toffolis by which a random table may beat its prediction."""


def keys_and_words(table: Table) -> tuple[list[int], list[int]]:
    """The table as numbers. A key has the address bits of all axes in turn."""
    if isinstance(table, SparseTable):
        keys, words = (bits_to_words(bits.array()).tolist() for bits in (table.keys, table.values))
        return keys, words
    lengths = table.address_lengths
    grid = np.arange(1 << bitsize_of(table.shape)).reshape([1 << ceil_log2(n) for n in lengths])
    keys = grid[tuple(map(slice, lengths))].ravel().tolist()
    return keys, bits_to_words(table.words.array()).tolist()


def is_solvable(table: Table) -> bool:
    """Whether it is within the limits. Of a table with keys, only a partial one is meant."""
    keys, word = count_keys(table), table.word_size
    return (
        keys <= MAX_KEYS
        and max(word, bitsize_of(table.shape)) <= MAX_BITS
        and keys * keys * word <= MAX_WORK
    )


def best_solution(
    table: Table, num_clean: int, fresh: bool, is_controlled: bool, to_beat: float = math.inf
) -> Solution | None:
    """The solution with the fewest Toffolis, if those are below `to_beat`, and then qubits.

    The search is random, so fewer helpers may be luckier. It tries every smaller budget that might
    be, so that more qubits do not cost more.
    """
    if not is_solvable(table):
        return None
    keys, address, word = count_keys(table), bitsize_of(table.shape), table.word_size
    solver = _solver(table, fresh, is_controlled)
    rank = len(solver.independent)
    best, most_helpers = None, math.inf
    for budget in _budgets(min(num_clean, 2 * keys)):
        if budget >= most_helpers:
            continue
        room = budget + fresh * (word - rank)
        predicted = predicted_toffolis(
            keys, address, rank, num_clean=room, fresh=fresh, is_controlled=is_controlled
        )
        if predicted is None:
            break
        floor = max(predicted - MARGIN, rank)
        if floor >= to_beat or best and floor > best.num_toffolis:
            break
        if found := solver.solve(budget):
            best, most_helpers = min(best or found, found, key=_rank), len(found.helpers)
    return best if best and best.num_toffolis < to_beat else None


def _budgets(most: int) -> Iterator[int]:
    """The numbers of four significant bits, from `most` down."""
    while most >= 0:
        most &= -1 << max(most.bit_length() - 4, 0)
        yield most
        most -= 1


def _rank(solution: Solution) -> tuple[int, int, int]:
    return solution.num_toffolis, len(solution.clean_helpers), len(solution.helpers)


@functools.lru_cache(maxsize=16)
def _solver(table: Table, fresh: bool, is_controlled: bool) -> Solver:
    sizes = bitsize_of(table.shape), table.word_size
    return Solver(*keys_and_words(table), *sizes, fresh, is_controlled)
