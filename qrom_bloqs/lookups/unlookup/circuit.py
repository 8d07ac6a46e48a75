"""`Unlookup`, the public face of the ways to erase a lookup's targets."""

from functools import cached_property
from typing import Any, NamedTuple, Self, cast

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
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.cirq_ops import as_circuit_operation
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.streaming import StreamingQROM
from qrom_bloqs.lookups.unlookup.measured import Measured
from qrom_bloqs.lookups.unlookup.ways import erased_lookup, plan_erasures, plan_measured, table_of
from qrom_bloqs.sizes import Size, Sizes, as_flag, is_sequence
from qrom_bloqs.stages.base import lookup_symbol, register
from qrom_bloqs.tables import Table


class _Request(NamedTuple):
    """The arguments of an `Unlookup`, kept so that `attrs.evolve` can plan it again.

    Attributes:
        stream: The stream that was given, without its consumers, if `lookup` is its last part.
        choices: The other arguments, by name.
        is_lent: Whether it was given a lent register that its lookup does not have.
    """

    stream: WordLookup | None = None
    choices: tuple[tuple[str, Any], ...] = ()
    is_lent: bool = False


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
            lookup with clean workspace used, and for any other, what unary iteration needs.
        every_address: Cancel the lookup at every value of the address register, signs included.
            Without this, the two need not cancel past the table's end.
        options: Those of the phase lookup alone, such as `num_flags` and `spread`.

    Registers:
        control, selection: As in the lookup.
        target0_, … [left]: The targets.
        dirty: If the lookup has this register.
    """

    lookup: WordLookup | QROM | SelectSwapQROM
    _plan: PhaseLookup | None = attrs.field(init=False)
    _num_lent: Size = attrs.field(init=False, repr=False)
    _num_borrowed: Size | None = attrs.field(default=None, init=False, repr=False)
    every_address: bool = attrs.field(default=False, repr=False)
    _shortcut: Erasure | None = attrs.field(default=None, init=False, repr=False)
    _request: _Request = attrs.field(default=_Request(), alias="_request", eq=False, repr=False)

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
        earlier = cast(_Request, options.pop("_request", _Request()))
        if earlier.stream and lookup in (erased_lookup(earlier.stream, e) for e in (False, True)):
            lookup = earlier.stream
        named = {"phase_lookup": phase_lookup, "block_size": block_size}
        named |= {"dirty_budget": dirty_budget, "clean_budget": clean_budget}
        choices: dict = dict(earlier.choices) | options
        choices |= {name: value for name, value in named.items() if value is not None}
        is_stream = isinstance(lookup, StreamingQROM)
        stream = attrs.evolve(lookup, consumers=()) if is_stream else None
        request = _Request(stream, tuple(choices.items()), earlier.is_lent)

        source = erased_lookup(lookup, as_flag(every_address, "every_address"))
        phase_lookup, block_size, *budgets = (choices.pop(name, None) for name in named)
        asked = source, budgets[0], budgets[1], bool(every_address)
        if phase_lookup is None and block_size is None and not choices:
            ways = plan_erasures(*asked)
        else:
            ways = [plan_measured(*asked, phase_lookup, block_size, choices)]
        measured = next((way for way in ways if isinstance(way, Measured)), None)
        num_lent = source.num_dirty if getattr(source, "dirty_register", False) else 0
        self._set(
            lookup=source,
            _plan=measured and measured.plan,
            _num_lent=ways[0].num_dirty if request.is_lent else num_lent,
            _num_borrowed=measured and measured.num_borrowed,
            every_address=bool(every_address),
            _shortcut=None if ways[0] is measured else ways[0],
            _request=request,
        )

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _replace(self, **changes: Any) -> Self:
        """The same plan with other fields. `attrs.evolve` would plan again."""
        other = object.__new__(type(self))
        Unlookup._set(other, **attrs.asdict(self, recurse=False) | changes)
        return other

    def with_lent_register(self) -> Self:
        """The same circuit, with a last register `dirty` for the qubits that it borrows."""
        return self._replace(
            _num_lent=self.num_dirty, _request=self._request._replace(is_lent=True)
        )

    def with_lookup(self, lookup: Bloq) -> Self:
        """The circuit for another lookup of the same sizes. It relies on no structure."""
        return self._replace(lookup=lookup, _plan=self._measured.plan, _shortcut=None)

    @cached_property
    def table(self) -> Table:
        return table_of(self.lookup)

    @cached_property
    def _measured(self) -> Measured:
        if self._plan is None:
            raise InputValueError(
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
            raise InputValueError(
                f"The outcome has {len(values)} values. Give one number, one for each target "
                f"register, or all {self.table.word_size} bits."
            )
        try:
            bits = Table.from_data([[value] for value in values], widths).words.array()[0]
        except ValueError as error:
            raise InputValueError(f"The outcome {outcome} does not fit the word: {error}") from None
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
        controls, stream = self.num_controls + 1, self._request.stream
        stream = stream and attrs.evolve(stream, num_controls=controls)
        return self._replace(
            lookup=attrs.evolve(self.lookup, num_controls=controls),
            _plan=self._plan and self._plan.with_control(),
            _shortcut=self._shortcut and self._shortcut.with_control(),
            _request=self._request._replace(stream=stream),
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
