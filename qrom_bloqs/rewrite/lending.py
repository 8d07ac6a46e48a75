"""Wiring idle qubits into a bloq's workspace."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
from qualtran import Bloq, BloqBuilder, CompositeBloq, QAny, QCDType, Register, Signature
from qualtran.drawing import Text, TextBox, WireSymbol

from qrom_bloqs.core.wiring import add_by_name
from qrom_bloqs.gates.to_bloqs import join_bits, split_bits


@attrs.frozen(cache_hash=True, repr=False)
class Rewritten(Bloq):
    """A circuit that stands for the bloq `name`, and that hands the `lent` registers back as is."""

    name: str
    circuit: CompositeBloq
    lent: tuple[str, ...]

    @property
    def signature(self) -> Signature:
        return self.circuit.signature

    def decompose_bloq(self) -> CompositeBloq:
        return self.circuit

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(self.name)
        if reg.name in self.lent:
            return TextBox("dirty")
        for instance in self.circuit.bloq_instances:  # One that was lent qubits keeps its look.
            if str(instance.bloq) == self.name and reg in instance.bloq.signature:
                return instance.bloq.wire_symbol(reg, idx)
        return super().wire_symbol(reg, idx)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Rewritten({self.name})"


class Loan(NamedTuple):
    """A bloq that needs workspace.

    Attributes:
        bloq: The bloq.
        workspace: The name of its extra register.
        num_idle: How many of that register's qubits come from idle wires. The rest are
            borrowed from outside.
    """

    bloq: Bloq
    workspace: str = ""
    num_idle: int = 0


def unused_name(stem: str, signature: Signature) -> str:
    while any(register.name.startswith(stem) for register in signature):
        stem += "_"
    return stem


def lend(borrower: Loan, lenders: Sequence[QCDType]) -> Rewritten:
    """The borrower with its workspace taken from wires of the types `lenders`, which come last."""
    bloq, workspace, num_idle = borrower
    stem = unused_name("lender", bloq.signature)
    lent = [Register(f"{stem}{i}", dtype) for i, dtype in enumerate(lenders)]
    own = [register for register in bloq.signature if register.name != workspace]
    bb, soqs = BloqBuilder.from_signature(Signature([*own, *lent]))

    idle = [
        qubit for register in lent for qubit in split_bits(bb, register, soqs.pop(register.name))
    ]
    missing = bloq.signature.get_left(workspace).bitsize - num_idle
    top_up = list(bb.split(bb.allocate(missing, dirty=True))) if missing else []
    soqs[workspace] = bb.join(idle[:num_idle] + top_up)
    add_by_name(bb, bloq, soqs)
    returned = list(bb.split(soqs.pop(workspace)))
    if missing:
        bb.free(bb.join(returned[num_idle:], QAny(missing)), dirty=True)
    idle[:num_idle] = returned[:num_idle]
    for register in lent:
        qubits, idle = idle[: register.bitsize], idle[register.bitsize :]
        soqs[register.name] = join_bits(bb, register, qubits)
    return Rewritten(str(bloq), bb.finalize(**soqs), tuple(register.name for register in lent))
