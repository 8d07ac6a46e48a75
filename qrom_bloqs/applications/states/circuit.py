"""The preparation of a state from its amplitudes. docs/design/rotations.md derives it."""

from functools import cached_property

import attrs
from qualtran import Bloq, Register

from qrom_bloqs.applications.base import Application
from qrom_bloqs.applications.rotations.level import Level, in_turn
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.applications.states.angles import Angles
from qrom_bloqs.applications.states.check import check_state
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.kinds import Kind, fan_out
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import made, register
from qrom_bloqs.stages.rewired import Flips, FlipsIfOff
from qrom_bloqs.verification.report import Report
from qrom_bloqs.verification.request import VerifyRequest


@attrs.frozen(kw_only=True)
class Preparation(Application):
    """What `best_state_preparation` returns.

    Attributes:
        num_qubits: The width of the state.
        phase_bitsize: The width of the gradient.
        allocates: Whether `target_state` is a RIGHT register.
        amplitudes: What it should prepare, if that is known.

    Registers:
        control: If there are controls.
        target_state: The state, with its most significant qubit first.
        phase_gradient: Qualtran's `PhaseGradientState`, which is handed back as it was.
        dirty: Only with `dirty_register=True`.
    """

    num_qubits: Size
    phase_bitsize: Size
    allocates: bool = False
    amplitudes: Amplitudes | None = None

    label = "Prepare"

    @cached_property
    def error(self) -> float:
        """The L2 distance of the prepared state from the amplitudes, global phase included."""
        if self.amplitudes is None:
            raise InputValueError(
                f"{self} has only sizes, so no error. Give amplitudes and a number b."
            )
        return Angles.of(self.amplitudes).error(self.phase_bitsize)

    def forward_registers(self) -> list[Register]:
        state = register("target_state", self.num_qubits)
        gradient = register("phase_gradient", self.phase_bitsize)
        return [*(made(state) if self.allocates else state), *gradient]

    def _verify_(self, request: VerifyRequest) -> Report:
        return check_state(request, self)

    def _flip(self, target: list[Register], value: int, if_on: bool) -> list[Bloq]:
        """The stage, if it takes one, that XORs a value in where the controls are on, or off."""
        control = register("control", int(self.num_controls > 0))
        last = len(control) + target[0].bitsize - 1
        wires = [last - bit for bit in range(value.bit_length()) if value >> bit & 1]
        gates = fan_out(Kind.X, 0, wires) if control else []
        gates += fan_out(Kind.X, None, wires) if if_on != bool(control) else []
        stage = Flips if if_on else FlipsIfOff
        return [stage((*control, *target), tuple(gates), "X")] if gates else []


@attrs.frozen(kw_only=True)
class DensePreparation(Preparation):
    """One level after another, with the flags extended before each that needs more of them.

    Attributes:
        levels: Those that have an angle other than 0.
        high_bits: What all the basis states share, which is set at the end.
    """

    levels: tuple[Level, ...] = attrs.field(repr=False)
    high_bits: int = 0

    def forward_stages(self) -> list[Bloq]:
        state = register("target_state", self.num_qubits)
        return [*in_turn(self.levels, self.num_controls), *self._flip(state, self.high_bits, True)]
