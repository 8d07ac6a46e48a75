"""The dense lookups: two table bits in each dirty qubit. docs/dense.md derives them.

References:
    Motlagh, Halving the cost of QROM again via dense encoding, arXiv:2610.02321, for the idea of
    storing one bit in the X and one in the Z of a dirty qubit.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs
import sympy
from qualtran import Bloq, bloq_example
from qualtran.symbolics import is_symbolic

from qrom_bloqs.gates.kinds import tally
from qrom_bloqs.lookups.base import Lookup, PhaseLookup, WordLookup
from qrom_bloqs.lookups.construction import ANY_ROUND
from qrom_bloqs.lookups.dense_encoding import Encoding, encode, moebius
from qrom_bloqs.lookups.search import Family
from qrom_bloqs.sizes import Size, as_size, ceil_div, exact, non_negative, ratio
from qrom_bloqs.stages import DenseRestore, Read, Select
from qrom_bloqs.stages.select import Walk
from qrom_bloqs.stages.transversal import Hadamards
from qrom_bloqs.tables import Table


@attrs.frozen(kw_only=True)
class DenseLookup(Lookup):
    """Select, Read, …, Select, Read, Select, Restore."""

    num_dirty: Size = attrs.field(converter=exact, validator=non_negative)

    _options: ClassVar[tuple[str, ...]] = ("num_dirty",)
    _has_target: ClassVar[bool]

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if (self.block_size == 1) != (self.num_dirty == 0):
            raise ValueError(
                f"block_size={self.block_size} does not go with num_dirty={self.num_dirty}. "
                "Blocks of 1 use no dirty qubits, and larger ones at least one."
            )
        if self.block_size != 1:
            self._restore(self.num_dirty)  # which checks that a block can use them all

    def _figure(self, rounds: list[Bloq]) -> list[Bloq]:
        if self.block_size == 1:
            return [self._select(0)]
        hadamards = [Hadamards(self.layout)] if self._has_target else []
        last = self._select(self._num_rounds)
        return [*hadamards, *rounds, last, self._restore(self.num_dirty), *hadamards]

    def _round(self, k: Size) -> list[Bloq]:
        return [self._select(k), self._reads(self.num_dirty, k, k + 1)]

    @cached_property
    def _num_rounds(self) -> Size:
        return 0 if self.block_size == 1 else self._num_passes(self.num_dirty)

    def _num_passes(self, num_dirty: Size) -> Size:
        return ceil_div(self.table.word_size * self.block_size, 2 * num_dirty)

    def _reads(self, num_dirty: Size, start: Size, stop: Size) -> Read:
        return Read(self.layout, num_dirty, start, stop, rooted=self._has_target)

    def _restore(self, num_dirty: Size) -> DenseRestore:
        return DenseRestore(self.layout, num_dirty, rooted=self._has_target)

    def _select(self, k: Size) -> Select:
        if self.block_size == 1:
            return self._plain_walk()
        last = k == self._num_rounds
        if self._loads_data:
            columns = k * self.num_dirty, (k + 1) * self.num_dirty
            x, z = self._encoding.x.cut(*columns), self._encoding.z.cut(*columns)
            signs = self._encoding.signs
        else:
            x, z, signs = self._blank(self.num_dirty), self._blank(self.num_dirty), self._blank(1)
        return self._new_select(
            dirty_x=x,
            dirty_z=z,
            signs=signs if last else None,
            walk=Walk.PRODUCT,
            index=-1 if last and is_symbolic(k) else k,
        )

    def _plain_walk(self) -> Select:
        words = self.table.bits if self._loads_data else None
        rows = moebius(self.layout, words) if words else self._blank(self.table.word_size)
        load = {"target_x" if self._has_target else "signs": rows}
        return self._new_select(walk=Walk.PRODUCT, index=0, **load)

    @cached_property
    def _encoding(self) -> Encoding:
        assert self.table.bits is not None
        return encode(self.layout, self.table.bits, self.num_dirty)

    def _round_counts(self, start: Size, stop: Size) -> dict[Bloq, Size]:
        """In closed form, since a small workspace makes millions of passes."""
        count, reads = stop - start, self._reads(self.num_dirty, start, stop)
        if not self._loads_data:
            return {self._select(ANY_ROUND): count, reads: 1}
        columns = start * self.num_dirty, stop * self.num_dirty
        side_by_side = attrs.evolve(
            self._select(start),
            num_dirty=count * self.num_dirty,
            dirty_x=self._encoding.x.cut(*columns),
            dirty_z=self._encoding.z.cut(*columns),
        )
        walks = [(kind, count * times) for kind, times in side_by_side.walk_counts()]
        return tally(*walks, *side_by_side.load_counts(), (reads, 1))

    @classmethod
    def _families(
        cls, make: Callable[..., Self], table: Table, block_sizes: list[int], **options: Any
    ) -> Iterator[Family[Self]]:
        if options:
            dirty = as_size(options["num_dirty"], "num_dirty", minimum=0)
            sizes = [
                size
                for size in block_sizes
                if (size == 1) == (dirty == 0) and 2 * dirty <= size * table.word_size
            ]
            # If no size fits, the constructor says why.
            for size in sizes or block_sizes[-1:]:
                yield make(block_size=size, num_dirty=dirty)._alone()
            return
        for size in block_sizes:
            smallest = make(block_size=size, num_dirty=min(size - 1, 1))
            yield from [smallest._alone()] if size == 1 else smallest._all_workspaces()

    def _all_workspaces(self) -> Iterator[Family[Self]]:
        """D from 1 to bλ/2, grouped by its largest power of two, counted up to λ/2.

        Within a group, more qubits make no Select or Read dearer, and no Restore cheaper.
        """
        walk = self._new_select(walk=Walk.PRODUCT).num_toffolis

        def floor(low: int, high: int) -> int:
            passes = self._num_passes(high)
            reads, restore = self._reads(high, 0, passes), self._restore(low)
            return (passes + 1) * walk + reads.num_toffolis + restore.num_toffolis

        half = self.block_size // 2
        for power in (1 << i for i in range(half.bit_length())):
            members = range(power, self.table.word_size * half + 1, min(2 * power, half))
            yield Family(members, lambda d: attrs.evolve(self, num_dirty=d), lambda d: d, floor)

    @classmethod
    def _symbolic(
        cls,
        make: Callable[..., Self],
        table: Table,
        block_size: Size,
        dirty_budget: Size | None,
        **options: Any,
    ) -> Self:
        """Unless D is given, use the whole budget, or with none, enough for a single pass."""
        one_pass = 0 if block_size == 1 else ratio(table.word_size * block_size, 2)
        dirty = one_pass if dirty_budget is None or block_size == 1 else dirty_budget
        if not is_symbolic(dirty, one_pass):
            dirty = min(dirty, one_pass)
        return make(block_size=block_size, num_dirty=options.get("num_dirty", dirty))


@attrs.frozen(kw_only=True)
class DenseQROM(DenseLookup, WordLookup):
    """The lookup with the fewest Toffolis: with few qubits, about Nb/2D.

    Build it with `build_from_data` or `build_from_bitsize`, which also take `num_dirty`. With
    symbolic sizes the count is exact for D = μλ/2, and otherwise an upper bound.

    Attributes:
        num_dirty: D, any number from 1 to bλ/2.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    _has_target: ClassVar[bool] = True


