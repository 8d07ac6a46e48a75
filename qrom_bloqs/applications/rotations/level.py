"""One level: load an angle, rotate a qubit by it, and erase it.

References:
    Low, Kliuchnikov and Schaeffer, arXiv:1812.00954, for preparing a state level by level.
"""

from collections.abc import Iterable
from functools import cached_property

import attrs
from qualtran import Bloq, Register
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.drawing import Text, TextBox, WireSymbol, directional_text_box
from qualtran.symbolics import is_symbolic

from qrom_bloqs.applications.rotations.adder import AddAngle, CliffordTurn, Turn
from qrom_bloqs.applications.rotations.flags import change_flags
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
        constant: The one angle of all entries, as a fraction of a turn, if it needs no adder. Under
            a control it does need one, and the loader is used.
    """

    frame: Frame = attrs.field(repr=False)
    index: Size
    loader: Bloq = attrs.field(repr=False)
    lowest: Size = 0
    flag_depth: Size = 0
    constant: float | None = None

    @property
    def rotates(self) -> bool:
        return self.index != self.frame.depth

    @property
    def label(self) -> str:  # type: ignore[override]
        return numbered("Level", self.index) if self.rotates else "Phases"

    def with_control(self) -> "Level":
        frame = attrs.evolve(self.frame, is_controlled=True)
        return attrs.evolve(self, frame=frame, loader=self.loader.with_control())

    def under(self, num_controls: int) -> "Level":
        """This level with a control, if there are any and it has none yet."""
        return self.with_control() if num_controls and not self.frame.is_controlled else self

    def forward_registers(self) -> list[Register]:
        return [*self.frame.address_registers, *self.frame.gradient_registers, *self._flags]

    def forward_stages(self) -> list[Bloq]:
        frame, width = self.frame, self._loader_sizes["target0_"]
        angle = register("angle", width)
        if self.constant is not None and not frame.is_controlled:
            if not self.rotates:
                return [GlobalPhase(exponent=2 * self.constant)]
            return [self._on_qubit(CliffordTurn(eighths=round(8 * self.constant)))]
        choose = None if is_symbolic(self.index) else self._place
        load = Rewired.placed(self.loader, [*self._loader_registers, *made(angle)], choose, "Load")
        add = AddAngle(width, self.lowest, frame.phase_bitsize, self.rotates)
        if not self.rotates:
            return [load, add, load.adjoint()]
        turn = [] if frame.axis == "z" else [self._on_qubit(Turn(frame.axis or ""))]
        signed = self._on_qubit(add, *frame.gradient_registers, *angle)
        return [*turn, load, signed, load.adjoint(), *(stage.adjoint() for stage in turn)]

    def _on_qubit(self, bloq: Bloq, *others: Register) -> Bloq:
        """A bloq whose register `q` or `sign` is the qubit that this level turns."""

        def choose(wires: Wires) -> Wires:
            return dict.fromkeys(("q", "sign"), self.frame.turned_wire(wires, self.index))

        registers = self.frame.turned_register, *others
        return Rewired.placed(bloq, registers, None if is_symbolic(self.index) else choose)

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
        if self.rotates and reg is None:
            return Text("")
        if self.rotates and reg == self.frame.turned_register:
            qubit = self.frame.num_qubits - self.frame.depth + self.index
            return TextBox(f"R{self.frame.axis} on qubit {qubit}")
        return side_symbol(reg) or super().wire_symbol(reg, idx)


def in_turn(levels: Iterable[Level], num_controls: int) -> list[Bloq]:
    """The levels, and what raises and lowers their flags."""
    stages: list[Bloq] = []
    depth = 0
    for level in (level.under(num_controls) for level in levels):
        wanted = depth if level.constant is not None else level.flag_depth
        stages += [*change_flags(level.frame, depth, wanted), level]
        depth = wanted
    return stages + (change_flags(level.frame, depth, 0) if depth else [])


def side_symbol(reg: Register | None) -> WireSymbol | None:
    """What a box of levels shows on the registers that only serve it."""
    text = {"phase_gradient": "±φ", "flags": "flags"}.get(reg.name) if reg else None
    return directional_text_box(text, reg.side) if reg and text else None
