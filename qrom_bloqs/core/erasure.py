"""The contract of a circuit that erases a lookup's word, and running the lookup again as one."""

from functools import cached_property
from typing import Any, Self

import attrs
import cirq
import numpy as np
from qualtran import Bloq, Register, Side
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.modifiers import native_controls, power
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.rewired import Rewired


@attrs.frozen(kw_only=True)
class Erasure(Construction):
    """A construction that ends the targets of `lookup`, which hold the word of their address.

    Its own `num_controls` and `dirty_register` count, and not those of `lookup`.
    """

    lookup: Bloq = attrs.field(repr=False)

    get_ctrl_system = native_controls
    __pow__ = power

    @classmethod
    def of(cls, lookup: Construction, **fields: Any) -> Self:
        controls = lookup.num_controls
        return cls(table=lookup.table, block_size=1, num_controls=controls, lookup=lookup, **fields)

    @property
    def own_registers(self) -> list[Register]:
        return [attrs.evolve(target, side=Side.LEFT) for target in self.table.target_registers]

    @property
    def ending_registers(self) -> tuple[Register, ...]:
        """The registers of the stage that ends the targets."""
        ends = {target.name: target for target in self.own_registers}
        return tuple(ends.get(register.name, register) for register in self.stage_registers)

    def with_control(self) -> Self:
        return attrs.evolve(self, num_controls=self.num_controls + 1)

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        if (word := self.table.classical_word(vals, self.num_controls)) is None:
            return NotImplemented  # Qualtran then asks the decomposition.
        for name, expected in self.table.target_values(word).items():
            found = vals.pop(name)
            if np.any(np.asarray(found, object) != expected):
                raise InputValueError(
                    f"Unlookup cannot erase {name}={found}: its word is {expected}."
                )
        return vals

    def as_cirq_op(self, qubit_manager: cirq.QubitManager, **cirq_quregs: np.ndarray) -> tuple:
        # Qualtran's own conversion cannot carry classical wires.
        return as_circuit_operation(self, qubit_manager, cirq_quregs)


@attrs.frozen(kw_only=True)
class Rerun(Erasure):
    """Run the lookup again, or backwards if it makes its targets. This cancels at every address."""

    lookup: Construction = attrs.field(repr=False)

    @cached_property
    def _inverse(self) -> Bloq:
        return self.lookup.as_part(int(self.is_controlled)).adjoint()

    @property
    def num_dirty(self) -> Size:
        return self.lookup.num_dirty

    def figure(self) -> Figure:
        return [Rewired.by_name(self._inverse, self.ending_registers, label=str(self.lookup))]
