"""What a clean lookup's Sweep and Settle apply. docs/design/clean.md derives it.

Arrays are indexed by [column, pair of rows, rail] or part of that, until the last step makes each
function of the column a parity of flags.
"""

import math
from typing import NamedTuple

import numpy as np

from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.stages.products import moebius, moebius_in_place
from qrom_bloqs.stages.sweep import Settle, Sweep
from qrom_bloqs.tables import BitArray, Bits

_sum = np.bitwise_xor.reduce


class Corrections(NamedTuple):
    """The unwanted terms of Sweep's products, which Clifford gates cancel, sorted by factor."""

    p: BitArray
    q: BitArray
    carrier: BitArray
    rider: BitArray
    one: BitArray


def corrections(g1: BitArray, g2: BitArray, g3: BitArray) -> Corrections:
    g13, g23 = g1 & g3, g2 & g3
    p = _sum(g13, axis=2)
    p[:, 0] = 0  # The first pair leaves p out.
    return Corrections(
        p, _sum(g1 & g2, axis=2), _sum(g23, axis=1), _sum(g13, axis=1), _sum(g1 & g23, axis=(1, 2))
    )


def balance(g3: BitArray) -> None:
    """Choose the first pair's g₃, which is free, so that the terms aρ·g₃ sum to nothing."""
    g3[:, 0] = _sum(g3[:, 1:], axis=1)


def encode(grid: Grid, words: Bits) -> tuple[Sweep, Settle]:
    cells, riders = _cells(grid, words), grid.num_riders
    settled = np.zeros_like(cells[:, 0, 0])
    if grid.num_pairs < grid.num_leaves:  # A last row that is alone needs no leaf.
        settled = cells[:, -1, 0].copy()
        cells = cells[:, :-1] ^ settled[:, None, None]
    if grid.has_target:
        rows, signs = np.zeros(cells.shape[:3], np.uint8), np.zeros(len(cells), np.uint8)
    else:  # The product 1 is no rail.
        rows, signs, cells, settled = cells[..., 0], settled[:, 0], cells[..., 1:], settled[:, 1:]

    rider, left_over = slice(riders, 2 * riders), slice(3 * riders, None)
    groups = []
    for carrier, q in [(slice(2 * riders, 3 * riders), 1), (slice(riders), 0)] if riders else []:
        base = cells[:, :1, 1 - q, carrier]
        g1 = cells[:, :, q, rider]
        g2, g3 = cells[:, :, q, carrier] ^ base, cells[:, :, 1 - q, carrier] ^ base
        balance(g3)
        fix = corrections(g1, g2, g3)
        rows[:, :, 1 - q] ^= fix.p
        rows[:, :, q] ^= fix.q
        settled[:, carrier] ^= fix.carrier ^ base[:, 0]
        settled[:, rider] ^= fix.rider
        signs ^= fix.one
        groups.append((g1, g2, g3))
    g2, g3 = cells[:, :, 0, left_over], cells[:, :, 1, left_over]
    settled[:, left_over] ^= _sum(g2 & g3, axis=1)
    groups.append((np.zeros_like(g2), g2, g3))

    def parities(functions: BitArray, changes: bool = False) -> Bits:
        functions = functions.reshape(len(functions), -1)
        if changes:
            padded = np.pad(functions, [(0, 0), (1, 1)])
            functions = padded[:, 1:] ^ padded[:, :-1]
        return moebius(grid.cut.columns, Bits.of(functions))

    g1, g2, g3 = (np.concatenate(factor, axis=2) for factor in zip(*groups, strict=True))
    first = parities(g1, changes=True) if riders else None
    sweep = Sweep(grid, first, parities(g2, changes=True), parities(g3), parities(rows))
    return sweep, Settle(grid, parities(settled), parities(signs))


def blank(grid: Grid) -> tuple[Sweep, Settle]:
    """The same stages with unknown data."""
    m, gates = grid.num_columns, grid.num_pairs * (grid.num_rails - grid.num_riders)
    changes = Bits(m, gates + 1 if gates != 0 else 0)
    first = changes if grid.num_riders != 0 else None
    sweep = Sweep(grid, first, changes, Bits(m, gates), Bits(m, 2 * grid.num_pairs))
    return sweep, Settle(grid, Bits(m, grid.num_rails), Bits(m, 1))


def _cells(grid: Grid, words: Bits) -> BitArray:
    """The table by [column, pair, row of the pair, rail], with zeros where it has no entry."""
    spread, row, column = grid.places()
    length = (grid.cut.rows or (1,))[-1]
    row += row // length * (length % 2)  # so that no pair spans a gap between rows
    entries = words.packed_rows()
    shape = math.prod(grid.cut.spread), grid.num_columns, 2 * grid.num_leaves, entries.shape[1]
    packed, whole = np.zeros(shape, np.uint8), f"V{shape[3]}"
    places = (spread * shape[1] + column) * shape[2] + row
    packed.view(whole).put(places, entries.view(whole))
    moebius_in_place(grid.cut.spread, packed)
    cells = np.unpackbits(packed.transpose(1, 2, 0, 3).ravel()).reshape(-1, 8 * shape[3])
    return cells[:, : words.columns].reshape(grid.num_columns, grid.num_leaves, 2, -1)
