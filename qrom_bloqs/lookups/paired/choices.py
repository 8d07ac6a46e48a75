"""The search for a paired lookup's block size, workspace and branches."""

import math
from collections.abc import Iterator
from functools import partial

import sympy

from qrom_bloqs.core.choices import Choices, Request
from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.core.search import Family, cheapest, only
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.lookups.dense.choices import (
    SelectPrices,
    all_workspaces,
    block_sizes_for,
    dense_prices,
    symbolic_sizes,
)
from qrom_bloqs.lookups.paired.branch import NUM_SPARE, num_closing_gates
from qrom_bloqs.lookups.paired.encoding import pair_shape
from qrom_bloqs.lookups.paired.stages import NUM_SCRATCH
from qrom_bloqs.sizes import Size, as_size, is_symbolic, may_be_power_of_two
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.products import (
    bitsize_of,
    count_products,
    most_set_bits,
    unary_iteration_ancillas,
)
from qrom_bloqs.tables import Table


def check_branches(layout: Layout, num_branches: Size) -> None:
    if not may_be_power_of_two(num_branches):
        raise InputValueError(f"num_branches={num_branches} is not a power of two.")
    if num_branches == 1 or layout.is_symbolic() or is_symbolic(num_branches):
        return
    if num_branches > (most := _most_branches(layout)):
        raise InputValueError(
            f"num_branches={num_branches} is too many for block_size={layout.block_size}, which "
            f"allows at most {most}. Each branch needs two blocks, of 2 entries or more."
        )


def paired_prices(layout: Layout, num_branches: int, is_controlled: bool) -> SelectPrices:
    """For the searches, which cannot afford to make the stages."""
    h, pairs = num_branches, pair_shape(layout, num_branches)
    flags, blocks = (*pairs, 2), (*pairs, 2, h)
    held = count_products((h,), is_controlled)
    gates = (h - 1) * (math.prod(pairs) + num_closing_gates(0))
    paired_clean = NUM_SCRATCH + held + most_set_bits(flags) - (not is_controlled)
    last_clean = most_set_bits(blocks) - (not is_controlled)
    return SelectPrices(
        each=count_products(flags, is_controlled) + held + gates,
        last=count_products(blocks, is_controlled),
        per_qubit=h - 1,
        num_clean=NUM_SPARE + max(paired_clean, last_clean, layout.log_block_size),
    )


def branch_options(layout: Layout, clean_budget: int | None = None) -> Iterator[int]:
    """The numbers of branches that may pay. Their flags alone take about one qubit each."""
    h = 2
    while h <= _most_branches(layout) and h * h <= 4 * layout.num_blocks:
        if clean_budget is not None and h > clean_budget:
            return
        yield h
        h *= 2


def toffoli_floor(table: Table, workspace: int | None) -> float:
    """No paired lookup in so many qubits takes fewer Toffolis, whether whole or in slices."""
    if workspace == 0:
        return math.inf
    cells, n = table.num_entries * table.word_size, bitsize_of(table.shape)
    leaves = 0 if workspace is None else cells // (4 * workspace)
    # The walk adds leaves/h, less its free flags, for which a quarter of that is left out.
    branches = (2 << i for i in range(n + 1))
    rest = min(3 * leaves // (4 * h) + math.isqrt(2 * (h + 1) * cells) for h in branches)
    return leaves + rest - table.word_size - n - 2


def _most_branches(layout: Layout) -> int:
    return 1 if layout.block_size == 1 else max((1 << layout.q_bitsize) // 2, 1)


def _families(request: Request) -> list[Family]:
    if request.clean_budget is None:
        most = unary_iteration_ancillas(request.table.shape, request.num_controls)
        if best := cheapest(_all_families(request, most), request.dirty_budget, most):
            return [only(best)]
    families = _all_families(request, request.clean_budget)
    return families or _all_families(request, None)


def _all_families(request: Request, clean_budget: int | None) -> list[Family]:
    options = request.options
    dirty = as_size(options["num_dirty"], "num_dirty", 0) if "num_dirty" in options else None
    layouts = [Layout(request.table, size) for size in block_sizes_for(request, dirty)]
    if "num_branches" in options:
        h = as_size(options["num_branches"], "num_branches")
        ways = [(layout, h) for layout in layouts if h <= _most_branches(layout)]
        check_branches(ways[0][0] if ways else layouts[min(1, len(layouts) - 1)], h)
    else:
        pairable = any(_most_branches(layout) > 1 for layout in layouts)
        ways = [(own, 1) for own in layouts if own.block_size == 1 or not pairable]
        ways += [(own, h) for own in layouts for h in branch_options(own, clean_budget)]
    return [_family(request, layout, h, dirty) for layout, h in ways]


def _family(request: Request, layout: Layout, h: int, dirty: int | None) -> Family:
    make = partial(request.make, block_size=layout.block_size, num_branches=h)
    if dirty is not None or layout.block_size == 1:
        return only(make(num_dirty=dirty or 0))
    is_controlled = request.num_controls > 0
    prices = (
        paired_prices(layout, h, is_controlled) if h > 1 else dense_prices(layout, is_controlled)
    )
    return all_workspaces(request, layout, prices, lambda dirty: make(num_dirty=dirty))


def _symbolic(request: Request) -> Lookup:
    size, dirty = symbolic_sizes(request)
    h = request.options.get("num_branches", 1 if size == 1 else sympy.Symbol("h"))
    return request.make(block_size=size, num_dirty=dirty, num_branches=as_size(h, "num_branches"))


CHOICES = Choices(("num_dirty", "num_branches"), _families, _symbolic, is_slow=True)
