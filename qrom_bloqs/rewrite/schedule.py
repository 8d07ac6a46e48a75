"""One level of an algorithm, in the order that `QubitCount` assumes, and what is idle when."""

from typing import Any

import numpy as np
from qualtran import (
    BloqBuilder,
    BloqInstance,
    CompositeBloq,
    LeftDangle,
    QAny,
    QDType,
    Register,
    RightDangle,
    Signature,
    Soquet,
)

from qrom_bloqs.rewrite.lending import Borrower, lend, unused_name


class Schedule:
    """The bloqs of a composite in order. A wire is known by the soquet that it starts from.

    Attributes:
        instances: The bloqs.
        num_idle: For each, the qubits on the wires that pass it by.
    """

    def __init__(self, composite: CompositeBloq) -> None:
        self._composite = composite
        self._steps = list(composite.iter_bloqnections())
        self.instances: list[BloqInstance] = [instance for instance, _, _ in self._steps]
        self.num_idle: list[int] = []
        live = sum(_size(c.left) for c in composite.connections if c.left.binst is LeftDangle)
        for _, incoming, outgoing in self._steps:
            live -= sum(_size(connection.left) for connection in incoming)
            self.num_idle.append(live)
            live += sum(_size(connection.left) for connection in outgoing)

    def rebuild(self, borrowers: dict[int, Borrower]) -> tuple[CompositeBloq, str, int]:
        """The composite with some steps replaced, and lent the idle wires that they need.

        What this level cannot lend comes from outside, through a new last register.

        Returns:
            The composite, and the name and size of that register.
        """
        signature = self._composite.signature
        from_outside = max([0, *(b.num_idle - self.num_idle[i] for i, b in borrowers.items())])
        name = unused_name("idle", signature)
        pool = [Register(name, QAny(from_outside))] if from_outside else []
        bb, initial = BloqBuilder.from_signature(Signature([*signature, *pool]))
        wires: dict[Any, Any] = {}
        _produce(wires, LeftDangle, [*signature.lefts(), *pool], initial)
        sources = {c.right: c.left for c in self._composite.connections}

        for i, instance in enumerate(self.instances):
            bloq = instance.bloq
            inputs = _consume(wires, sources, instance, bloq.signature.lefts())
            lenders: dict[str, Soquet] = {}
            if borrower := borrowers.get(i):
                bloq = borrower.bloq
                if borrower.workspace:
                    chosen = _choose_lenders(wires, borrower.num_idle)
                    bloq = lend(borrower, [wire.reg for wire in chosen])
                    lenders = dict(zip(bloq.lent, chosen, strict=True))
            outputs = bb.add_d(bloq, **inputs, **{key: wires[w] for key, w in lenders.items()})
            wires.update({wire: outputs[key] for key, wire in lenders.items()})
            _produce(wires, instance, instance.bloq.signature.rights(), outputs)

        final = _consume(wires, sources, RightDangle, signature.rights())
        final.update({register.name: wires[Soquet(LeftDangle, register)] for register in pool})
        return bb.finalize(**final), name if pool else "", from_outside


def _size(wire: Soquet) -> int:
    """The qubits that a wire can lend. A classical or symbolic one has none."""
    dtype = wire.reg.dtype
    return int(dtype.num_qubits) if isinstance(dtype, QDType) and not dtype.is_symbolic() else 0


def _choose_lenders(wires: dict[Soquet, Any], needed: int) -> list[Soquet]:
    """The widest wires, so that few are touched."""
    chosen = []
    for wire in sorted(wires, key=_size, reverse=True):
        if needed > 0:
            chosen.append(wire)
            needed -= _size(wire)
    return chosen


def _produce(wires: dict, owner: Any, registers: Any, soqs: dict[str, Any]) -> None:
    for register in registers:
        for index in register.all_idxs():
            wires[Soquet(owner, register, index)] = np.asarray(soqs[register.name])[index]


def _consume(wires: dict, sources: dict, owner: Any, registers: Any) -> dict[str, Any]:
    soqs = {}
    for register in registers:
        found = [wires.pop(sources[Soquet(owner, register, i)]) for i in register.all_idxs()]
        soqs[register.name] = np.array(found, object).reshape(register.shape)[()]
    return soqs
