"""Choosing how each level loads its angle: under flags that it shares, or by its own lookup."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qrom_bloqs.applications.job import Budgets, best_loader
from qrom_bloqs.applications.rotations.adder import AddAngle
from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.applications.rotations.level import Level
from qrom_bloqs.applications.rotations.words import Words
from qrom_bloqs.lookups.held import HeldLoader, HeldLookup
from qrom_bloqs.lookups.held.choices import sign_grid
from qrom_bloqs.planning.job import Job
from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable


class _Held(NamedTuple):
    """A level under the flags of `depth` qubits. With no `signs`, it erases by loading again."""

    words: Words
    depth: int
    grid: Grid
    signs: Grid | None

    @property
    def toffolis(self) -> int:
        return self.grid.table_toffolis + (self.signs or self.grid).table_toffolis

    def level(self, frame: Frame) -> Level:
        index, own, lowest, *_ = self.words
        table = self.grid.table
        if own.bits is not None:
            padding = table.num_entries - own.num_entries
            table = table.with_bits(np.pad(own.words.array(), [(0, padding), (0, 0)]))
        loader = HeldLoader(HeldLookup.on(self.grid, table), self.signs)
        return Level(frame, index, loader, lowest, self.depth)


def levels_within(
    frame: Frame, tables: Sequence[Words], budgets: Budgets
) -> tuple[Level, ...] | None:
    """`plan_levels` for an application that holds no other qubits while they run."""
    if (room := budgets.room(0)) is None:
        room = plain_budget(frame, tables)
    return None if room < 0 else plan_levels(frame, tables, budgets.dirty, room)


def plan_levels(
    frame: Frame, tables: Sequence[Words], dirty: int | None, clean: int, may_pair: bool = True
) -> tuple[Level, ...] | None:
    """The levels with the fewest Toffolis, or None if none fit."""
    free = [_without_adder(frame, words) for words in tables]
    paid = [words for words, level in zip(tables, free, strict=True) if level is None]
    if (levels := _plan_adders(frame, paid, dirty, clean, may_pair)) is None:
        return None
    return tuple(sorted([*filter(None, free), *levels], key=lambda level: level.index))


def _without_adder(frame: Frame, words: Words) -> Level | None:
    """The level, if it has no control and is one Clifford rotation or one global phase."""
    if words.constant is None or frame.is_controlled:
        return None
    if words.level != frame.depth and 8 * words.constant % 1:
        return None
    loader = best_loader(words.forms[0], 0, 0)
    return loader and Level(frame, words.level, loader, words.lowest, constant=words.constant)


def _plan_adders(
    frame: Frame, tables: Sequence[Words], dirty: int | None, clean: int, may_pair: bool
) -> tuple[Level, ...] | None:
    if any(_adder_qubits(frame, words) > clean for words in tables):
        return None
    # For each count of first levels, the best way to hold them: its Toffolis, flags and levels.
    first: dict[int, tuple[int, int, list[_Held]]] = {0: (0, 0, [])}
    for depth in range(frame.depth + 1):
        held: list[_Held] = []
        for level in _held_levels(frame, tables, depth, clean):
            held = [*held, level]
            flags = frame.num_flags(level.depth)
            way = flags + sum(level.toffolis for level in held), flags, held
            first[len(held)] = min(first.get(len(held), way), way, key=lambda way: way[:2])

    best, least = None, math.inf
    separate: list[Level] = []
    spent = 0
    for count in reversed(range(len(tables) + 1)):
        if count in first and first[count][0] + spent < least:
            best, least = (first[count][2], separate), first[count][0] + spent
        if (
            not count
            or (own := _separate(frame, tables[count - 1], dirty, clean, may_pair)) is None
        ):
            break
        separate = [own, *separate]
        spent += own.loader.num_toffolis + own.loader.adjoint().num_toffolis
        if spent >= least:
            break
    return None if best is None else (*(level.level(frame) for level in best[0]), *best[1])


def plain_budget(frame: Frame, tables: Sequence[Words]) -> int:
    """The clean qubits for each angle beside its adder, and beside a lookup with no workspace."""
    lookups = (w.table.word_size + _plain_lookup_qubits(frame, w) for w in tables)
    return max([0, *lookups, *(_adder_qubits(frame, words) for words in tables)])


def _plain_lookup_qubits(frame: Frame, words: Words) -> int:
    if not isinstance(words.table, SparseTable):
        return words.level + frame.is_controlled
    loader = Job(num_controls=int(frame.is_controlled), allocate_target=True).plan(words.table)
    return max(loader.num_clean, loader.adjoint().num_clean)


def _adder_qubits(frame: Frame, words: Words) -> int:
    width = words.table.word_size
    return width + AddAngle(width, words.lowest, frame.phase_bitsize, False).num_clean


def _held_levels(frame: Frame, tables: Sequence[Words], most: int, clean: int) -> Iterator[_Held]:
    """The levels in order, for as long as they fit beside the flags of at most so many qubits."""
    for words in itertools.takewhile(lambda own: not isinstance(own.table, SparseTable), tables):
        depth, width = min(words.level, most), words.table.word_size
        room, below = clean - frame.num_flags(depth), words.level - depth
        # Whole rows make the erasure cancel the loader past the table's end too.
        columns = frame.num_prefixes(depth)
        sizes = Table.from_bitsize(columns << below, width)
        grids = [
            Grid(sizes, 1 << w, columns, below - w, True, frame.is_controlled)
            for w in range(below + 1)
        ]
        loads = [grid for grid in grids if width + grid.table_ancillas <= room]
        if not loads or _adder_qubits(frame, words) > room:
            return
        load = min(loads, key=lambda grid: grid.table_toffolis)
        signs = [sign for sign in map(sign_grid, grids) if sign.table_ancillas <= room]
        ways = (_Held(words, depth, load, sign) for sign in (None, *signs))
        yield min(ways, key=lambda way: way.toffolis)


def _separate(
    frame: Frame, words: Words, dirty: int | None, clean: int, may_pair: bool
) -> Level | None:
    lent = None if dirty is None else dirty + frame.num_unread(words.level) + frame.phase_bitsize
    room, controls = clean - words.table.word_size, int(frame.is_controlled)
    forms = words.forms or (words.table,)
    loaders = filter(
        None, (best_loader(own, lent, room, controls, frame.every_input, may_pair) for own in forms)
    )
    loader = min(
        loaders, key=lambda own: own.num_toffolis + own.adjoint().num_toffolis, default=None
    )
    return loader and Level(frame, words.level, loader, words.lowest)
