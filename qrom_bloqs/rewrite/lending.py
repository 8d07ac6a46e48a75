"""Wiring idle qubits into a bloq's workspace."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
from qualtran import (
    Bloq,
    BloqBuilder,
    CompositeBloq,
    QAny,
    QBit,
    Register,
    Signature,
    Soquet,
)
from qualtran.drawing import Text, TextBox, WireSymbol

from qrom_bloqs.lookups.wiring import add_by_name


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
        return TextBox("lent") if reg.name in self.lent else super().wire_symbol(reg, idx)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Rewritten({self.name})"


class Borrower(NamedTuple):
    """A bloq that needs workspace.

    Attributes:
        bloq: The bloq.
        workspace: The name of its extra register.
        num_idle: How many of that register's qubits come from idle wires.
        top_up_dirty: Whether the rest are allocated dirty.
    """

    bloq: Bloq
    workspace: str = ""
    num_idle: int = 0
    top_up_dirty: bool = False


def unused_name(stem: str, signature: Signature) -> str:
    while any(register.name.startswith(stem) for register in signature):
        stem += "_"
    return stem


def lend(borrower: Borrower, lenders: Sequence[Register]) -> Rewritten:
    """The borrower with its workspace taken from wires like `lenders`, which come last."""
    bloq, workspace, num_idle, top_up_dirty = borrower
    stem = unused_name("lender", bloq.signature)
    lent = [Register(f"{stem}{i}", lender.dtype) for i, lender in enumerate(lenders)]
    own = [register for register in bloq.signature if register.name != workspace]
    bb, initial = BloqBuilder.from_signature(Signature([*own, *lent]))
    soqs: dict[str, Any] = initial

    idle = [qubit for register in lent for qubit in _to_qubits(bb, soqs.pop(register.name))]
    missing = bloq.signature.get_left(workspace).bitsize - num_idle
    top_up = list(bb.split(bb.allocate(missing, dirty=top_up_dirty))) if missing else []
    soqs[workspace] = bb.join(idle[:num_idle] + top_up)
    add_by_name(bb, bloq, soqs)
    returned = list(bb.split(soqs.pop(workspace)))
    if missing:
        bb.free(bb.join(returned[num_idle:], QAny(missing)), dirty=top_up_dirty)
    idle[:num_idle] = returned[:num_idle]
    for register in lent:
        qubits, idle = idle[: register.bitsize], idle[register.bitsize :]
        dtype: Any = register.dtype
        soqs[register.name] = qubits[0] if isinstance(dtype, QBit) else bb.join(qubits, dtype)
    return Rewritten(str(bloq), bb.finalize(**soqs), tuple(register.name for register in lent))


def _to_qubits(bb: BloqBuilder, wire: Soquet) -> list[Soquet]:
    return [wire] if isinstance(wire.reg.dtype, QBit) else list(bb.split(wire))
