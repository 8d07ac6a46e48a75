"""The grids for lookups that share their flags, and for erasing under those flags."""

import math
from collections.abc import Callable, Iterator

import attrs

from qrom_bloqs.sizes import ceil_div
from qrom_bloqs.stages.grid import Grid, shape_between
from qrom_bloqs.stages.products import bitsize_of, count_products


def shared_grid(
    narrowest: Grid, uses: int, budget: float, fits: Callable[[Grid], bool]
) -> Grid | None:
    """The grid with the fewest Toffolis for `uses` tables, ties going to fewer qubits.

    Args:
        narrowest: The grid with one flag and spread 1.
        uses: The number of tables.
        budget: The clean qubits, which bound the search.
        fits: Whether a grid is allowed.
    """
    best: Grid | None = None
    rank = math.inf, 0

    def bound() -> float:
        return rank[0]

    end = bitsize_of(narrowest.table.shape)
    for w in range(end + 1):
        one = attrs.evolve(narrowest, spread=1 << w)
        rails, per_pair = one.num_held_rails, one.num_rails - one.num_rails // 3
        if rails > budget or uses * rails > rank[0]:
            break
        cells = math.prod(shape_between(one.table.shape, w, end))
        for row_bits, flags, columns, divides in _cuts(one, budget + end + 1, bound):
            floor = divides + columns - 1 - end + uses * (rails + cells // columns // 2 * per_pair)
            if floor <= rank[0]:
                grid = attrs.evolve(one, num_flags=flags, row_bits=row_bits)
                own = grid.flag_toffolis + uses * grid.table_toffolis, grid.num_clean
                if own < rank and fits(grid):
                    best, rank = grid, own
    return best


def _cuts(one: Grid, most: float, bound: Callable[[], float]) -> Iterator[tuple[int, ...]]:
    """Row bits, M, the columns and the Divides' Toffolis, of the grids with this spread."""
    shape, w = one.table.shape, one.spread.bit_length() - 1
    end = bitsize_of(shape)
    for start in reversed(range(w, end + 1)):
        top = shape_between(shape, start, end)
        values, divides = math.prod(top), 2 * count_products(top, rooted=False)
        if values <= most:
            yield start - w, values, values, 0
        for k in range(start - w + 1):
            if (width := math.prod(shape_between(shape, start - k, start))) > most:
                break
            yield start - w - k, 1 << k, width, 0
            h = 3
            while h < values and h * width <= most and divides + h * width - end <= bound():
                yield start - w - k, h << k, h * width, divides
                h = ceil_div(values, ceil_div(values, h) - 1) | 1  # the next with fewer rows


def sign_grid(grid: Grid) -> Grid:
    """The same cut of the address, for a phase lookup."""
    return attrs.evolve(grid, table=grid.table.with_word(1), has_target=False)
