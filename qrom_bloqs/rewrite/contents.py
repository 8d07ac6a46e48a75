"""What the wires of one decomposition are known to hold, and where their qubits came from."""

from collections.abc import Hashable, Iterable
from itertools import chain
from typing import NamedTuple

from qualtran import Bloq, Connection, QBit, Side
from qualtran.bloqs import arithmetic, basic_gates
from qualtran.bloqs.bookkeeping import Allocate, Always
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad

from qrom_bloqs.gates.flat import REWIRING
from qrom_bloqs.gates.walker import Call, Ports, Route, walk
from qrom_bloqs.rewrite.blame import attempt
from qrom_bloqs.rewrite.sites import Site, is_too_large, opened

_READS: dict[type, tuple[str, ...]] = {
    And: ("ctrl",),
    AddIntoPhaseGrad: ("x",),
    arithmetic.Add: ("a",),
    arithmetic.Xor: ("x",),
    basic_gates.CNOT: ("ctrl",),
    basic_gates.CSwap: ("ctrl",),
    basic_gates.CZ: ("q1", "q2"),
    basic_gates.Rz: ("q",),
    basic_gates.SGate: ("q",),
    basic_gates.TGate: ("q",),
    basic_gates.Toffoli: ("ctrl",),
    basic_gates.TwoBitCSwap: ("ctrl",),
    basic_gates.ZGate: ("q",),
    basic_gates.ZPowGate: ("q",),
}
"""The registers whose basis states a bloq leaves as they are."""


class Content(NamedTuple):
    """What is on one wire.

    Attributes:
        terms: Its value is the XOR of these, each a looked-up word or an unknown.
        makers: The bloqs that may have made its qubits, each with that register's name.
    """

    terms: frozenset[Hashable]
    makers: frozenset[tuple[Bloq, str]] = frozenset()


_BORROWED = frozenset({(Allocate(QBit(), dirty=True), "reg")})


class Contents:
    """Follows a level forwards, given its inputs that hold 0 and those that are borrowed."""

    def __init__(
        self, route: Route, zero: Iterable[str] = (), borrowed: Iterable[str] = ()
    ) -> None:
        self._on: dict[Connection, Content] = {}
        self._undoings: dict[tuple, list[Content]] = {}
        self._is_borrower: dict[tuple[Bloq, str], bool] = {}
        for name, wires in route.inputs.items():
            for wire in wires:
                terms = frozenset() if name in zero else _unknown()
                self._on[wire] = Content(terms, _BORROWED if name in borrowed else frozenset())
        for step in route.steps:
            (self._rewire if isinstance(step.bloq, REWIRING) else self._apply)(step)

    def is_zero(self, wires: list[Connection]) -> bool:
        return not any(self._on[wire].terms for wire in wires)

    def is_fresh(self, wires: list[Connection]) -> bool:
        """Whether they hold 0 and were allocated on this level, so that the inverse frees them."""
        makers = [self._on[wire].makers for wire in wires]
        is_allocated = all(own and all(type(b) is Allocate for b, _ in own) for own in makers)
        return is_allocated and self.is_zero(wires)

    def is_borrowed(self, wires: list[Connection]) -> bool:
        """Whether any of the qubits may have been allocated dirty, at any level."""
        makers = {maker for wire in wires for maker in self._on[wire].makers}
        for maker in makers - self._is_borrower.keys():
            self._is_borrower[maker] = _hands_out_borrowed(*maker)
        return any(self._is_borrower[maker] for maker in makers)

    def _rewire(self, step: Call) -> None:
        """Wires that are put back together as they were hold what they held."""
        inputs, outputs = _wires(step.inputs), _wires(step.outputs)
        before = [self._on[wire] for wire in inputs]
        makers = frozenset(chain.from_iterable(content.makers for content in before))
        if self.is_zero(inputs):
            after = [Content(frozenset(), makers)] * len(outputs)
        elif not (after := self._undoings.get((*before, *_sizes(outputs)), [])):
            after = [Content(_unknown(), makers) for _ in outputs]
            self._undoings[*after, *_sizes(inputs)] = before
        self._on.update(zip(outputs, after, strict=True))

    def _apply(self, step: Call) -> None:
        bloq, inputs, outputs = step
        site = Site.of(bloq.subbloq if isinstance(bloq, Always) else bloq)
        own = [register.name for register in site.core.signature]
        read = {*_READS.get(type(site.core), ()), *(n for n in inputs if n not in own)}
        word: Hashable = None
        if site.is_qualtran_lookup:
            read = inputs.keys() - {target.name for target in site.core.target_registers}
            address = [self._on[wire].terms for n in inputs if n in read for wire in inputs[n]]
            controls = [wrapper.ctrl_spec for wrapper in site.controls_only.wrappers]
            word = site.core, site.core.signature, isinstance(bloq, Always), *controls, *address
        thru = {register.name for register in bloq.signature if register.side is Side.THRU}
        ended = [self._on[w].makers for name in inputs.keys() - thru for w in inputs[name]]
        is_clean = bloq == basic_gates.ZeroState() or type(bloq) is Allocate and not bloq.dirty
        for name, wires in outputs.items():
            if name not in thru:
                makers = frozenset({(bloq, name)}).union(*ended)
                for wire in wires:
                    self._on[wire] = Content(frozenset() if is_clean else _unknown(), makers)
                continue
            for i, (old, wire) in enumerate(zip(inputs[name], wires, strict=True)):
                terms, makers = self._on[old]
                if name not in read:
                    terms = terms ^ {(word, name, i)} if word else _unknown()
                self._on[wire] = Content(terms, makers)


def _hands_out_borrowed(bloq: Bloq, name: str) -> bool:
    if isinstance(bloq, Allocate):
        return bloq.dirty
    if isinstance(bloq, And) or Site.of(bloq).is_lookup or is_too_large(bloq):
        return False
    if (composite := attempt(lambda: opened(bloq))) is None:
        return False
    route = walk(composite)
    return Contents(route).is_borrowed(route.outputs.get(name, []))


def _unknown() -> frozenset[Hashable]:
    return frozenset({object()})


def _wires(ports: Ports) -> list[Connection]:
    return list(chain(*ports.values()))


def _sizes(wires: list[Connection]) -> list[Hashable]:
    return [wire.left.reg.bitsize for wire in wires]
