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
from qualtran.bloqs.basic_gates import Hadamard, XGate
from qualtran.drawing import WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.modifiers import native_controls
from qrom_bloqs.core.wiring import allocate, join, split
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.gates.flat import Measuring
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.rewrite.past_end import as_run, is_full, signed
from qrom_bloqs.stages.base import lookup_symbol, register
from qrom_bloqs.tables import Table


def plan_eraser(table: Table, num_controls: int, dirty_budget: int, clean_budget: int) -> Unlookup:
    """With sizes only, the unlookup that is right at every address for a lookup of `table`."""
    if not is_full(table):
        table, clean_budget = signed(table), max(clean_budget - 1, 0)
    plain = DenseQROM.build_from_table(table.without_data(), num_controls, block_size=1)
    eraser = Unlookup(plain, dirty_budget=dirty_budget, clean_budget=clean_budget)
    return eraser.with_lent_register()


@attrs.frozen(cache_hash=True)
class StandIn(Measuring):
    """A lookup or its erasure. Each is the other's adjoint, at every address.

    Attributes:
        lookup: The lookup, with a `dirty` register.
        eraser: From `plan_eraser`. None erases by running the lookup again.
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
    def planned(self) -> WordLookup | Unlookup:
        """What runs. An unlookup has no data here, since finding that can take seconds."""
        return self.eraser if self.erases and self.eraser else self.lookup

    @cached_property
    def inner(self) -> WordLookup | Unlookup:
        """What runs, with its data."""
        if not isinstance(self.planned, Unlookup):
            return self.planned
        table = self.lookup.table if is_full(self.lookup.table) else as_run(self.lookup)
        return self.planned.with_lookup(attrs.evolve(self.planned.lookup, table=table))

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        inner, targets = self.inner, self.lookup.table.target_registers

        def make(registers: tuple[Register, ...]) -> None:
            soqs.update({r.name: allocate(bb, r) for r in registers if r.name not in soqs})

        def free(registers: tuple[Register, ...]) -> None:
            for wire in (
                w for r in registers if r.name in soqs for w in np.ravel(soqs.pop(r.name))
            ):
                bb.free(wire)

        free(self.junk or ())
        make(targets)
        sizes = inner.num_dirty, self.num_dirty - inner.num_dirty
        used, unused = split(bb, soqs.pop("dirty", None), sizes)
        soqs |= {"dirty": used} if inner.num_dirty else {}
        if signs := inner.table.target_registers[len(targets) :]:
            # |−⟩ always gives the outcome 1, so the fixup always removes the signs. It holds no
            # word, so the unlookup is opened: there is no box whose adjoint would load one.
            soqs[signs[0].name] = bb.add(Hadamard(), q=bb.add(XGate(), q=bb.allocate(1)))
            names = [r.name for r in inner.signature.rights()]
            soqs = dict(zip(names, bb.add_from(inner, **soqs), strict=True))
        else:
            soqs = bb.add_d(inner, **soqs)
        if self.num_dirty:
            soqs["dirty"] = join(bb, soqs.get("dirty"), unused, sizes)
        if self.erases and self.junk is not None:
            free(targets)
        else:
            make((*targets, *(self.junk or ())))
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        has_signs = self.inner.table.word_size > self.lookup.table.word_size
        return {self.inner: 1, **({XGate(): 1, Hadamard(): 1} if has_signs else {})}

    def my_static_costs(self, cost_key: CostKey) -> int:
        if not isinstance(cost_key, QubitCount):
            return NotImplemented
        junk = sum(r.total_qubits() for r in self.junk or ())
        working = (
            self.planned.num_clean + self.planned.table.word_size - self.lookup.table.word_size
        )
        return self.signature.n_qubits() + max(working - junk, 0)

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        if self.erases and any(np.any(vals[r.name]) for r in self.junk or ()):
            raise ValueError(f"{self} needs junk of 0. Rewrite a QROAMClean and its adjoint alike.")
        vals = self.lookup.on_classical_vals(**vals)
        for target in self.lookup.table.target_registers:
            if self.erases and np.any(vals[target.name]):
                raise ValueError(f"{self} cannot erase {target.name}, which is not its word.")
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
        return str(self.planned)
