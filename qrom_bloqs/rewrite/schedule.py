"""One decomposition, in the order that `QubitCount` assumes, and what is idle when."""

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
from qrom_bloqs.rewrite.contents import Contents
from qrom_bloqs.rewrite.lending import Loan, lend, unused_name
from qrom_bloqs.rewrite.sites import Site
from qrom_bloqs.rewrite.widths import dirty_ends
from qrom_bloqs.sizes import Size, plain


class Place(NamedTuple):
    """What surrounds a bloq, over all the levels above it.

    Attributes:
        num_idle: The qubits that pass it by and can be lent.
        num_live: All the qubits that pass it by.
        freed: Its registers that are freed as 0 before any gate touches them again.
        zero: Those that arrive as 0.
        borrowed: Those that arrive on qubits that were allocated dirty.
        fresh: Those of a lookup that arrive as 0 on qubits that its own level allocated.
    """

    num_idle: int = 0
    num_live: Size = 0
    freed: frozenset[str] = frozenset()
    zero: frozenset[str] = frozenset()
    borrowed: frozenset[str] = frozenset()
    fresh: frozenset[str] = frozenset()

    def holds_word(self, targets: set[str]) -> bool:
        """Whether a lookup here finds its own word in its targets, so that they may be measured.

        They do if it leaves them at 0. A clean `Free` says so, but not of borrowed qubits, which
        Qualtran's own bloqs free as clean, and it cannot be true of a word that was just loaded.
        """
        return targets <= self.freed - self.borrowed - self.zero


class Schedule:
    """The bloqs of a decomposition in order.

    Attributes:
        steps: The bloqs, with their wires.
    """

    def __init__(self, bloq: Bloq, composite: CompositeBloq, place: Place) -> None:
        self._joins_controls = isinstance(bloq, ControlledViaAnd)
        self._signature, self._place = composite.signature, place
        self._route = walk(composite, (instance for instance, *_ in composite.iter_bloqnections()))
        self.steps = self._route.steps
        self._num_idle = self._passing(_size)
        self._num_live = self._passing(lambda wire: _dtype(wire).num_qubits)
        self._contents = Contents(self._route, place.zero, place.borrowed)
        self._freed = self._wires_freed()

    def place_of(self, i: int) -> Place:
        """The place of a step, given that of the whole."""
        (bloq, inputs, outputs), contents = self.steps[i], self._contents
        freed = frozenset(name for name, wires in outputs.items() if self._freed.issuperset(wires))
        # Only what may end there is described, so that repeats of a bloq share one place.
        ending = [name for name in inputs if name in freed or name not in outputs]
        is_lookup = Site.of(bloq).is_lookup
        exposed = ending if is_lookup else inputs
        return Place(
            self._place.num_idle + self._num_idle[i],
            plain(self._place.num_live + self._num_live[i]),
            freed,
            frozenset(name for name in ending if contents.is_zero(inputs[name])),
            frozenset(name for name in exposed if contents.is_borrowed(inputs[name])),
            frozenset(name for name in inputs if is_lookup and contents.is_fresh(inputs[name])),
        )

    def _passing(self, size: Callable[[Connection], Size]) -> list[Size]:
        def total(ports: Ports) -> Size:
            return sum(map(size, chain(*ports.values())))

        passing, live = [], total(self._route.inputs)
        for step in self.steps:
            passing.append(live - total(step.inputs))
            live = passing[-1] + total(step.outputs)
        return passing

    def _wires_freed(self) -> set[Connection]:
        """The wires that end as 0, with nothing but rewiring before their end."""
        allocated, returned = dirty_ends(step.bloq for step in self.steps)
        if allocated != returned:  # Then a gate may have moved dirty qubits to a clean `Free`.
            return set()
        freed = {wire for name in self._place.freed for wire in self._route.outputs[name]}
        projected: set[Connection] = set()
        for bloq, inputs, outputs in reversed(self.steps):
            if isinstance(bloq, Free) and not bloq.dirty:
                freed.update(*inputs.values())
            elif isinstance(bloq, ZeroEffect):
                projected.update(*inputs.values())
            elif isinstance(bloq, REWIRING):
                after = set(chain(*outputs.values()))
                if after <= freed:
                    freed.update(*inputs.values())
                elif after - freed <= projected:
                    projected.update(*inputs.values())
        # A projection makes no promise, as it may be there to discard some addresses.
        return freed | {wire for wire in projected if self._contents.is_zero([wire])}

    def rebuild(self, borrowers: dict[int, Loan]) -> tuple[CompositeBloq, str, int]:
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
