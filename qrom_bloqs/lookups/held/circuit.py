"""The part of a clean lookup that depends on its table. docs/design/clean.md derives it."""

from functools import cached_property
from typing import Self

import attrs
from qualtran import Bloq, Register, Side

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.row import Row
from qrom_bloqs.gates.flat import Measuring
from qrom_bloqs.lookups.clean.circuit import under_flags
from qrom_bloqs.lookups.unlookup.fixup import Fixup
from qrom_bloqs.sizes import Size, largest, plain
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import register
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
    """A clean lookup whose flags its caller has computed: H, Rails, Sweep, Settle, Rails†, H.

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
class HeldLoader(Row):
    """A `HeldLookup` into new targets. Its adjoint erases them under the same flags.

    Attributes:
        lookup: What loads the word.
        signs: The grid of the phase lookup that follows measuring the word. With None, the erasure
            is the lookup again, which is the way where that takes no Toffoli.
    """

    lookup: HeldLookup
    signs: Grid | None = attrs.field(repr=False)

    label = "Load"

    def forward_registers(self) -> list[Register]:
        targets = self.lookup.table.target_registers
        return [
            attrs.evolve(r, side=Side.RIGHT) if r in targets else r for r in self.lookup.signature
        ]

    def forward_stages(self) -> list[Bloq]:
        return [self.lookup]

    def with_control(self) -> "HeldLoader":
        """This loader under flags that have a control for one more factor."""
        grid = attrs.evolve(self.lookup.grid, is_controlled=True)
        signs = self.signs and attrs.evolve(self.signs, is_controlled=True)
        return HeldLoader(HeldLookup.on(grid, self.lookup.table, self.lookup.label), signs)

    def adjoint(self) -> "HeldErasure":
        return HeldErasure(self)


@attrs.frozen
class HeldErasure(Row, Measuring):
    """Erase the word of a `HeldLoader`: measure it, and remove the sign under the same flags.

    It cancels the loader wherever the address's column is one of the grid's, if the table fills
    all its rows.
    """

    loader: HeldLoader

    label = "Erase"

    def forward_registers(self) -> list[Register]:
        return list(self.loader.signature.adjoint())

    def forward_stages(self) -> list[Bloq]:
        lookup, signs = self.loader.lookup, self.loader.signs
        if signs is None:
            return [lookup]
        plan, layout = HeldLookup.on(signs, signs.table), Layout(lookup.table, 1)
        fixup = Fixup(table=lookup.table, block_size=1, num_controls=plan.num_controls, plan=plan)
        return [Measure(layout), fixup, Forget(layout)]

    @property
    def num_clean(self) -> Size:
        """The ancillas beyond the measured qubits, in a form that is never negative in symbols."""
        lookup, signs = self.loader.lookup, self.loader.signs
        if signs is None:
            return lookup.num_clean
        return plain(largest(signs.table_ancillas, lookup.table.word_size) - lookup.table.word_size)

    def without_measurements(self) -> Bloq:
        return HeldErasure(HeldLoader(self.loader.lookup, None))

    def adjoint(self) -> HeldLoader:
        return self.loader
