"""What `borrow_idle_qubits` returns, which can stand wherever the original algorithm stood."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import attrs
from qualtran import (
    AddControlledT,
    Bloq,
    BloqBuilder,
    CompositeBloq,
    Controlled,
    CtrlSpec,
    Signature,
    SoquetT,
)
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.bloqs.multiplexers.black_box_select import BlackBoxSelect
from qualtran.bloqs.multiplexers.select_base import SelectOracle
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare
from qualtran.bloqs.state_preparation.prepare_base import PrepareOracle
from qualtran.resource_counting import SympySymbolAllocator

from qrom_bloqs.core.modifiers import power
from qrom_bloqs.rewrite.report import Changes


def _from_original(name: str) -> Any:
    return property(attrgetter(f"original.{name}"))


class _AsOriginal:
    """Answers what Qualtran's algorithms ask of an oracle, a block encoding or a walk."""

    __slots__ = ()
    __pow__ = power

    control_registers = _from_original("control_registers")
    selection_registers = _from_original("selection_registers")
    target_registers = _from_original("target_registers")
    junk_registers = _from_original("junk_registers")
    selection_bitsize = _from_original("selection_bitsize")
    junk_bitsize = _from_original("junk_bitsize")
    system_bitsize = _from_original("system_bitsize")
    ancilla_bitsize = _from_original("ancilla_bitsize")
    resource_bitsize = _from_original("resource_bitsize")
    l1_norm_of_coeffs = _from_original("l1_norm_of_coeffs")
    alpha = _from_original("alpha")
    epsilon = _from_original("epsilon")
    signal_state = _from_original("signal_state")
    select = _from_original("select")
    prepare = _from_original("prepare")
    block_encoding = _from_original("block_encoding")
    reflect = _from_original("reflect")
    sum_of_lcu_coefficients = _from_original("sum_of_lcu_coefficients")


@attrs.frozen
class RewrittenAlgorithm(CompositeBloq):
    """A composite bloq that also tells, in `changes`, what became of each lookup."""

    changes: Changes = attrs.field(kw_only=True, eq=False, repr=False)

    __pow__ = power


@attrs.frozen
class _RewrittenPart(_AsOriginal, RewrittenAlgorithm):
    """A rewritten part of a larger algorithm, which answers that one's questions as before.

    Attributes:
        original: The bloq that it was made from.
        rewrite: Rewrites another bloq with the same options.
    """

    original: Bloq = attrs.field(kw_only=True, eq=False, repr=False)
    rewrite: Callable[[Bloq], Bloq] = attrs.field(kw_only=True, eq=False, repr=False)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
        """The original's own controlled form, rewritten. Controlling each gate would cost more."""
        plain = Controlled(self.original, ctrl_spec)
        names = plain.ctrl_reg_names
        bb, soqs = BloqBuilder.from_signature(plain.signature)
        _, add_original = self.original.get_ctrl_system(ctrl_spec)
        controls, outputs = add_original(bb, [soqs.pop(name) for name in names], soqs)
        rights = (register.name for register in plain.signature.rights())
        controlled = self.rewrite(
            bb.finalize(**dict(zip(rights, [*controls, *outputs], strict=True)))
        )

        def add_controlled(
            bb: BloqBuilder, ctrl_soqs: Sequence[SoquetT], in_soqs: dict[str, SoquetT]
        ) -> tuple[Sequence[SoquetT], Sequence[SoquetT]]:
            outputs = bb.add_t(controlled, **dict(zip(names, ctrl_soqs, strict=True)), **in_soqs)
            return outputs[: len(names)], outputs[len(names) :]

        return controlled, add_controlled


@PrepareOracle.register
class RewrittenPrepare(_RewrittenPart):
    """A rewritten PREPARE. A control keeps its lookups, so that its adjoint still undoes them."""

    get_ctrl_system = CompositeBloq.get_ctrl_system


@SelectOracle.register
class RewrittenSelect(_RewrittenPart):
    """A rewritten SELECT."""


@BlockEncoding.register
class RewrittenBlockEncoding(_RewrittenPart):
    """A rewritten block encoding."""


@QubitizationWalkOperator.register
class RewrittenWalk(_RewrittenPart):
    """A rewritten qubitization walk."""


_PARTS = {
    (PrepareOracle, BlackBoxPrepare): RewrittenPrepare,
    (SelectOracle, BlackBoxSelect): RewrittenSelect,
    (BlockEncoding,): RewrittenBlockEncoding,
    (QubitizationWalkOperator,): RewrittenWalk,
}


def in_place_of(
    original: Bloq, circuit: CompositeBloq, changes: Changes, rewrite: Callable[[Bloq], Bloq]
) -> RewrittenAlgorithm:
    fields = {field.name: getattr(circuit, field.name) for field in attrs.fields(CompositeBloq)}
    for kinds, cls in _PARTS.items():
        if isinstance(original, kinds):
            return cls(**fields, changes=changes, original=original, rewrite=rewrite)
    return RewrittenAlgorithm(**fields, changes=changes)


@attrs.frozen
class Unopened(_AsOriginal, Bloq):
    """A bloq and its `changes`, if its registers have symbolic shapes, which fit no composite."""

    bloq: Bloq
    changes: Changes = attrs.field(eq=False, repr=False)

    @property
    def original(self) -> Bloq:
        return self.bloq

    @property
    def signature(self) -> Signature:
        return self.bloq.signature

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {self.bloq: 1}