@attrs.frozen(kw_only=True)
class DensePhaseLookup(DenseLookup, PhaseLookup):
    """The phase (−1)^g(x): `DenseQROM` at b = 1 with no target, so its Reads have no root.

    Attributes:
        num_dirty: D, any number from 1 to λ/2.

    Registers:
        control, selection: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    _has_target: ClassVar[bool] = False


@bloq_example
def _dense_small() -> DenseQROM:
    return DenseQROM.build_from_data([5, 1, 0, 6, 2, 7, 1, 4, 3, 3], block_size=4, num_dirty=3)


@bloq_example
def _dense_symbolic() -> DenseQROM:
    n, b, lam, mu = sympy.symbols("N b lambda mu")
    return DenseQROM.build_from_bitsize(n, b, block_size=lam, num_dirty=mu * lam / 2)


@bloq_example
def _dense_phase_small() -> DensePhaseLookup:
    bits = [1, 0, 0, 1, 1, 1, 0, 1, 0, 1]
    return DensePhaseLookup.build_from_data(bits, block_size=4, num_dirty=1)


@bloq_example
def _dense_phase_symbolic() -> DensePhaseLookup:
    n, lam, dirty = sympy.symbols("N lambda D")
    return DensePhaseLookup.build_from_bitsize(n, block_size=lam, num_dirty=dirty)
