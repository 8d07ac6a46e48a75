"""The search for a dense lookup's block size and workspace."""

from collections.abc import Iterator

from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices, Request
from qrom_bloqs.core.lookup import Lookup, WordLookup
from qrom_bloqs.core.search import Family, only
from qrom_bloqs.sizes import as_size, ceil_div, ratio
from qrom_bloqs.stages import DenseRestore, Read
from qrom_bloqs.stages.select import Walk


def _families(request: Request) -> Iterator[Family]:
    sizes, b = request.block_sizes, request.table.word_size
    if request.options:
        dirty = as_size(request.options["num_dirty"], "num_dirty", minimum=0)
        fitting = [size for size in sizes if (size == 1) == (dirty == 0) and 2 * dirty <= size * b]
        for size in fitting or sizes[-1:]:  # If no size fits, the constructor says why.
            yield only(request.make(block_size=size, num_dirty=dirty))
        return
    for size in sizes:
        smallest = request.make(block_size=size, num_dirty=min(size - 1, 1))
        yield from [only(smallest)] if size == 1 else _all_workspaces(request, smallest)


def _all_workspaces(request: Request, lookup: Lookup) -> Iterator[Family]:
    """D from 1 to bλ/2, grouped by its largest power of two, counted up to λ/2.

    Within a group, more qubits make no Select or Read dearer, and no Restore cheaper.
    """
    layout, rooted, half = lookup.layout, isinstance(lookup, WordLookup), lookup.block_size // 2
    walk = lookup.select(walk=Walk.PRODUCT).num_toffolis
    most = lookup.table.word_size * half

    def floor(low: int, high: int) -> int:
        passes = ceil_div(most, high)
        reads = Read(layout, high, 0, passes, rooted=rooted).num_toffolis
        return (passes + 1) * walk + reads + DenseRestore(layout, low, rooted=rooted).num_toffolis

    highest = half if request.dirty_budget is None else min(half, max(request.dirty_budget, 1))
    for power in (1 << i for i in range(highest.bit_length())):
        members = range(power, most + 1, min(2 * power, half))
        yield Family(
            members, lambda d: request.make(block_size=2 * half, num_dirty=d), lambda d: d, floor
        )


def _symbolic(request: Request) -> Lookup:
    """Unless D is given, use the whole budget, or with none, enough for a single pass."""
    size, budget = request.symbolic_block_size, request.dirty_budget
    one_pass = 0 if size == 1 else ratio(request.table.word_size * size, 2)
    dirty = one_pass if budget is None or size == 1 else budget
    if not is_symbolic(dirty, one_pass):
        dirty = min(dirty, one_pass)
    return request.make(block_size=size, num_dirty=request.options.get("num_dirty", dirty))


CHOICES = Choices(("num_dirty",), _families, _symbolic, is_slow=True)
