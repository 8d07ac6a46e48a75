"""The search for a pooled lookup's slices."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

import sympy
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices, Request, check_budget, choose
from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.core.search import BudgetError, Family, only
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.dense.choices import SelectPrices, dense_prices
from qrom_bloqs.lookups.paired import PairedQROM
from qrom_bloqs.lookups.paired.choices import branch_options, paired_prices
from qrom_bloqs.size_limits import LISTED
from qrom_bloqs.sizes import Size, as_size, ceil_div, plain
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.products import unary_iteration_ancillas

Walks: TypeAlias = tuple[int, int]


class Slice(NamedTuple):
    """So many `times` a lookup of `width` bits. `num_spare` of its workspace are clean.

    The lookup is paired if it has several branches, and otherwise dense.
    """

    times: Size
    width: Size
    block_size: Size
    workspace: Size
    num_spare: Size
    num_branches: Size = 1


def _widths(b: Size, count: Size) -> list[tuple[Size, Size]]:
    """How many slices have each width. With symbols, all are as wide as the widest."""
    if is_symbolic(b, count):
        return [(count, ceil_div(b, count))]
    if count > b:
        raise InputValueError(f"num_slices={count} is more than the word's {b} bits. Use 1 to {b}.")
    width, wider = divmod(b, count)
    return [(n, w) for n, w in [(wider, width + 1), (count - wider, width)] if n]


def _make(request: Request, parts: list[tuple[Size, DenseQROM]]) -> Lookup:
    """The pooled lookup of these dense ones, each so many times."""
    b, budget = request.table.word_size, request.dirty_budget
    needs = [plain(dense.num_dirty - b + dense.table.word_size) for _, dense in parts]
    if is_symbolic(budget, *needs):
        dirty = sympy.Max(0, *needs) if budget is None else budget
        spares = [0 if request.clean_budget is None else plain(need - dirty) for need in needs]
    else:
        dirty = min(max(0, *needs), math.inf if budget is None else budget)
        spares = [max(need - dirty, 0) for need in needs]
    slices = tuple(
        Slice(
            times,
            dense.table.word_size,
            dense.block_size,
            dense.num_dirty,
            spare,
            getattr(dense, "num_branches", 1),
        )
        for (times, dense), spare in zip(parts, spares, strict=True)
    )
    return request.make(block_size=slices[0].block_size, num_dirty=dirty, slices=slices)


class _SliceSearch:
    """Finds the best cut of the word. Its keys of `_walks` are a block size and the branches."""

    def __init__(self, request: Request, paired: bool) -> None:
        self._request, self._b = request, request.table.word_size
        self._controls = min(request.num_controls, 1)
        self._clean = request.clean_budget
        if self._clean is not None:  # less those that join the controls
            self._clean -= request.num_controls - self._controls
        self._walks = dict(self._paired_walks() if paired else ()) or dict(self._dense_walks())
        self._known: dict[int, DenseQROM | None] = {}

    def _dense_walks(self) -> Iterator[tuple[Walks, SelectPrices]]:
        """The prices at each block size whose walks fit."""
        for size in self._request.block_sizes:
            prices = dense_prices(Layout(self._request.table, size), bool(self._controls))
            if self._clean is None or prices.num_clean <= self._clean:
                yield (size, 1), prices

    def _paired_walks(self) -> Iterator[tuple[Walks, SelectPrices]]:
        table, most = self._request.table, self._clean
        most = unary_iteration_ancillas(table.shape, self._controls) if most is None else most
        for layout in (Layout(table, size) for size in self._request.block_sizes):
            for h in branch_options(layout, most):
                if (prices := paired_prices(layout, h, bool(self._controls))).num_clean <= most:
                    yield (layout.block_size, h), prices

    def cheapest(self) -> Lookup | None:
        if not self._walks:
            return None
        cuts = [_widths(self._b, count) for count in self._counts()]
        lowest = self._lowest(sorted({w for cut in cuts for _, w in cut}), list(self._walks))
        best, least = None, (math.inf, 0)
        for floor, cut in sorted((sum(n * lowest[w] for n, w in cut), cut) for cut in cuts):
            if (floor, 0) >= least:
                break
            parts = [(n, dense) for n, w in cut if (dense := self._dense(w))]
            if len(parts) == len(cut) and (found := _make(self._request, parts)).rank < least:
                best, least = found, found.rank
        return best

    def _counts(self) -> set[int]:
        """Among the counts that give the same two widths, the cost is linear: so try the ends.

        Above ten million bits, only the fewest slices and the narrowest are tried.
        """
        if "num_slices" in self._request.options:
            return {as_size(self._request.options["num_slices"], "num_slices")}
        few = range(1, min(math.isqrt(self._b), math.isqrt(LISTED.most)) + 2)
        return {n for i in few for n in (i, self._b // i, self._b // i + 1) if 1 <= n <= self._b}

    def _pool(self, width: int, clean: int) -> int | None:
        dirty = self._request.dirty_budget
        return None if dirty is None else dirty + self._b - width + clean

    def _lowest(self, widths: list[int], sizes: list[Walks]) -> dict[int, float]:
        """The lowest floor of each width. Floors grow with the width, which rules out sizes."""
        if len(widths) <= 16:
            return {width: min(self._floors(width, sizes))[0] for width in widths}
        (most, _), half = min(self._floors(widths[-1], sizes)), len(widths) // 2
        sizes = [size for floor, size in self._floors(widths[0], sizes) if floor <= most]
        return self._lowest(widths[:half], sizes) | self._lowest(widths[half:], sizes)

    def _floors(self, width: int, options: Iterable[Walks]) -> Iterator[tuple[float, Walks]]:
        """For each option, the fewest Toffolis that any workspace in the pool could give."""
        for walks in options:
            size, (each, last, per_qubit, need) = walks[0], self._walks[walks]
            pool = self._pool(width, 0 if self._clean is None else self._clean - need)
            if size == 1 or pool == 0:
                yield last if size == 1 else math.inf, walks
            else:
                passes = 1 if pool is None else ceil_div(width * size, 2 * pool)
                # p passes take p more Selects, and a Restore of 1/p of the Reads, less 1 at most.
                reads = width * (size - 1)
                rest = passes * each + reads // passes
                if passes**2 * each < reads:  # More passes would pay.
                    rest = math.isqrt(4 * each * reads)
                yield last + per_qubit * width * size // 2 + reads + rest - 1, walks

    def _dense(self, width: int) -> DenseQROM | None:
        if width not in self._known:
            table, pool = self._request.table.with_word(width), self._pool(width, self._clean or 0)
            sizes = table, self._controls, None if self._clean is None else pool
            found: list[DenseQROM] = []
            for floor, (size, h) in sorted(self._floors(width, self._walks)):
                if any(dense.stage_toffolis < floor for dense in found):
                    break
                cls = DenseQROM if h == 1 else PairedQROM
                given = {"block_size": size, "dirty_budget": pool, "clean_budget": self._clean}
                given |= {} if h == 1 else {"num_branches": h}
                with contextlib.suppress(BudgetError):
                    found.append(choose(cls, cls.choices, *sizes, **given))
            self._known[width] = min(found, key=lambda dense: dense.rank, default=None)
        return self._known[width]


def _families(paired: bool, request: Request) -> list[Family]:
    # If none fits, offer the one with the fewest qubits, for the error to name.
    while (best := _SliceSearch(request, paired).cheapest()) is None:
        fewest = {"num_slices": min(request.table.word_size, 2)}  # Two make a pool.
        request = request._replace(options=request.options or fewest)
        if request.clean_budget is None:
            request = request._replace(dirty_budget=1)
        else:
            joined = request.num_controls - 1  # Nothing fits in fewer.
            request = request._replace(clean_budget=max(request.clean_budget + 1, joined))
    return [only(best)]


def _symbolic(cls: type[DenseQROM], request: Request) -> Lookup:
    """Each slice works in its whole pool, or with no dirty budget, in enough for one pass."""
    b, size, dirty = request.table.word_size, request.symbolic_block_size, request.dirty_budget
    count = as_size(request.options.get("num_slices", sympy.Symbol("s")), "num_slices")
    controls, parts = min(request.num_controls, 1), []
    for times, width in _widths(b, count):
        table, pool = request.table.with_word(width), None if dirty is None else dirty + b - width
        if pool is not None and request.clean_budget is not None:
            walks = cls.build_from_table(table, request.num_controls, block_size=size)
            if not is_symbolic(request.clean_budget, walks.num_clean):
                check_budget(walks.num_clean, request.clean_budget, "clean")
            pool += request.clean_budget - walks.num_clean
        dense = cls.build_from_table(
            table, controls, block_size=request.block_size, dirty_budget=pool
        )
        parts.append((times, dense))
    return _make(request, parts)


def choices_of(cls: type[DenseQROM]) -> Choices:
    """The choices of a pooled lookup whose slices are of this class."""
    families = partial(_families, cls is PairedQROM)
    return Choices(("num_slices",), families, partial(_symbolic, cls), is_slow=True)
