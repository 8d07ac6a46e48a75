"""The part of a clean lookup that depends on its table. docs/streams.md derives it."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, Register, Side, Signature, SoquetT
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.wiring import add_by_name, allocate
from qrom_bloqs.gates.flat import Measuring
from qrom_bloqs.lookups.clean.circuit import under_flags
from qrom_bloqs.lookups.unlookup.fixup import Fixup
from qrom_bloqs.sizes import Size, largest, plain
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import Stage, register
from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.stages.transversal import Forget, Measure
from qrom_bloqs.tables import Table


def held_registers(grid: Grid) -> list[Register]:
    """What Divide and Flags leave standing."""
    return [
        *register("quotient", grid.quotient_bits),
        *register("remainder", grid.remainder_bits),
        *register("flags", grid.num_held_flags),
    ]


@attrs.frozen(kw_only=True)
class HeldLookup(Construction):
    """H, Rails, Sweep, Settle, Rails†, H: a clean lookup whose flags are already raised.

    It XORs the word into the targets, or if the grid has none, applies the table as a sign. Grids
    that differ only in how they share the bits below the column between w and the row have the
    same flags.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        quotient, remainder, flags: As Divide and Flags leave them.
    """

    grid: Grid = attrs.field(repr=False)
    label: str = "Lookup"

    @classmethod
    def on(cls, grid: Grid, table: Table, label: str = "Lookup") -> Self:
        controls = int(grid.is_controlled)
        return cls(table=table, block_size=1, num_controls=controls, grid=grid, label=label)

    def figure(self) -> Figure:
        return under_flags(self.grid, self.table.words if self.loads_data else None)

    @property
    def own_registers(self) -> list[Register]:
        targets = self.table.target_registers if self.grid.has_target else ()
        return [*targets, *held_registers(self.grid)]

    @property
    def num_dirty(self) -> Size:
        return 0

    @cached_property
    def stage_ancillas(self) -> Size:
        return self.grid.table_ancillas

    def is_symbolic(self) -> bool:
        return self.grid.is_symbolic()

    def adjoint(self) -> Bloq:
        return self

    def __str__(self) -> str:
        return self.label


@attrs.frozen
class HeldLoader(Stage):
    """A `HeldLookup` into new targets. Its adjoint erases them under the same flags.

    Attributes:
        lookup: What loads the word.
        signs: The grid of the phase lookup that follows measuring the word. With None, the erasure
            is the lookup again, which is the way where that takes no Toffoli.
    """

    lookup: HeldLookup
    signs: Grid | None = attrs.field(repr=False)

    label = "Load"

    @cached_property
    def signature(self) -> Signature:
        targets = self.lookup.table.target_registers
        return Signature(
            attrs.evolve(r, side=Side.RIGHT) if r in targets else r for r in self.lookup.signature
        )

    @property
    def num_toffolis(self) -> Size:
        return self.lookup.num_toffolis

    @property
    def num_clean(self) -> Size:
        return self.lookup.num_clean

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        for target in self.lookup.table.target_registers:
            soqs[target.name] = allocate(bb, target)
        add_by_name(bb, self.lookup, soqs)
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {self.lookup: 1}

    def my_static_costs(self, cost_key: CostKey) -> Size:
        return self.lookup.my_static_costs(cost_key)

    def with_control(self) -> "HeldLoader":
        """The same under flags that have a control for one more factor."""
        grid = attrs.evolve(self.lookup.grid, is_controlled=True)
        signs = self.signs and attrs.evolve(self.signs, is_controlled=True)
        return HeldLoader(HeldLookup.on(grid, self.lookup.table, self.lookup.label), signs)

    def adjoint(self) -> "HeldErasure":
        return HeldErasure(self)


@attrs.frozen
class HeldErasure(Stage, Measuring):
    """Erase the word of a `HeldLoader`: measure it, and remove the sign under the same flags.

    It cancels the loader wherever the address's column is one of the grid's, if the table fills
    all its rows.
    """

    loader: HeldLoader

    label = "Erase"

    @cached_property
    def signature(self) -> Signature:
        return self.loader.signature.adjoint()

    @cached_property
    def _stages(self) -> list[Bloq]:
        lookup, signs = self.loader.lookup, self.loader.signs
        if signs is None:
            return [lookup]
        plan, layout = HeldLookup.on(signs, signs.table), Layout(lookup.table, 1)
        fixup = Fixup(table=lookup.table, block_size=1, num_controls=plan.num_controls, plan=plan)
        return [Measure(layout), fixup, Forget(layout)]

    @property
    def num_toffolis(self) -> Size:
        return sum(stage.num_toffolis for stage in self._stages)

    @property
    def num_clean(self) -> Size:
        """The clean ancillas beyond the measured qubits."""
        lookup, signs = self.loader.lookup, self.loader.signs
        if signs is None:
            return lookup.num_clean
        return plain(largest(signs.table_ancillas, lookup.table.word_size) - lookup.table.word_size)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        for stage in self._stages:
            add_by_name(bb, stage, soqs)
        for target in self.loader.lookup.table.target_registers:
            for soq in np.ravel(soqs.pop(target.name, [])):
                bb.free(soq)
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return dict.fromkeys(self._stages, 1)

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(sum(r.total_bits() for r in self.signature) + self.num_clean)
        return NotImplemented

    def without_measurements(self) -> Bloq:
        return HeldErasure(HeldLoader(self.loader.lookup, None))

    def adjoint(self) -> HeldLoader:
        return self.loader
