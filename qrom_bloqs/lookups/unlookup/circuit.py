"""`Unlookup`, the public face of the ways to erase a lookup's targets."""

from functools import cached_property
from typing import Any, Self

import attrs
import cirq
import numpy as np
import sympy
from qualtran import (
    Bloq,
    BloqBuilder,
    Controlled,
    Register,
    Side,
    Signature,
    SoquetT,
    bloq_example,
)
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.mcmt import ControlledViaAnd
from qualtran.drawing import WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator
from qualtran.resource_counting.generalizers import ignore_alloc_free, ignore_split_join
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.lookup import PhaseLookup, WordLookup
from qrom_bloqs.core.modifiers import OnValues, native_controls, power
from qrom_bloqs.core.wiring import add_lent, allocate
from qrom_bloqs.costs import lookup_width
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.unlookup.measured import Measured
from qrom_bloqs.lookups.unlookup.ways import erased_lookup, plan_erasures, plan_measured, table_of
from qrom_bloqs.sizes import Size, Sizes, as_flag, is_sequence
from qrom_bloqs.stages.base import lookup_symbol, register
from qrom_bloqs.tables import Table


@attrs.frozen(init=False)
class Unlookup(Bloq):
    """Erase the targets of a lookup, which must hold the word of their address.

    It measures them in the X basis. The outcomes s leave the phase (−1)^(s·f(x)), which a phase
    lookup then removes. Its Toffolis are the same for every s, and its Clifford count is that of
    the worst s. The measured qubits serve as workspace on top of the budget.

    Where `best_qrom` found structure in the data, the unlookup uses that too, unless you choose
    `phase_lookup`, `block_size` or an option. It never takes more Toffolis than that lookup.

    Args:
        lookup: One of our lookups, or Qualtran's `QROM` or `SelectSwapQROM`. For one under a
            `CtrlSpec`, the result is the unlookup under the same.
        phase_lookup: The class of the phase lookup. By default `DensePhaseLookup`, or with a clean
            budget, the cheapest.
        block_size: Its block size, λ′.
        dirty_budget: The dirty qubits that it may use. With neither this nor `block_size`, as many
            as the lookup used. It never uses more than a lent register has.
        clean_budget: The clean qubits that it may use, for anything. By default, as many as a
            lookup with clean workspace used, and for any other, as many as the walks need.
        every_address: Cancel the lookup at every value of the address register, signs included.
            Without this, the two need not cancel past the table's end.
        options: Those of the phase lookup alone, such as `num_flags` and `spread`.

    Registers:
        control, selection: As in the lookup.
        target0_, … [left]: The targets.
        dirty: If the lookup has this register.
    """

    lookup: WordLookup | QROM | SelectSwapQROM
    _plan: PhaseLookup | None
    _num_lent: Size = attrs.field(repr=False)
    _num_borrowed: Size | None = attrs.field(default=None, repr=False)
    every_address: bool = attrs.field(default=False, repr=False)
    _shortcut: Erasure | None = attrs.field(default=None, repr=False)

    get_ctrl_system = native_controls
    __pow__ = power

    def __new__(cls, lookup: Bloq | None = None, *args: object, **kwargs: object) -> Bloq:
        if isinstance(lookup, Controlled | ControlledViaAnd):
            return OnValues(WordLookup.eraser(lookup.subbloq, *args, **kwargs), lookup.ctrl_spec)
        return super().__new__(cls)

    def __init__(
        self,
        lookup: Bloq,
        phase_lookup: type[PhaseLookup] | None = None,
        block_size: Size | None = None,
        dirty_budget: Size | None = None,
        clean_budget: Size | None = None,
        *,
        every_address: bool = False,
        **options: object,
    ) -> None:
        source = erased_lookup(lookup, as_flag(every_address, "every_address"))
        asked = source, dirty_budget, clean_budget, bool(every_address)
        if phase_lookup is None and block_size is None and not options:
            ways = plan_erasures(*asked)
        else:
            ways = [plan_measured(*asked, phase_lookup, block_size, options)]
        measured = next((way for way in ways if isinstance(way, Measured)), None)
        self.__attrs_init__(
            source,
            measured and measured.plan,
            source.num_dirty if getattr(source, "dirty_register", False) else 0,
            measured and measured.num_borrowed,
            bool(every_address),
            None if ways[0] is measured else ways[0],
        )

    def _replace(self, **changes: Any) -> Self:
        other = object.__new__(type(self))
        fields: dict = {field.alias: getattr(self, field.name) for field in attrs.fields(Unlookup)}
        other.__attrs_init__(**fields | changes)
        return other

    def with_lent_register(self) -> Self:
        return self._replace(num_lent=self.num_dirty)

    def with_lookup(self, lookup: Bloq) -> Self:
        """The circuit for another lookup of the same sizes. It relies on no structure."""
        return self._replace(lookup=lookup, plan=self._measured.plan, shortcut=None)

    @cached_property
    def table(self) -> Table:
        return table_of(self.lookup)

    @cached_property
    def _measured(self) -> Measured:
        if self._plan is None:
            raise ValueError(
                f"This unlookup has no phase lookup of {self.table}: it uses the structure of "
                f"{self.lookup}."
            )
        return Measured(
            table=self.table,
            block_size=1,
            num_controls=self._plan.num_controls,
            lookup=self.lookup,
            plan=self._plan,
            num_borrowed=self._num_borrowed,
            every_address=self.every_address,
        )

    @cached_property
    def _way(self) -> Erasure:
        return attrs.evolve(self._shortcut or self._measured, dirty_register=self.dirty_register)

    @property
    def block_size(self) -> Size:
        return (self._plan or self._way).block_size

    @property
    def num_controls(self) -> Size:
        return self._way.num_controls

    @property
    def dirty_register(self) -> bool:
        return self._num_lent != 0

    @property
    def num_dirty(self) -> Size:
        """The dirty qubits beyond the measured ones."""
        return self._way.num_dirty

    @property
    def num_clean(self) -> Size:
        """The clean ancillas beyond the measured qubits that the workspace leaves over."""
        return self._way.num_clean

    @property
    def num_toffolis(self) -> Size:
        return self._way.num_toffolis

    def has_data(self) -> bool:
        return self.table.has_data

    def fixup(self, outcome: Sizes) -> PhaseLookup:
        """The phase lookup of g(x) = s · f(x) mod 2. Its dirty qubits include the measured ones.

        Args:
            outcome: s, as one number for the whole word, as a number for each target register, or
                as the bits of the word. The first target qubit is the most significant.
        """
        values = list(outcome) if is_sequence(outcome) else [outcome]
        choices = (self.table.word_size,), self.table.target_widths, (1,) * self.table.word_size
        widths = next((choice for choice in choices if len(choice) == len(values)), None)
        if widths is None:
            raise ValueError(
                f"The outcome has {len(values)} values. Give one number, one for each target "
                f"register, or all {self.table.word_size} bits."
            )
        try:
            bits = Table.from_data([[value] for value in values], widths).words.array()[0]
        except ValueError as error:
            raise ValueError(f"The outcome {outcome} does not fit the word: {error}") from None
        fixup = self._measured.fixup
        with_signs = np.pad(bits, (0, fixup.table.word_size - len(bits)), constant_values=1)
        return attrs.evolve(fixup.for_outcome(with_signs), dirty_register=self.dirty_register)

    @cached_property
    def signature(self) -> Signature:
        return Signature(
            [
                *register("control", self.num_controls),
                *self.table.selection_registers,
                *(attrs.evolve(target, side=Side.LEFT) for target in self.table.target_registers),
                *register("dirty", self._num_lent),
            ]
        )

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        return add_lent(bb, self._way, soqs, self._num_lent, inline=True)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        return self._way.build_call_graph(ssa)

    def my_static_costs(self, cost_key: CostKey) -> Size:
        return lookup_width(self) if isinstance(cost_key, QubitCount) else NotImplemented

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        return self._way.on_classical_vals(**vals)

    def as_cirq_op(self, qubit_manager: cirq.QubitManager, **cirq_quregs: np.ndarray) -> tuple:
        # Qualtran's own conversion cannot carry classical wires.
        return as_circuit_operation(self, qubit_manager, cirq_quregs)

    def with_control(self) -> Self:
        return self._replace(
            lookup=attrs.evolve(self.lookup, num_controls=self.num_controls + 1),
            plan=self._plan and self._plan.with_control(),
            shortcut=self._shortcut and self._shortcut.with_control(),
        )

    def adjoint(self) -> Bloq:
        return Relookup(self)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return lookup_symbol(self, reg)


