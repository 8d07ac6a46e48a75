"""Erasing a lookup's targets by measurement.

References:
    Berry et al. 2019, arXiv:1902.02134, for uncomputation by measurement.
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, for doing it with SelectCopy.
"""

from functools import cached_property
from typing import Self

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

from qrom_bloqs.core.lookup import PhaseLookup, WordLookup
from qrom_bloqs.core.modifiers import OnValues, native_controls, power
from qrom_bloqs.core.wiring import add_by_name, allocate, join, split
from qrom_bloqs.costs import lookup_width
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.unlookup.choices import plan_fixup
from qrom_bloqs.lookups.unlookup.fixup import Fixup
from qrom_bloqs.sizes import Size, Sizes, is_sequence, plain
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import lookup_symbol, register
from qrom_bloqs.stages.transversal import Forget, Measure
from qrom_bloqs.tables import Table


@attrs.frozen(init=False)
class Unlookup(Bloq):
    """Erase the targets of a lookup, which must hold the word of their address.

    It measures them in the X basis. The outcomes s leave the phase (−1)^(s·f(x)), which a phase
    lookup then removes. Its Toffolis are the same for every s, and its Clifford count is that of
    the worst s. The measured qubits serve as workspace on top of the budget.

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
        options: Those of the phase lookup alone, such as `num_flags` and `spread`.

    Registers:
        control, selection: As in the lookup.
        target0_, … [left]: The targets.
        dirty: If the lookup has this register.
    """

    lookup: WordLookup | QROM | SelectSwapQROM
    _plan: PhaseLookup
    _num_lent: Size = attrs.field(repr=False)
    _num_borrowed: Size | None = attrs.field(default=None, repr=False)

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
        **options: object,
    ) -> None:
        source = lookup.last_lookup if isinstance(lookup, WordLookup) else lookup
        budgets = dirty_budget, clean_budget
        plan, borrowed = plan_fixup(
            source, _table_of(source), phase_lookup, block_size, *budgets, options
        )
        lent = source.num_dirty if getattr(source, "dirty_register", False) else 0
        self.__attrs_init__(source, plan, lent, borrowed)

    def _replace(self, lookup: Bloq, plan: PhaseLookup, num_lent: Size) -> Self:
        other = object.__new__(type(self))
        other.__attrs_init__(lookup, plan, num_lent, self._num_borrowed)
        return other

    def with_lent_register(self) -> Self:
        return self._replace(self.lookup, self._plan, self.num_dirty)

    def with_lookup(self, lookup: Bloq) -> Self:
        """The same circuit for another lookup of the same sizes."""
        return self._replace(lookup, self._plan, self._num_lent)

    @cached_property
    def table(self) -> Table:
        return _table_of(self.lookup)

    @property
    def block_size(self) -> Size:
        return self._plan.block_size

    @property
    def num_controls(self) -> Size:
        return self._plan.num_controls

    @property
    def dirty_register(self) -> bool:
        return self._num_lent != 0

    @cached_property
    def num_dirty(self) -> Size:
        """The dirty qubits beyond the measured ones."""
        if self._num_borrowed is not None:
            return self._num_borrowed
        return _excess(self._plan.num_dirty, self.table.word_size)

    @property
    def num_clean(self) -> Size:
        """The clean ancillas beyond the measured qubits that the workspace leaves over."""
        return _excess(self._plan.num_clean, self.table.word_size - self._num_recycled)

    @property
    def num_toffolis(self) -> Size:
        return self._plan.num_toffolis

    @property
    def _num_recycled(self) -> Size:
        return plain(self._plan.num_dirty - self.num_dirty)

    def has_data(self) -> bool:
        return self.table.bits is not None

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
            bits = Table.from_data([[value] for value in values], widths).entry([])
        except ValueError as error:
            raise ValueError(f"The outcome {outcome} does not fit the word: {error}") from None
        return attrs.evolve(self._fixup.for_outcome(bits), dirty_register=self.dirty_register)

    @cached_property
    def _fixup(self) -> Fixup:
        return Fixup(
            table=self.table,
            block_size=self.block_size,
            num_controls=self.num_controls,
            dirty_register=True,
            plan=self._plan,
        )

    @property
    def _stages(self) -> tuple[Bloq, Bloq, Bloq]:
        layout = Layout(self.table, 1)
        return Measure(layout), self._fixup, Forget(layout)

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
        measure, fixup, forget = self._stages
        workspace = self._num_recycled, self.num_dirty
        lent = self.num_dirty, self._num_lent - self.num_dirty

        add_by_name(bb, measure, soqs)
        recycled = bb.allocate(workspace[0]) if workspace[0] != 0 else None
        if self.dirty_register:
            dirty, unused = split(bb, soqs["dirty"], lent)
        else:
            dirty = bb.allocate(self.num_dirty, dirty=True) if self.num_dirty != 0 else None
        soqs["dirty"] = join(bb, recycled, dirty, workspace)
        add_by_name(bb, fixup, soqs)
        recycled, dirty = split(bb, soqs.pop("dirty"), workspace)
        if self.dirty_register:
            soqs["dirty"] = join(bb, dirty, unused, lent)
        elif dirty is not None:
            bb.free(dirty, dirty=True)
        if recycled is not None:
            bb.free(recycled)
        add_by_name(bb, forget, soqs)
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return dict.fromkeys(self._stages, 1)

    def my_static_costs(self, cost_key: CostKey) -> Size:
        return lookup_width(self) if isinstance(cost_key, QubitCount) else NotImplemented

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        word = self.table.classical_word(vals, self.num_controls)
        for name, expected in self.table.target_values(word).items():
            found = vals.pop(name)
            if np.any(np.asarray(found, object) != expected):
                raise ValueError(f"Unlookup cannot erase {name}={found}: its word is {expected}.")
        return vals

    def as_cirq_op(self, qubit_manager: cirq.QubitManager, **cirq_quregs: np.ndarray) -> tuple:
        # Qualtran's own conversion cannot carry classical wires.
        return as_circuit_operation(self, qubit_manager, cirq_quregs)

    def with_control(self) -> Self:
        lookup = attrs.evolve(self.lookup, num_controls=self.num_controls + 1)
        return self._replace(lookup, self._plan.with_control(), self._num_lent)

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
        add_by_name(bb, lookup, soqs)
        return soqs

    @property
    def num_controls(self) -> Size:
        return self.unlookup.num_controls

    def with_control(self) -> Bloq:
        return Relookup(self.unlookup.with_control())

    def adjoint(self) -> Bloq:
        return self.unlookup


WordLookup.eraser = Unlookup


def _table_of(lookup: Bloq) -> Table:
    if isinstance(lookup, WordLookup):
        return lookup.table
    if type(lookup) in (QROM, SelectSwapQROM):
        return Table.from_qualtran(lookup)
    raise TypeError(
        f"Unlookup needs a lookup with targets and no junk, ours or Qualtran's QROM, not {lookup}."
    )


def _excess(need: Size, have: Size) -> Size:
    return plain(sympy.Max(0, need - have))


@bloq_example(generalizer=[ignore_alloc_free, ignore_split_join])
def _unlookup_small() -> Unlookup:
    lookup = DenseQROM.build_from_data([3, 1, 0, 2, 2, 3, 1, 0, 1, 2, 3, 3], dirty_budget=2)
    return Unlookup(lookup, block_size=8)


@bloq_example(generalizer=[ignore_alloc_free, ignore_split_join])
def _unlookup_symbolic() -> Unlookup:
    n, b, lam = sympy.symbols("N b lambda")
    return Unlookup(QROM.build_from_bitsize(n, b), block_size=lam)
