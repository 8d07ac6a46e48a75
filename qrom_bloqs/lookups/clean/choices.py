"""The exact search for a clean lookup's grid."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import sympy
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices, Request
from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.core.search import Family, only
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import Size, as_size, may_be_power_of_two, ratio
from qrom_bloqs.stages.grid import Grid, shape_between
from qrom_bloqs.stages.products import bitsize_of, count_products
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.names import as_given

MAX_DIVIDED_BITS = 64
"""For a longer address, only the grids with no Divide are searched."""


class _Branch(NamedTuple):
    """Grids with at least `floor` Toffolis, which `open` yields directly or in smaller branches."""

    floor: int
    open: Callable[[], Iterable["Grid | _Branch"]]


def _rank(grid: Grid) -> tuple[int, ...]:
    return grid.num_toffolis, grid.num_clean, grid.spread, grid.num_flags, grid.row_bits


def _cheapest(items: Iterable[Grid | _Branch], budget: float) -> Grid | None:
    """Open the branch with the lowest floor, until a grid is lower than all."""
    queue: list[tuple] = []
    order = itertools.count()
    while True:
        for item in items:
            if isinstance(item, _Branch):
                heapq.heappush(queue, ((item.floor,), next(order), item))
            elif item.num_clean <= budget:
                heapq.heappush(queue, (_rank(item), next(order), item))
        if not queue:
            return None
        *_, item = heapq.heappop(queue)
        if isinstance(item, Grid):
            return item
        items = item.open()


class _Spread:
    """All the grids that have the spread of `narrowest`, which has one flag."""

    def __init__(self, narrowest: Grid, budget: float) -> None:
        self._one, self._budget, self._shape = narrowest, budget, narrowest.table.shape
        self._w, self._end = narrowest.spread.bit_length() - 1, bitsize_of(self._shape)
        self._cells = math.prod(self._between(self._w, self._end))
        self._most = min(self._cells, budget - narrowest.num_held_rails + self._end + 1)
        rails = narrowest.num_rails
        self._work = self._cells * (2 + rails - rails // 3) // 2
        most_saved = (0 if narrowest.is_controlled else self._end) + rails // 2 + 5
        self._fixed = narrowest.num_held_rails - most_saved

    def grid(self, num_flags: int, row_bits: int) -> Grid:
        one = self._one
        return Grid(one.table, one.spread, num_flags, row_bits, one.has_target, one.is_controlled)

    def with_flags(self, num_flags: int) -> list[Grid]:
        """Row bits may lie lower as long as all these columns occur."""
        above = (math.prod(self._between(low, self._end)) for low in range(self._w, self._end + 1))
        return [self.grid(num_flags, m) for m, n in enumerate(above) if m == 0 or num_flags <= n]

    def branch(self) -> list[_Branch]:
        return [_Branch(self._floor(1, self._most), self._open)] if self._most >= 1 else []

    def _between(self, low: int, high: int) -> tuple[int, ...]:
        return shape_between(self._shape, low, high)

    def _floor(self, fewest: int, most: float) -> int:
        """For any number of columns in a range: a Toffoli for each, and so many for each row."""
        columns = int(min(max(math.isqrt(self._work), fewest), most))
        return self._fixed + columns + self._work // columns

    def _open(self) -> Iterator[_Branch]:
        bits = self._end - self._w
        # Gaps between the values of several axes can make it pay to put row bits lower.
        low_rows = range(bits + 1 if len(self._one.table.address_lengths) > 1 else 1)
        for i in range(bits + 1):
            rest = math.prod(self._between(self._w + i, self._end))
            yield self._single(rest, rest, i)
            for m in low_rows[: bits - i + 1]:
                yield self._single(
                    math.prod(self._between(self._w + m, self._w + m + i)), 1 << i, m
                )
        for low in range(bits - 1) if self._end <= MAX_DIVIDED_BITS else ():
            top = self._between(self._w + low, self._end)
            divides = 2 * count_products(top, rooted=False)
            divided = partial(self._divided, low, math.prod(top), divides)
            yield _Branch(divides + self._floor(1, self._most), divided)

    def _single(self, columns: int, num_flags: int, row_bits: int) -> _Branch:
        return _Branch(self._floor(columns, columns), lambda: [self.grid(num_flags, row_bits)])

    def _divided(self, low: int, top: int, divides: int) -> Iterator[_Branch]:
        """The grids whose top starts `low` bits above w."""
        for k in range(low + 1):
            width = math.prod(self._between(self._w + low - k, self._w + low))
            odd = range(3, int(min(top - 1, self._most // width)) + 1, 2)
            if odd:
                floor = divides + self._floor(odd[0] * width, odd[-1] * width)
                yield _Branch(floor, partial(self._halve, odd, k, low - k, width, divides))

    def _halve(self, odd: range, k: int, m: int, width: int, divides: int) -> Iterator:
        """The grids with these h. More columns make Flags no cheaper, and the rows no dearer."""
        while odd and (over := (widest := self.grid(odd[-1] << k, m)).num_clean - self._budget) > 0:
            odd = odd[: -max(int(over) // (2 * width + 2), 1)]
        if not odd:
            return
        yield widest
        odd = odd[:-1]
        for half in filter(None, (odd[: len(odd) // 2], odd[len(odd) // 2 :])):
            flags = self.grid(half[0] << k, m).num_held_flags + self._one.num_held_rails
            ends = flags + self.grid(half[-1] << k, m).row_toffolis
            floor = divides + max(ends, self._floor(half[0] * width, half[-1] * width))
            yield _Branch(floor, partial(self._halve, half, k, m, width, divides))


def check_grid(table: Table, flags: Size, spread: Size, /, **given: object) -> None:
    """Refuse an M and a W that no circuit has. The error names the arguments that led to them."""
    if not may_be_power_of_two(spread):
        if given.get("spread") is not None:
            raise InputValueError(f"spread={spread} is not a power of two.")
        problem = f"That leaves a spread of {spread}, which is not a power of two"
    elif is_symbolic(*table.shape, table.word_size, flags, spread):
        if may_be_power_of_two(flags):
            return
        problem = (
            f"The number of flags, {flags}, is not a power of two. So it needs a Divide, which "
            "needs numbers for all sizes. Use a power of two, or a symbol that stands for one"
        )
    elif flags * spread > (most := 1 << bitsize_of(table.shape)):
        problem = f"A row of {flags * spread} entries is more than the {most} addresses"
    else:
        return
    raise InputValueError(f"No clean lookup has {as_given(**given)}. {problem}.")


def _check(request: Request, flags: Size, spread: Size) -> None:
    check_grid(request.table, flags, spread, block_size=request.block_size, **request.options)


def _given(request: Request) -> tuple[Size | None, Size | None]:
    """M and W, where the options fix them."""
    flags, spread = (
        as_size(request.options[name], name) if name in request.options else None
        for name in ("num_flags", "spread")
    )
    size = request.block_size
    if size is None or (flags is None and spread is None):
        return flags, spread
    flags = ratio(size, spread) if flags is None else flags
    spread = ratio(size, flags) if spread is None else spread
    whole = not any(isinstance(part, sympy.Rational) for part in (flags, spread))
    if flags * spread != size or not whole:
        raise InputValueError(
            f"block_size={size} must be num_flags times spread, so it does not go with "
            f"{as_given(**request.options)}. Leave one out."
        )
    return flags, spread


def _families(request: Request) -> list[Family]:
    flags, spread = _given(request)
    size, bits = request.block_size, bitsize_of(request.table.shape)
    _check(request, flags or size or 1, spread or 1)
    one = request.make(block_size=size or (flags or 1) * (spread or 1), spread=spread or 1)
    joined = max(request.num_controls - 1, 0)
    spreads = [
        w
        for w in ([spread] if spread else (1 << i for i in range(bits + 1)))
        if (size or w) % w == 0 and (flags or 1) * w <= 1 << bits
    ]

    def search(budget: float) -> Grid | None:
        items: list[Grid | _Branch] = []
        for w in spreads:
            narrowest = Grid(request.table, w, 1, 0, one.grid.has_target, one.is_controlled)
            grids, fixed = _Spread(narrowest, budget), size // w if size else flags
            items += grids.with_flags(fixed) if fixed else grids.branch()
        return _cheapest(items, budget)

    grid = search(math.inf if request.clean_budget is None else request.clean_budget - joined)
    if grid is None:  # Offer the grid with the fewest qubits, for the error to name.
        grid = one.grid
        while (smaller := search(grid.num_clean - 1)) is not None:
            grid = smaller
    fields = {"spread": grid.spread, "row_bits": grid.row_bits}
    return [only(request.make(block_size=grid.num_flags * grid.spread, **fields))]


def _symbolic(request: Request) -> Lookup:
    flags, spread = _given(request)
    spread = sympy.Symbol("W") if spread is None else spread
    if flags is None:
        size = request.block_size
        flags = sympy.Symbol("M") if size is None else ratio(size, spread)
    _check(request, flags, spread)
    return request.make(block_size=flags * spread, spread=spread)


CHOICES = Choices(("num_flags", "spread"), _families, _symbolic, is_slow=True)
