"""A lookup of the word in slices, each of which borrows the other slices' qubits."""

from collections import Counter
from functools import partial

import attrs
import sympy
from qualtran import Bloq, bloq_example
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.figure import Figure, Loop
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.paired import PairedQROM
from qrom_bloqs.lookups.pooled.choices import Slice, choices_of
from qrom_bloqs.sizes import Size, largest
from qrom_bloqs.stages.base import numbered
from qrom_bloqs.stages.rewired import Rewired


@attrs.frozen(kw_only=True)
class PooledQROM(WordLookup):
    """The lookup for few spare qubits: a `DenseQROM` for each of some equal slices of the word.

    Each works in the other slices' qubits, then in the dirty qubits, then in the clean ones that
    unary iteration does not need. With no dirty qubit, a very large table takes about N/2 Toffolis.

    Build it with `build_from_data` or `build_from_bitsize`, which also take `num_slices`. With no
    `clean_budget` it has no clean workspace. With symbolic sizes the count is an upper bound.

    Attributes:
        block_size: That of the first slice.
        num_dirty: The dirty qubits.
        slices: The parameters of the wider slices, and of the narrower ones if there are any.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    num_dirty: Size
    slices: tuple[Slice, ...]

    choices = choices_of(DenseQROM)

    def figure(self) -> Figure:
        return [Loop(self.num_slices, lambda k: [self._slice(k)], self._count_alike)]

    def _slice(self, k: Size) -> Rewired:
        wide, narrow = self.slices[0], self.slices[-1]
        num_wide = k if is_symbolic(k, wide.times) else min(k, wide.times)
        own = wide if is_symbolic(k, wide.times) or k < wide.times else narrow
        start = num_wide * wide.width + (k - num_wide) * narrow.width
        table = self.table.with_word(own.width)
        if self.loads_data:
            table = attrs.evolve(table, bits=self.table.words.cut(start, start + own.width))
        make = partial(PairedQROM, num_branches=own.num_branches)
        dense = (DenseQROM if own.num_branches == 1 else make)(
            table=table,
            block_size=own.block_size,
            num_dirty=own.workspace,
            num_controls=int(self.is_controlled),
            dirty_register=True,
        )
        registers, qubits = self.stage_registers, None
        if not is_symbolic(self.table, start, own.workspace, self.num_dirty):
            word = sum(r.total_bits() for r in registers) - self.table.word_size - self.num_dirty
            first, end = word + start, word + start + own.width
            pool = range(word, first), range(end, end + own.workspace)
            qubits = range(word), range(first, end), *pool
        label = numbered("Dense" if own.num_branches == 1 else "Paired", k)
        return Rewired(dense, registers, qubits, own.num_spare, label)

    def _count_alike(self, start: Size, stop: Size) -> Counter[Bloq] | None:
        if is_symbolic(stop) or self.loads_data:
            return None
        middle = min(max(self.slices[0].times, start), stop)
        spans = (start, middle), (middle, stop)
        return Counter({self._slice(k): end - k for k, end in spans if k < end})

    @property
    def num_slices(self) -> Size:
        return sum(own.times for own in self.slices)

    @property
    def stage_ancillas(self) -> Size:
        ends = {0, self.num_slices - 1}
        return largest(*(self.sizes_only.loop.round(k)[0].num_clean for k in ends))

    @property
    def works_in_clean_qubits(self) -> bool:
        return any(own.num_spare != 0 or own.num_branches != 1 for own in self.slices)

    @property
    def parameters(self) -> str:
        return super().parameters + ("" if self.num_slices == 1 else f", {self.num_slices} slices")


@attrs.frozen(kw_only=True)
class PairedPooledQROM(PooledQROM):
    """A pooled lookup whose slices are `PairedQROM`s. The planners choose it for large tables."""

    choices = choices_of(PairedQROM)

    @property
    def parameters(self) -> str:
        branches = self.slices[0].num_branches
        return super().parameters + ("" if branches == 1 else f", {branches} branches")


@bloq_example
def _pooled_small() -> PooledQROM:
    data = [pow(3, k, 17) % 16 for k in range(32)]
    return PooledQROM.build_from_data(data, num_slices=2, block_size=4, dirty_budget=1)


@bloq_example
def _paired_pooled_small() -> PairedPooledQROM:
    data = [pow(3, k, 17) % 4 for k in range(8)]
    return PairedPooledQROM.build_from_data(data, num_slices=2, dirty_budget=0, clean_budget=4)


@bloq_example
def _pooled_symbolic() -> PooledQROM:
    n, b, lam, s, dirty = sympy.symbols("N b lambda s D")
    return PooledQROM.build_from_bitsize(n, b, block_size=lam, num_slices=s, dirty_budget=dirty)
