"""Measure the targets in the X basis, and remove the phase that this leaves.

References:
    Berry et al. 2019, arXiv:1902.02134, for uncomputation by measurement.
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, for doing it with SelectCopy.
"""

from functools import cached_property

import attrs
import sympy
from qualtran import Bloq, BloqBuilder, SoquetT
from qualtran.bloqs.basic_gates import Hadamard, XGate
from qualtran.resource_counting import SympySymbolAllocator

from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import PhaseLookup
from qrom_bloqs.core.wiring import add_by_name, join, split
from qrom_bloqs.lookups.unlookup.fixup import Fixup, FixupAsRun
from qrom_bloqs.lookups.unlookup.past_end import is_full, signed
from qrom_bloqs.sizes import Size, plain
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.transversal import Forget, Measure


@attrs.frozen(kw_only=True)
class Measured(Erasure):
    """Erase a word by measuring it. The measured qubits are workspace for the phase's fixup.

    Attributes:
        plan: The phase lookup, with no data.
        num_borrowed: The dirty qubits, if not all that the plan needs beyond the measured ones.
        every_address: Whether the plan covers the addresses past the table's end. There a lookup
            leaves signs too. They are one more bit of the word, which is measured from |−⟩, so
            that its outcome is always 1.
    """

    plan: PhaseLookup
    num_borrowed: Size | None = None
    every_address: bool = False

    @property
    def _has_signs(self) -> bool:
        return self.every_address and not is_full(self.table)

    @cached_property
    def fixup(self) -> Fixup:
        plan = attrs.evolve(self.plan, num_controls=self.num_controls)
        shared: dict = {"block_size": plan.block_size, "num_controls": plan.num_controls}
        if not self._has_signs:
            return Fixup(table=self.table, plan=plan, dirty_register=True, **shared)
        lookup = self.lookup if self.has_data() else None
        table = signed(self.table)
        return FixupAsRun(table=table, plan=plan, dirty_register=True, lookup=lookup, **shared)

    def figure(self) -> Figure:
        layout = Layout(self.fixup.table, 1)
        return [Measure(layout), self.fixup, Forget(layout)]

    @cached_property
    def num_dirty(self) -> Size:
        if self.num_borrowed is not None:
            return self.num_borrowed
        return _excess(self.plan.num_dirty, self.fixup.table.word_size)

    @property
    def _num_recycled(self) -> Size:
        return plain(self.plan.num_dirty - self.num_dirty)

    @property
    def num_clean(self) -> Size:
        """The ancillas beyond the measured qubits that the workspace leaves over."""
        left_over = self.fixup.table.word_size - self._num_recycled
        return _excess(self.fixup.plan.num_clean, left_over) + int(self._has_signs)

    @property
    def stage_toffolis(self) -> Size:
        return self.fixup.plan.stage_toffolis

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        measure, fixup, forget = self.figure()
        workspace = self._num_recycled, self.num_dirty

        if self._has_signs:
            name = self.fixup.table.target_registers[-1].name
            soqs[name] = bb.add(Hadamard(), q=bb.add(XGate(), q=bb.allocate(1)))
        add_by_name(bb, measure, soqs)
        recycled = bb.allocate(workspace[0]) if workspace[0] != 0 else None
        if not self.dirty_register and self.num_dirty != 0:
            soqs["dirty"] = bb.allocate(self.num_dirty, dirty=True)
        soqs["dirty"] = join(bb, recycled, soqs.get("dirty"), workspace)
        add_by_name(bb, fixup, soqs)
        recycled, dirty = split(bb, soqs.pop("dirty"), workspace)
        if dirty is not None and self.dirty_register:
            soqs["dirty"] = dirty
        elif dirty is not None:
            bb.free(dirty, dirty=True)
        if recycled is not None:
            bb.free(recycled)
        add_by_name(bb, forget, soqs)
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        minus = [XGate(), Hadamard()] if self._has_signs else []
        return dict.fromkeys([*minus, *self.figure()], 1)


def _excess(need: Size, have: Size) -> Size:
    return plain(sympy.Max(0, need - have))
