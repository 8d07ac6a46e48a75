"""The dense lookups: two table bits in each dirty qubit. docs/design/dense.md derives them.

References:
    Motlagh, Halving the cost of QROM again via dense encoding, arXiv:2610.02321, for the idea of
    storing one bit in the X and one in the Z of a dirty qubit.
"""

from functools import cached_property

import attrs
import sympy
from qualtran import Bloq, bloq_example
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.figure import ANY_ROUND, Figure, Loop
from qrom_bloqs.core.lookup import Lookup, PhaseLookup, WordLookup
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.kinds import tally
from qrom_bloqs.lookups.dense.choices import CHOICES
from qrom_bloqs.lookups.dense.encoding import Encoding, encode
from qrom_bloqs.sizes import Size, ceil_div, exact, non_negative
from qrom_bloqs.stages import DenseRestore, Read, Select
from qrom_bloqs.stages.products import moebius
from qrom_bloqs.stages.select import Walk
from qrom_bloqs.stages.transversal import Hadamards
from qrom_bloqs.tables import Bits


@attrs.frozen(kw_only=True)
class DenseLookup(Lookup):
    """What `DenseQROM` and `DensePhaseLookup` share: Select, Read, …, Select, Restore."""

    num_dirty: Size = attrs.field(converter=exact, validator=non_negative)

    choices = CHOICES

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if (self.block_size == 1) != (self.num_dirty == 0):
            raise InputValueError(
                f"block_size={self.block_size} does not go with num_dirty={self.num_dirty}. "
                "Blocks of 1 use no dirty qubits, and larger ones at least one."
            )
        if self.block_size != 1:
            self._restore()  # which checks that a block can use them all

    def figure(self) -> Figure:
        if self.block_size == 1:
            return [self._plain_walk()]
        hadamards = [Hadamards(self.layout)] if self._has_target else []
        passes = Loop(
            self._num_passes, lambda k: [self._select(k), self._reads(k, k + 1)], self._count_passes
        )
        return [*hadamards, passes, self._select(self._num_passes), self._restore(), *hadamards]

    @property
    def _has_target(self) -> bool:
        return isinstance(self, WordLookup)

    @cached_property
    def _num_passes(self) -> Size:
        return ceil_div(self.table.word_size * self.block_size, 2 * self.num_dirty)

    def _reads(self, start: Size, stop: Size) -> Read:
        return Read(self.layout, self.num_dirty, start, stop, rooted=self._has_target)

    def _restore(self) -> DenseRestore:
        return DenseRestore(self.layout, self.num_dirty, rooted=self._has_target)

    def _select(self, k: Size) -> Bloq:
        last = k == self._num_passes
        if self.loads_data:
            columns = k * self.num_dirty, (k + 1) * self.num_dirty
            x, z = self._encoding.x.cut(*columns), self._encoding.z.cut(*columns)
            signs: Bits | None = self._encoding.signs
        else:
            x, z, signs = (Bits(self.layout.num_blocks, n) for n in (*[self.num_dirty] * 2, 1))
        signs = signs if last else None
        index = -1 if last and is_symbolic(k) else k
        return self.select(dirty_x=x, dirty_z=z, signs=signs, walk=Walk.PRODUCT, index=index)

    def _plain_walk(self) -> Select:
        rows = Bits(self.layout.num_blocks, self.table.word_size)
        if self.loads_data:
            rows = moebius(self.layout.grid_shape, self.table.words)
        return self.select(
            walk=Walk.PRODUCT, index=0, **{"target_x" if self._has_target else "signs": rows}
        )

    @cached_property
    def _encoding(self) -> Encoding:
        return encode(self.layout, self.table.words, self.num_dirty)

    def _count_passes(self, start: Size, stop: Size) -> dict[Bloq, Size]:
        """In closed form, since a small workspace makes millions of passes."""
        count, reads = stop - start, self._reads(start, stop)
        if not self.loads_data:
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


@attrs.frozen(kw_only=True)
class DenseQROM(DenseLookup, WordLookup):
    """The lookup for dirty qubits: with few of them, about Nb/2D Toffolis.

    Build it with `build_from_data` or `build_from_bitsize`, which also take `num_dirty`. With
    symbolic sizes the count is exact for D = μλ/2, and otherwise an upper bound.

    Attributes:
        num_dirty: D, any number from 1 to bλ/2.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """


@attrs.frozen(kw_only=True)
class DensePhaseLookup(DenseLookup, PhaseLookup):
    """The phase (−1)^g(x) for a table g of bits, in dirty qubits: `DenseQROM` with no target.

    Attributes:
        num_dirty: D, any number from 1 to λ/2.

    Registers:
        control, selection: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """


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
