"""A rotation or a phase by an angle from a table: load it, add it into a gradient, erase it."""

from functools import cached_property
from typing import Any

import attrs
from qualtran import Bloq, QBit, Register
from qualtran.drawing import WireSymbol

from qrom_bloqs.applications.base import Application
from qrom_bloqs.applications.rotations.angles import AngleTable
from qrom_bloqs.applications.rotations.check import check_multiplexer
from qrom_bloqs.applications.rotations.level import Level, in_turn, side_symbol
from qrom_bloqs.sizes import Size, is_symbolic
from qrom_bloqs.stages.base import register
from qrom_bloqs.stages.held import Flags
from qrom_bloqs.verification import Report, VerifyRequest


@attrs.frozen(kw_only=True)
class Multiplexer(Application):
    """What `best_rotation` and `best_phase` return.

    Attributes:
        angles: What it should apply.
        axis: "x", "y" or "z" for the rotation exp(−iθσ/2), or None for the phase exp(iθ).
        phase_bitsize: The width of the gradient.
        level: Loads, adds and erases the angle. None if every angle rounds to 0.

    Registers:
        control: If there are controls.
        selection: The address, as in Qualtran's `QROM`: selection0, selection1, … for several axes.
        target: The qubit that is rotated. A phase has none.
        phase_gradient: Qualtran's `PhaseGradientState`, which is handed back as it was.
        dirty: Only with `dirty_register=True`.
    """

    angles: AngleTable
    axis: str | None
    phase_bitsize: Size
    level: Level | None = attrs.field(repr=False)

    @property
    def label(self) -> str:  # type: ignore[override]
        return "Phase" if self.axis is None else f"R{self.axis}"

    @cached_property
    def error(self) -> Any:
        """The distance from the exact operator in the operator norm, global phase included.

        Without data, it is the most that any angles could give.
        """
        return self.angles.error(self.phase_bitsize)

    def forward_registers(self) -> list[Register]:
        target = [] if self.axis is None else [Register("target", QBit())]
        gradient = register("phase_gradient", self.phase_bitsize)
        return [*self.angles.table.selection_registers, *target, *gradient]

    def forward_stages(self) -> list[Bloq]:
        if (level := self.level) is None:
            return []
        if is_symbolic(level.flag_depth):
            level = level.under(self.num_controls)
            flags = Flags(level.loader.lookup.grid)
            return [flags, *level.forward_stages(), flags.adjoint()]
        opened = (
            s.forward_stages() if isinstance(s, Level) else [s]
            for s in in_turn([level], self.num_controls)
        )
        return [stage for stages in opened for stage in stages]

    def _verify_(self, request: VerifyRequest) -> Report:
        return check_multiplexer(request, self)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        shows_name = self.axis is None and reg is not None and reg.name == "phase_gradient"
        return (None if shows_name else side_symbol(reg)) or super().wire_symbol(reg, idx)
