"""What every application shares: controls, powers, export to Cirq, and a way into `verify`."""

import abc
from typing import Self

import attrs
import cirq
import numpy as np

from qrom_bloqs.core.modifiers import native_controls, power
from qrom_bloqs.core.row import Row
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.sizes import Size
from qrom_bloqs.verification import Report, VerifyRequest


@attrs.frozen(kw_only=True)
class Application(Row):
    """A `Row` that a planner hands to the user.

    Its stages must do nothing while `control` is off, as `controlled()` only adds a control.
    """

    get_ctrl_system = native_controls
    __pow__ = power

    @abc.abstractmethod
    def _verify_(self, request: VerifyRequest) -> Report:
        """Run the gates of `request.bloq`, which should act as this bloq does."""

    @property
    def budgeted_qubits(self) -> Size:
        """The qubits that count against its planner's `clean_budget`."""
        return self.num_clean

    def with_control(self) -> Self:
        return attrs.evolve(self, num_controls=self.num_controls + 1)

    def as_cirq_op(self, qubit_manager: cirq.QubitManager, **cirq_quregs: np.ndarray) -> tuple:
        # Qualtran's own conversion cannot carry classical wires.
        return as_circuit_operation(self, qubit_manager, cirq_quregs)
