"""One level: load an angle, rotate a qubit by it, and erase it.

References:
    Low, Kliuchnikov and Schaeffer, arXiv:1812.00954, for preparing a state level by level.
"""

from functools import cached_property

import attrs
from qualtran import Bloq, Register
from qualtran.drawing import WireSymbol, directional_text_box
from qualtran.symbolics import is_symbolic

from qrom_bloqs.applications.rotations.adder import AddAngle, Turn
from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.core.row import Row
from qrom_bloqs.gates.kinds import Wires
from qrom_bloqs.lookups.held import HeldLoader
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import made, numbered, register
from qrom_bloqs.stages.rewired import Rewired


@attrs.frozen
class Level(Row):
    """Rotate qubit `index` by an angle that depends on the qubits before it, or give them a phase.

    Attributes:
        frame: The registers.
        index: The qubit, from 0. One past the last stands for the phases.
        loader: Loads the angle, and as its adjoint erases it. It works under the flags, or else
            borrows the idle qubits of the state and the gradient before any others.
        lowest: The gradient's bit to which the angle's lowest is added.
        flag_depth: The qubits whose flags are held.
    """

    frame: Frame = attrs.field(repr=False)
    index: Size
    loader: Bloq = attrs.field(repr=False)
    lowest: Size = 0
    flag_depth: Size = 0

    @property
    def rotates(self) -> bool:
        return self.index != self.frame.depth

    @property
    def label(self) -> str:  # type: ignore[override]
        return numbered("Level", self.index) if self.rotates else "Phases"

    def with_control(self) -> "Level":
        frame = attrs.evolve(self.frame, is_controlled=True)
        return attrs.evolve(self, frame=frame, loader=self.loader.with_control())

    def forward_registers(self) -> list[Register]:
        return [*self.frame.address_registers, *self.frame.gradient_registers, *self._flags]

    def forward_stages(self) -> list[Bloq]:
        frame, width = self.frame, self._loader_sizes["target0_"]
        angle, state = register("angle", width), register(frame.name, frame.num_qubits)
        choose, qubit = (None, None) if is_symbolic(self.index) else (self._place, self._qubit)
        load = Rewired.placed(self.loader, [*self._loader_registers, *made(angle)], choose, "Load")
        add = AddAngle(width, self.lowest, frame.phase_bitsize, self.rotates)
        if not self.rotates:
            return [load, add, load.adjoint()]
        turn = Rewired.placed(Turn(), state, qubit)
        signed = Rewired.placed(add, [*state, *frame.gradient_registers, *angle], qubit)
        return [turn, load, signed, load.adjoint(), turn.adjoint()]

    @cached_property
    def _loader_sizes(self) -> dict[str, Size]:
        return {r.name: r.total_bits() for r in self.loader.signature}

    @property
    def _flags(self) -> list[Register]:
        if is_symbolic(self.flag_depth):
            return register("flags", self._loader_sizes["flags"])
        return register("flags", self.frame.num_flags(self.flag_depth))

    @property
    def _loader_registers(self) -> list[Register]:
        lacking = self._loader_sizes.get("dirty", 0) - self.frame.num_unread(self.index)
        dirty = register("dirty", max(lacking, 0)) if "dirty" in self._loader_sizes else []
        return [*self.frame.address_registers, *self._flags, *dirty]

    def _qubit(self, wires: Wires) -> Wires:
        return dict.fromkeys(("q", "sign"), self.frame.qubits(wires)[self.index :])

    def _place(self, wires: Wires) -> Wires:
        frame, depth = self.frame, self.flag_depth
        own = {"selection": frame.qubits(wires), "target0_": wires["angle"]}
        if "dirty" in self._loader_sizes:
            own["dirty"] = [*frame.unread(wires, self.index), *wires.get("dirty", ())]
        if isinstance(self.loader, HeldLoader):
            flags = dict(enumerate(frame.flags(wires, depth)[0]))
            if not frame.is_controlled:  # The lookup reads the flags of single bits as its address.
                own["selection"][:depth] = [flags.pop(1 << i) or 0 for i in reversed(range(depth))]
            own["flags"] = [flag for prefix, flag in flags.items() if prefix and flag is not None]
        return own

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return side_symbol(reg) or super().wire_symbol(reg, idx)


def side_symbol(reg: Register | None) -> WireSymbol | None:
    """What a box of levels shows on the registers that only serve it."""
    text = {"phase_gradient": "±φ", "flags": "flags"}.get(reg.name) if reg else None
    return directional_text_box(text, reg.side) if reg and text else None