@attrs.frozen
class Relookup(Bloq):
    """The adjoint of an `Unlookup`: its lookup, into new targets."""

    unlookup: Unlookup

    get_ctrl_system = native_controls
    __pow__ = power

    @cached_property
    def signature(self) -> Signature:
        return self.unlookup.signature.adjoint()

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        lookup = self.unlookup.lookup
        for needed in lookup.signature.lefts():
            if needed.name not in soqs:
                soqs[needed.name] = allocate(bb, needed)
        lent = sum(r.total_bits() for r in self.signature if r.name == "dirty")
        return add_lent(bb, lookup, soqs, lent)

    @property
    def num_controls(self) -> Size:
        return self.unlookup.num_controls

    def with_control(self) -> Bloq:
        return Relookup(self.unlookup.with_control())

    def adjoint(self) -> Bloq:
        return self.unlookup


WordLookup.eraser = Unlookup


@bloq_example(generalizer=[ignore_alloc_free, ignore_split_join])
def _unlookup_small() -> Unlookup:
    lookup = DenseQROM.build_from_data([3, 1, 0, 2, 2, 3, 1, 0, 1, 2, 3, 3], dirty_budget=2)
    return Unlookup(lookup, block_size=8)


@bloq_example(generalizer=[ignore_alloc_free, ignore_split_join])
def _unlookup_symbolic() -> Unlookup:
    n, b, lam = sympy.symbols("N b lambda")
    return Unlookup(QROM.build_from_bitsize(n, b), block_size=lam)
