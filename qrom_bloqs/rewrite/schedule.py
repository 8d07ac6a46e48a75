"""One level of an algorithm, in the order that `QubitCount` assumes, and what is idle when."""

from itertools import chain

import numpy as np
from qualtran import (
    BloqBuilder,
    CompositeBloq,
    Connection,
    QAny,
    QCDType,
    QDType,
    Register,
    Signature,
    SoquetT,
)

from qrom_bloqs.gates.walker import Ports, walk
from qrom_bloqs.rewrite.lending import Borrower, lend, unused_name


class Schedule:
    """The bloqs of a composite in order.

    Attributes:
        steps: The bloqs, with their wires.
        num_idle: For each, the qubits on the wires that pass it by.
    """

    def __init__(self, composite: CompositeBloq) -> None:
        self._signature = composite.signature
        self._route = walk(composite, (instance for instance, *_ in composite.iter_bloqnections()))
        self.steps = self._route.steps
        self.num_idle: list[int] = []
        live = _total(self._route.inputs)
        for step in self.steps:
            self.num_idle.append(live - _total(step.inputs))
            live = self.num_idle[-1] + _total(step.outputs)

    def rebuild(self, borrowers: dict[int, Borrower]) -> tuple[CompositeBloq, str, int]:
        """The composite with some steps replaced, and lent the idle wires that they need.

        What this level cannot lend comes from outside, through a new last register.

        Returns:
            The composite, and the name and size of that register.
        """
        from_outside = max([0, *(b.num_idle - self.num_idle[i] for i, b in borrowers.items())])
        name = unused_name("idle", self._signature)
        pool = [Register(name, QAny(from_outside))] if from_outside else []
        bb, initial = BloqBuilder.from_signature(Signature([*self._signature, *pool]))
        live: dict[Connection | Register, SoquetT] = {}

        def put(ports: Ports, soqs: dict[str, SoquetT]) -> None:
            for key, wires in ports.items():
                live.update({wire: np.asarray(soqs[key])[wire.left.idx] for wire in wires})

        def take(ports: Ports, signature: Signature) -> dict[str, SoquetT]:
            found = {key: np.array([live.pop(w) for w in ws], object) for key, ws in ports.items()}
            return {r.name: found[r.name].reshape(r.shape)[()] for r in signature.lefts()}

        put(self._route.inputs, initial)
        live.update({register: initial[name] for register in pool})
        for i, (bloq, inputs, outputs) in enumerate(self.steps):
            soqs, lenders = take(inputs, bloq.signature), {}
            if borrower := borrowers.get(i):
                bloq = borrower.bloq
                if borrower.workspace:
                    chosen = _choose_lenders(list(live), borrower.num_idle)
                    bloq = lend(borrower, [_dtype(wire) for wire in chosen])
                    lenders = dict(zip(bloq.lent, chosen, strict=True))
            soqs = bb.add_d(bloq, **soqs, **{key: live[wire] for key, wire in lenders.items()})
            live.update({wire: soqs[key] for key, wire in lenders.items()})
            put(outputs, soqs)

        final = take(self._route.outputs, self._signature.adjoint())
        final.update({register.name: live[register] for register in pool})
        return bb.finalize(**final), name if pool else "", from_outside


def _dtype(wire: Connection | Register) -> QCDType:
    return wire.dtype if isinstance(wire, Register) else wire.left.reg.dtype


def _size(wire: Connection | Register) -> int:
    """The qubits that a wire can lend. A classical or symbolic one has none."""
    dtype = _dtype(wire)
    return int(dtype.num_qubits) if isinstance(dtype, QDType) and not dtype.is_symbolic() else 0


def _total(ports: Ports) -> int:
    return sum(map(_size, chain(*ports.values())))


def _choose_lenders(wires: list[Connection | Register], needed: int) -> list[Connection | Register]:
    """The widest wires, so that few are touched."""
    chosen = []
    for wire in sorted(wires, key=_size, reverse=True):
        if needed > 0:
            chosen.append(wire)
            needed -= _size(wire)
    return chosen
