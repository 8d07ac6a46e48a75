"""The search for a dense lookup's block size and workspace."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices, Request
from qrom_bloqs.core.lookup import Lookup, WordLookup
from qrom_bloqs.core.search import Family, Shortage, only
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import Size, as_size, ceil_div, ratio
from qrom_bloqs.stages import DenseRestore, Layout, Read, Select
from qrom_bloqs.stages.select import Walk


class SelectPrices(NamedTuple):
    """What the Selects of a dense or paired lookup take at one block size.

    Attributes:
        each: The Toffolis of each Select before a Read, apart from those for its qubits.
        last: The Toffolis of the last Select.
        per_qubit: Those that each Select before a Read takes for each dirty qubit.
        num_clean: The clean qubits of the whole lookup with at most one control.
    """

    each: int
    last: int
    per_qubit: int
    num_clean: int


def dense_prices(layout: Layout, is_controlled: bool) -> SelectPrices:
    select = Select(layout, walk=Walk.PRODUCT, is_controlled=is_controlled)
    walk = select.num_toffolis
    return SelectPrices(walk, walk, 0, max(select.num_clean, layout.log_block_size))


def block_sizes_for(request: Request, dirty: int | None) -> list[int]:
    """The block sizes that can use exactly so many dirty qubits, or with None, all."""
    sizes, b = request.block_sizes, request.table.word_size
    if dirty is None:
        return sizes
    fitting = [size for size in sizes if (size == 1) == (dirty == 0) and 2 * dirty <= size * b]
    if not fitting and request.block_size is None:
        most = sizes[-1] * b // 2 if len(sizes) > 1 else 0
        raise InputValueError(
            f"num_dirty={dirty} is more than this table can use. Use at most {most}, or give "
            "it as dirty_budget."
        )
    return fitting or sizes  # If the size does not fit, the constructor says why.


def all_workspaces(
    request: Request,
    layout: Layout,
    prices: SelectPrices,
    build: Callable[[int], Lookup],
    rooted: bool = True,
) -> Family:
    """D from 1 to bλ/2, grouped by its largest power of two, counted up to λ/2.

    Within a group, more qubits make no pass or Read dearer, and no Restore cheaper.
    """
    half = layout.block_size // 2
    most = layout.table.word_size * half
    clean = prices.num_clean + max(request.num_controls - 1, 0) if rooted else None

    def selects(low: int, high: int) -> int:
        passes = ceil_div(most, high)
        return passes * prices.each + prices.per_qubit * max(passes * low, most) + prices.last

    def floor(low: int, high: int) -> int:
        reads = Read(layout, high, 0, ceil_div(most, high), rooted=rooted).num_toffolis
        return selects(low, high) + reads + DenseRestore(layout, low, rooted=rooted).num_toffolis

    def quick_floor(low: int, high: int) -> int:
        """As if no pass ended inside a walk over r, and Restore were free."""
        return selects(low, high) + layout.table.word_size * (2 * half - 1) - (not rooted)

    def groups() -> Iterator[Family]:
        for power in (1 << i for i in range(half.bit_length())):
            yield Family(
                range(power, most + 1, min(2 * power, half)), build, int, floor, clean=clean
            )

    return Family(range(1, most + 1), build, int, quick_floor, groups, clean)


def symbolic_sizes(request: Request) -> tuple[Size, Size]:
    """λ and D. Unless D is given, it is the whole budget, or with none, enough for one pass."""
    size, budget = request.symbolic_block_size, request.dirty_budget
    if budget == 0 and size != 1 and "num_dirty" not in request.options:
        if request.block_size is not None:
            raise Shortage("dirty", 1, 0).error("The lookup", block_size=size)
        size = 1
    one_pass = 0 if size == 1 else ratio(request.table.word_size * size, 2)
    dirty = one_pass if budget is None or size == 1 else budget
    if not is_symbolic(dirty, one_pass):
        dirty = min(dirty, one_pass)
    return size, request.options.get("num_dirty", dirty)


def _families(request: Request) -> Iterator[Family]:
    dirty = as_size(request.options["num_dirty"], "num_dirty", 0) if request.options else None
    for size in block_sizes_for(request, dirty):
        yield _family(request, size, dirty)


def _family(request: Request, size: int, dirty: int | None) -> Family:
    def build(num_dirty: int) -> Lookup:
        return request.make(block_size=size, num_dirty=num_dirty)

    if dirty is not None or size == 1:
        return only(build(dirty or 0))
    smallest = build(1)
    prices = dense_prices(smallest.layout, smallest.is_controlled)
    return all_workspaces(request, smallest.layout, prices, build, isinstance(smallest, WordLookup))


def _symbolic(request: Request) -> Lookup:
    size, dirty = symbolic_sizes(request)
    return request.make(block_size=size, num_dirty=dirty)


CHOICES = Choices(("num_dirty",), _families, _symbolic, is_slow=True)
