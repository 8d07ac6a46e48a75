"""The block encoding PREPARE†·SELECT·PREPARE of a Pauli sum, and its qubitization walk."""

from functools import cached_property
from typing import Any, Self

import attrs
from qualtran import Bloq, BloqBuilder, CtrlSpec, QAny, Register, Signature, SoquetT
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.bloqs.bookkeeping import Partition
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare
from qualtran.resource_counting import SympySymbolAllocator

from qrom_bloqs.applications.base import Application
from qrom_bloqs.applications.hamiltonians.check_encoding import check_encoding, check_walk
from qrom_bloqs.applications.hamiltonians.prepare import AliasPrepare
from qrom_bloqs.applications.hamiltonians.select import PauliSelect
from qrom_bloqs.applications.hamiltonians.strings import PauliStrings
from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import register
from qrom_bloqs.verification import Report, VerifyRequest

_INNER_NAMES = {"system": "target", "ancilla": "x"}


@attrs.frozen(kw_only=True)
class PauliBlockEncoding(Application, BlockEncoding):
    """What `best_block_encoding` returns. With `ancilla` at 0 before and after, it applies H/λ.

    It is a unitary on every input, and its own inverse. PREPARE borrows the system, and SELECT
    borrows the coins and what PREPARE has loaded. A control goes to SELECT alone.

    Attributes:
        prepare: PREPARE. It allocates what it loads, and its adjoint erases that.
        select: SELECT, in an order of the terms that the planner chose. Some may repeat.
        terms: The user's strings, each once and with its sign, if they are known.
        weights: Their absolute weights, as float64.
        epsilon: The sum of the weights' errors, which bounds the error in the operator norm.

    Registers:
        control: If there are controls.
        system: The qubits of the Hamiltonian.
        ancilla: The index and the coins.
        dirty: Only with `dirty_register=True`.
    """

    prepare: AliasPrepare = attrs.field(repr=False)
    select: PauliSelect = attrs.field(repr=False)
    terms: PauliStrings
    weights: bytes | None = attrs.field(repr=False)
    epsilon: Any = attrs.field()

    label = "B[H]"

    @property
    def alpha(self) -> Any:
        """λ, the sum of the absolute weights."""
        return self.prepare.l1_norm_of_coeffs

    @property
    def system_bitsize(self) -> Size:
        return self.terms.num_qubits

    @property
    def ancilla_bitsize(self) -> Size:
        return sum(own.bitsize for own in self._ancilla_parts)

    @property
    def resource_bitsize(self) -> int:
        return 0

    @property
    def target_registers(self) -> tuple[Register, ...]:
        return tuple(register("system", self.system_bitsize))

    @property
    def selection_registers(self) -> tuple[Register, ...]:
        return tuple(register("ancilla", self.ancilla_bitsize))

    @property
    def junk_registers(self) -> tuple[Register, ...]:
        return tuple(own for own in self.signature if own.name == "dirty")

    @property
    def signal_state(self) -> BlackBoxPrepare:
        return ZeroSignal(PrepareIdentity(self.selection_registers))

    @cached_property
    def walk(self) -> Bloq:
        """The qubitization walk W, with ⟨0|W^k|0⟩ = T_k(H/λ), under this bloq's controls.

        Its eigenphases are ±arccos(E/λ) for the energies E. Give it to `QubitizationQPE`.
        """
        walk = QubitizationWalk(attrs.evolve(self, num_controls=0))
        if self.num_controls < 2:
            return walk.controlled() if self.num_controls else walk
        return walk.controlled(CtrlSpec(QAny(self.num_controls), 2**self.num_controls - 1))

    @property
    def budgeted_qubits(self) -> Size:
        """All but the system. The walk's reflection needs as many ancillas as it reflects."""
        joined = max(self.num_controls - 1, 0)
        return self.ancilla_bitsize + max(self.num_clean, self.ancilla_bitsize + joined)

    def inner_name(self, name: str) -> str:
        return _INNER_NAMES.get(name) or super().inner_name(name)

    def forward_registers(self) -> list[Register]:
        return [*self.target_registers, *self.selection_registers]

    def forward_stages(self) -> list[Bloq]:
        parts = Partition(self.ancilla_bitsize, self._ancilla_parts)
        select = attrs.evolve(self.select, num_controls=min(self.num_controls, 1))
        return [parts, self.prepare, select, self.prepare.adjoint(), parts.adjoint()]

    def adjoint(self) -> Self:
        return self

    def _verify_(self, request: VerifyRequest) -> Report:
        return check_encoding(request, self)

    @property
    def _ancilla_parts(self) -> tuple[Register, ...]:
        return tuple(self.prepare.signature.lefts())


class ZeroSignal(BlackBoxPrepare):
    """The signal state |0⟩, on a register named `ancilla`, as the walk's reflection needs it."""

    @property
    def selection_registers(self) -> tuple[Register, ...]:
        return self.prepare.selection_registers

    @property
    def junk_registers(self) -> tuple[Register, ...]:
        return ()

    @property
    def signature(self) -> Signature:
        return self.prepare.signature

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {}

    def adjoint(self) -> Self:
        return self


class QubitizationWalk(QubitizationWalkOperator):
    """Qualtran's walk on a `PauliBlockEncoding`, which `verify` can check."""

    @cached_property
    def num_toffolis(self) -> Size:
        return self.block_encoding.num_toffolis + count_toffolis(self.reflect)

    def _verify_(self, request: VerifyRequest) -> Report:
        return check_walk(request, self)
