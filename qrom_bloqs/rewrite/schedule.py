"""One level of an algorithm, in the order that `QubitCount` assumes, and what is idle when."""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np
from qualtran import (
    Bloq,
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
from qualtran.bloqs.basic_gates import ZeroEffect
from qualtran.bloqs.bookkeeping import Always, Free
from qualtran.bloqs.mcmt import ControlledViaAnd, CtrlSpecAnd

from qrom_bloqs.gates.flat import REWIRING
from qrom_bloqs.gates.walker import Ports, walk
from qrom_bloqs.rewrite.lending import Borrower, lend, unused_name
from qrom_bloqs.rewrite.sites import Site
from qrom_bloqs.rewrite.widths import dirty_ends
from qrom_bloqs.sizes import Size, plain


class Place(NamedTuple):
    """What surrounds a bloq, over all the levels above it.

    Attributes:
        num_idle: The qubits that pass it by and can be lent.
        num_live: All the qubits that pass it by.
        freed: Its registers that are freed as 0 before any gate touches them again.
    """

    num_idle: int = 0
    num_live: Size = 0
    freed: frozenset[str] = frozenset()


class Schedule:
    """The bloqs of a decomposition in order.

    Attributes:
        steps: The bloqs, with their wires.
        places: The place of each, given that of the whole.
    """

    def __init__(self, bloq: Bloq, place: Place) -> None:
        composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
        self._joins_controls = isinstance(bloq, ControlledViaAnd)
        self._signature = composite.signature
        self._route = walk(composite, (instance for instance, *_ in composite.iter_bloqnections()))
        self.steps = self._route.steps
        self._num_idle = self._passing(_size)
        live = self._passing(lambda wire: _dtype(wire).num_qubits)
        self.places = [
            Place(place.num_idle + idle, plain(place.num_live + others), freed)
            for idle, others, freed in zip(self._num_idle, live, self._freed(place), strict=True)
        ]

    def _passing(self, size: Callable[[Connection], Size]) -> list[Size]:
        def total(ports: Ports) -> Size:
            return sum(map(size, chain(*ports.values())))

        passing, live = [], total(self._route.inputs)
        for step in self.steps:
            passing.append(live - total(step.inputs))
            live = passing[-1] + total(step.outputs)
        return passing

    def _freed(self, place: Place) -> list[frozenset[str]]:
        """Follows each `Free` backwards, through mere rewiring."""
        allocated, returned = dirty_ends(step.bloq for step in self.steps)
        if allocated != returned:  # Then a clean `Free` may be of dirty qubits.
            return [frozenset()] * len(self.steps)
        zero = {wire for name in place.freed for wire in self._route.outputs[name]}
        freed = []
        for bloq, inputs, outputs in reversed(self.steps):
            freed.append(frozenset(name for name, ws in outputs.items() if zero.issuperset(ws)))
            frees = isinstance(bloq, ZeroEffect) or isinstance(bloq, Free) and not bloq.dirty
            if frees or isinstance(bloq, REWIRING) and len(freed[-1]) == len(outputs):
                zero.update(*inputs.values())
        return freed[::-1]

    def rebuild(self, borrowers: dict[int, Borrower]) -> tuple[CompositeBloq, str, int]:
        """The composite with some steps replaced, and lent the idle wires that they need.

        What this level cannot lend comes from outside, through a new last register.

        Returns:
            The composite, and the name and size of that register.
        """
        from_outside = max([0, *(b.num_idle - self._num_idle[i] for i, b in borrowers.items())])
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
                    bloq = Always(bloq) if isinstance(borrower.bloq, Always) else bloq
            elif self._joins_controls and isinstance(Site.of(bloq).core, CtrlSpecAnd):
                bloq = Always(bloq)  # It is undone anyway, and cannot take a later control.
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


def _choose_lenders(wires: list[Connection | Register], needed: int) -> list[Connection | Register]:
    """The widest wires, so that few are touched."""
    chosen = []
    for wire in sorted(wires, key=_size, reverse=True):
        if needed > 0:
            chosen.append(wire)
            needed -= _size(wire)
    return chosen
