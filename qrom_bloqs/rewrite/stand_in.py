"""A lookup of ours that can be erased by measurement, behind the registers of Qualtran's."""

from functools import cached_property
from typing import Self

import attrs
import cirq
import numpy as np
from qualtran import (
    Bloq,
    BloqBuilder,
    Register,
    Side,
    Signature,
    SoquetT,
)
from qualtran.drawing import WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.modifiers import native_controls
from qrom_bloqs.core.wiring import add_lent, allocate
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.gates.flat import Measuring
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.stages.base import lookup_symbol, register


@attrs.frozen(cache_hash=True)
class StandIn(Measuring):
    """A lookup or its erasure. Each is the other's adjoint, at every address.

    Attributes:
        lookup: The lookup or loader, with a `dirty` register.
        eraser: Its unlookup at every address. None erases with the lookup's adjoint.
        erases: Which of the two this is.
        num_dirty: The size of the `dirty` register, which is enough for both.
        junk: The junk registers of a `QROAMClean`, which hold 0. With None, the targets are those
            of a `QROM`, and an erasure hands them back as 0.
    """

    lookup: WordLookup
    eraser: Unlookup | None
    erases: bool
    num_dirty: int
    junk: tuple[Register, ...] | None = None

    get_ctrl_system = native_controls

    @cached_property
    def signature(self) -> Signature:
        table = self.lookup.table
        side = Side.THRU if self.junk is None else Side.LEFT if self.erases else Side.RIGHT
        ends = (attrs.evolve(r, side=side) for r in (*table.target_registers, *(self.junk or ())))
        control = register("control", self.lookup.num_controls)
        dirty = register("dirty", self.num_dirty)
        return Signature([*control, *table.selection_registers, *ends, *dirty])

    @property
    def inner(self) -> Bloq:
        """What runs."""
        return self.eraser or self.lookup.adjoint() if self.erases else self.lookup

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        targets = self.lookup.table.target_registers

        def make(registers: tuple[Register, ...]) -> None:
            soqs.update({r.name: allocate(bb, r) for r in registers if r.name not in soqs})

        def free(registers: tuple[Register, ...]) -> None:
            for wire in (
                w for r in registers if r.name in soqs for w in np.ravel(soqs.pop(r.name))
            ):
                bb.free(wire)

        free(self.junk or ())
        is_loading = isinstance(self.inner, Loader)
        (free if is_loading else make)(targets)
        soqs = add_lent(bb, self.inner, soqs, self.num_dirty)
        if self.erases and self.junk is not None:
            free(targets)
        else:
            make((*targets, *(self.junk or ())))
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {self.inner: 1}

    def my_static_costs(self, cost_key: CostKey) -> int:
        if not isinstance(cost_key, QubitCount):
            return NotImplemented
        junk = sum(r.total_qubits() for r in self.junk or ())
        return self.signature.n_qubits() + max(self.inner.num_clean - junk, 0)

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        if self.erases and any(np.any(vals[r.name]) for r in self.junk or ()):
            raise InputValueError(
                f"{self} needs junk of 0. Rewrite a QROAMClean and its adjoint alike."
            )
        vals = self.lookup.on_classical_vals(**vals)
        for target in self.lookup.table.target_registers:
            if self.erases and np.any(vals[target.name]):
                raise InputValueError(f"{self} cannot erase {target.name}, which is not its word.")
        zeros = {r.name: np.zeros(r.shape, int) for r in self.junk or ()}
        return {r.name: (zeros | vals)[r.name] for r in self.signature.rights()}

    def as_cirq_op(self, qubit_manager: cirq.QubitManager, **cirq_quregs: np.ndarray) -> tuple:
        return as_circuit_operation(self, qubit_manager, cirq_quregs)

    def without_measurements(self) -> Self:
        return attrs.evolve(self, eraser=None)

    def adjoint(self) -> Self:
        return attrs.evolve(self, erases=not self.erases)

    @property
    def num_controls(self) -> int:
        return self.lookup.num_controls

    def with_control(self) -> Self:
        eraser = self.eraser and self.eraser.with_control()
        return attrs.evolve(self, lookup=self.lookup.with_control(), eraser=eraser)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return lookup_symbol(self, reg)

    def __str__(self) -> str:
        return str(self.inner)
