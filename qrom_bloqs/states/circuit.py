"""The preparation of a state from its amplitudes. docs/states.md derives it."""

import abc
from collections.abc import Iterable
from functools import cached_property
from typing import Self

import attrs
import cirq
import numpy as np
from qualtran import Bloq, Register

from qrom_bloqs.core.modifiers import native_controls, power
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.gates.kinds import Kind, fan_out
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import made, register
from qrom_bloqs.stages.controls import AndControls
from qrom_bloqs.stages.rewired import Flips, FlipsIfOff
from qrom_bloqs.states.amplitudes import Amplitudes
from qrom_bloqs.states.angles import Angles
from qrom_bloqs.states.flags import change_flags
from qrom_bloqs.states.level import Level
from qrom_bloqs.states.row import Row


@attrs.frozen(kw_only=True)
class Preparation(Row):
    """What `best_state_preparation` returns.

    Attributes:
        num_qubits: The width of the state.
        phase_bitsize: The width of the gradient.
        num_controls: The number of control qubits.
        allocates: Whether `target_state` is a RIGHT register.
        amplitudes: What it should prepare, if that is known.

    Registers:
        control: If there are controls.
        target_state: The state, with its most significant qubit first.
        phase_gradient: Qualtran's `PhaseGradientState`, which is handed back as it was.
    """

    num_qubits: Size
    phase_bitsize: Size
    num_controls: int = 0
    allocates: bool = False
    amplitudes: Amplitudes | None = None

    label = "Prepare"
    get_ctrl_system = native_controls
    __pow__ = power

    @abc.abstractmethod
    def figure(self) -> list[Bloq]:
        """The stages in order. They see at most one control."""

    @cached_property
    def error(self) -> float:
        """The L2 distance of the prepared state from the amplitudes, global phase included."""
        if self.amplitudes is None:
            raise InputValueError(
                f"{self} has only sizes, so no error. Give amplitudes and a number b."
            )
        return Angles.of(self.amplitudes.values).error(self.phase_bitsize)

    def forward_registers(self) -> list[Register]:
        state = register("target_state", self.num_qubits)
        return [
            *register("control", self.num_controls),
            *(made(state) if self.allocates else state),
            *register("phase_gradient", self.phase_bitsize),
        ]

    def forward_stages(self) -> list[Bloq]:
        if self.num_controls < 2:
            return self.figure()
        join = AndControls(self.num_controls)
        return [join, *self.figure(), join.adjoint()]

    def inner_name(self, name: str) -> str:
        return "controls" if name == "control" and self.num_controls > 1 else name

    def with_control(self) -> Self:
        return attrs.evolve(self, num_controls=self.num_controls + 1)

    def _flip(self, target: list[Register], value: int, if_on: bool) -> list[Bloq]:
        """The stage, if it takes one, that XORs a value in where the controls are on, or off."""
        control = register("control", int(self.num_controls > 0))
        last = len(control) + target[0].bitsize - 1
        wires = [last - bit for bit in range(value.bit_length()) if value >> bit & 1]
        gates = fan_out(Kind.X, 0, wires) if control else []
        gates += fan_out(Kind.X, None, wires) if if_on != bool(control) else []
        stage = Flips if if_on else FlipsIfOff
        return [stage((*control, *target), tuple(gates), "X")] if gates else []

    def as_cirq_op(self, qubit_manager: cirq.QubitManager, **cirq_quregs: np.ndarray) -> tuple:
        # Qualtran's own conversion cannot carry classical wires.
        return as_circuit_operation(self, qubit_manager, cirq_quregs)


@attrs.frozen(kw_only=True)
class DensePreparation(Preparation):
    """One level after another, with the flags extended before each that needs more of them.

    Attributes:
        levels: Those that have an angle other than 0.
        high_bits: What all the basis states share, which is set at the end.
    """

    levels: tuple[Level, ...] = attrs.field(repr=False)
    high_bits: int = 0

    def figure(self) -> list[Bloq]:
        state = register("target_state", self.num_qubits)
        return [*in_turn(self.levels, self.num_controls), *self._flip(state, self.high_bits, True)]


def in_turn(levels: Iterable[Level], num_controls: int) -> list[Bloq]:
    """The levels, and what raises and lowers their flags."""
    stages: list[Bloq] = []
    depth = 0
    for level in levels:
        if num_controls and not level.frame.is_controlled:
            level = level.with_control()
        stages += [*change_flags(level.frame, depth, level.flag_depth), level]
        depth = level.flag_depth
    return stages + (change_flags(level.frame, depth, 0) if depth else [])
