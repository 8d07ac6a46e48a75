"""The search for a dense lookup's block size and workspace."""

from collections.abc import Iterator

from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices, Request
from qrom_bloqs.core.lookup import Lookup, WordLookup
from qrom_bloqs.core.search import Family, Shortage, only
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import as_size, ceil_div, ratio
from qrom_bloqs.stages import DenseRestore, Read
from qrom_bloqs.stages.select import Walk


def _families(request: Request) -> Iterator[Family]:
    sizes, b = request.block_sizes, request.table.word_size
    if request.options:
        dirty = as_size(request.options["num_dirty"], "num_dirty", minimum=0)
        fitting = [size for size in sizes if (size == 1) == (dirty == 0) and 2 * dirty <= size * b]
        if not fitting and request.block_size is None:
            most = sizes[-1] * b // 2 if len(sizes) > 1 else 0
            raise InputValueError(
                f"num_dirty={dirty} is more than this table can use. Use at most {most}, or give "
                "it as dirty_budget."
            )
        for size in fitting or sizes:  # If the size does not fit, the constructor says why.
            yield only(request.make(block_size=size, num_dirty=dirty))
        return
    for size in sizes:
        smallest = request.make(block_size=size, num_dirty=min(size - 1, 1))
        yield only(smallest) if size == 1 else _all_workspaces(request, smallest)


def _all_workspaces(request: Request, lookup: Lookup) -> Family:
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

    def quick_floor(_: int, high: int) -> int:
        """As if no pass ended inside a walk over r, and Restore were free."""
        reads = lookup.table.word_size * (2 * half - 1) - (not rooted)
        return (ceil_div(most, high) + 1) * walk + reads

    def build(dirty: int) -> Lookup:
        return request.make(block_size=2 * half, num_dirty=dirty)

    def groups() -> Iterator[Family]:
        for power in (1 << i for i in range(half.bit_length())):
            yield Family(range(power, most + 1, min(2 * power, half)), build, int, floor)

    return Family(range(1, most + 1), build, int, quick_floor, groups)


def _symbolic(request: Request) -> Lookup:
    """Unless D is given, use the whole budget, or with none, enough for a single pass."""
    size, budget = request.symbolic_block_size, request.dirty_budget
    if budget == 0 and size != 1 and not request.options:
        if request.block_size is not None:
            raise Shortage("dirty", 1, 0).error("The lookup", block_size=size)
        size = 1
    one_pass = 0 if size == 1 else ratio(request.table.word_size * size, 2)
    dirty = one_pass if budget is None or size == 1 else budget
    if not is_symbolic(dirty, one_pass):
        dirty = min(dirty, one_pass)
    return request.make(block_size=size, num_dirty=request.options.get("num_dirty", dirty))


CHOICES = Choices(("num_dirty",), _families, _symbolic, is_slow=True)
