"""All the gates of a bloq, on numbered wires, with ancillas reused."""

import abc
import heapq
from collections.abc import Iterator
from typing import NamedTuple

from qualtran import (
    Bloq,
    CDType,
    CompositeBloq,
    Connection,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    Register,
    Side,
)
from qualtran.bloqs.basic_gates import (
    Discard,
    Identity,
    MinusState,
    OneState,
    PlusState,
    ZeroState,
)
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Join2, Partition, Split, Split2
from qualtran.bloqs.mcmt import And

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.classical import IfOutcomes, SplitBits
from qrom_bloqs.gates.foreign import Foreign, convert
from qrom_bloqs.gates.kinds import QUARTER_TURNS, Gate, Kind, Wires, fan_out
from qrom_bloqs.gates.source import GateSource
from qrom_bloqs.gates.walker import Ports, walk

REWIRING = (Split, Join, Split2, Join2, Partition, Cast, Identity, SplitBits)
_KINDS = {kind.value: kind for kind in Kind if kind not in QUARTER_TURNS}
"""An S outside a stage stays a foreign gate, as it is in the circuits that users have stored."""

_STATES: dict[Bloq, tuple[Kind, ...]] = {
    ZeroState(): (),
    OneState(): (Kind.X,),
    PlusState(): (Kind.H,),
    MinusState(): (Kind.X, Kind.H),
}
"""The gates that make each state from 0."""
_EFFECTS = {state.adjoint(): kinds[::-1] for state, kinds in _STATES.items()}


class Measuring(Bloq):
    """A bloq that has a unitary form too."""

    @abc.abstractmethod
    def without_measurements(self) -> Bloq: ...


class Placed(NamedTuple):
    """A stage on its wires. Its gates are made only when they are asked for."""

    stage: GateSource
    wires: Wires
    ancillas: list[int]


class FlatCircuit:
    """A bloq, opened through its own decompositions down to stages and gates.

    Attributes:
        inputs: The wires of the left registers. They are numbered first, in order.
        outputs: The wires of the right registers.
        borrowed: The qubits that were allocated dirty.
        num_qubits: The width. Any qubit that is no input and not borrowed starts at 0.
        num_outcomes: The classical wires, which are numbered from −1 down.
        steps: The stages, gates and foreign bloqs, in order.
    """

    def __init__(self, bloq: Bloq, unitary: bool = False) -> None:
        if any(register.is_symbolic() for register in bloq.signature):
            raise DecomposeTypeError(
                f"{bloq} has symbolic sizes and no data, so it has no gates. Use build_from_data."
            )
        self.num_qubits = 0
        self.borrowed: list[int] = []
        self.steps: list[tuple] = []
        self._unitary = unitary
        self.num_outcomes = 0
        self._free: dict[bool, list[int]] = {False: [], True: []}
        self.inputs = {register.name: self._new(register) for register in bloq.signature.lefts()}
        self.outputs = self.add(bloq, self.inputs)
        if unitary and self.num_outcomes:
            raise InputValueError(
                f"{bloq} measures, as an Unlookup does, so it has no unitary circuit. Export it "
                "with unitary=False, or erase the targets with a second lookup."
            )

    def gates(self) -> Iterator[tuple]:
        """The steps, with each stage replaced by its gates."""
        for step in self.steps:
            if isinstance(step, Placed):
                yield from self.gates_of(step)
            else:
                yield step

    def gates_of(self, step: Placed) -> Iterator[tuple]:
        return step.stage.gates(step.wires, step.ancillas)

    @property
    def advice(self) -> str:
        """What else to do if it is too large to write out."""
        return "".join(sorted({s.stage.advice for s in self.steps if isinstance(s, Placed)}))

    def count_gates(self) -> int:
        return sum(step.stage.num_gates if isinstance(step, Placed) else 1 for step in self.steps)

    def add(self, bloq: Bloq, inputs: Wires) -> Wires:
        """Append a bloq on the wires of its left registers, and return those of its right ones."""
        if self._unitary and isinstance(bloq, Measuring):
            bloq = bloq.without_measurements()
        if isinstance(bloq, CompositeBloq):
            return self._add_composite(bloq, inputs)
        if isinstance(bloq, REWIRING):
            wires = iter([wire for r in bloq.signature.lefts() for wire in inputs[r.name]])
            rights = bloq.signature.rights()
            return {r.name: [next(wires) for _ in range(r.total_bits())] for r in rights}
        if isinstance(bloq, Allocate | Free):
            return self._add_leaf(bloq, inputs, dirty=bloq.dirty)
        if isinstance(bloq, GateSource | IfOutcomes | Discard) or bloq in _KINDS:
            return self._add_leaf(bloq, inputs)
        if bloq in _STATES:
            qubit = self._take(1)
            self.steps += (Gate(kind, (), (*qubit,)) for kind in _STATES[bloq])
            return {"q": qubit}
        if bloq in _EFFECTS:  # It may be a projection that fails, so its qubit is not used again.
            self.steps += (Gate(kind, (), (*inputs["q"],)) for kind in _EFFECTS[bloq])
            return {}
        if isinstance(bloq, And):  # Other control values than the table has: flip them.
            zeros = (w for w, v in zip(inputs["ctrl"], (bloq.cv1, bloq.cv2), strict=True) if not v)
            flips = fan_out(Kind.X, None, zeros)
            self.steps += flips
            outputs = self._add_leaf(And(uncompute=bloq.uncompute), inputs)
            self.steps += flips
            return outputs
        try:
            composite = bloq.decompose_bloq()
        except (DecomposeNotImplementedError, DecomposeTypeError):
            return self._add_foreign(bloq, inputs)
        return self._add_composite(composite, inputs)

    def _add_foreign(self, bloq: Bloq, inputs: Wires) -> Wires:
        taken: dict[int, bool] = {}

        def take(count: int, dirty: bool) -> list[int]:
            wires = self._take(count, dirty)
            taken.update(dict.fromkeys(wires, dirty))
            return wires

        operation, outputs = convert(bloq, inputs, take)
        if operation is not None:
            self.steps.append(Foreign(bloq, operation))
        for wire in taken.keys() - {wire for wires in outputs.values() for wire in wires}:
            self._release([wire], taken[wire])
        return outputs

    def _add_leaf(self, bloq: Bloq, inputs: Wires, dirty: bool = False) -> Wires:
        if isinstance(bloq, GateSource):
            bloq.require_gates()
        wires = {
            r.name: self._new(r, dirty) if r.side is Side.RIGHT else inputs[r.name]
            for r in bloq.signature
        }
        in_order = tuple(wire for register in wires.values() for wire in register)
        if isinstance(bloq, GateSource):
            ancillas = self._take(bloq.num_clean)
            self.steps.append(Placed(bloq, wires, ancillas))
            self._release(ancillas)
        elif isinstance(bloq, IfOutcomes):
            outcomes, qubits = in_order[: bloq.num_outcomes], in_order[bloq.num_outcomes :]
            self.steps.append(Gate(bloq.kind, qubits[:-1], qubits[-1:], outcomes))
        elif bloq in _KINDS:
            self.steps.append(Gate(_KINDS[bloq], in_order[:-1], in_order[-1:]))
        for register in bloq.signature:
            if register.side is Side.LEFT:
                self._release(wires[register.name], dirty)
        return {register.name: wires[register.name] for register in bloq.signature.rights()}

    def _add_composite(self, composite: CompositeBloq, inputs: Wires) -> Wires:
        carried: dict[Connection, list[int]] = {}

        def put(ports: Ports, wires: Wires) -> None:
            for name, connections in ports.items():
                for i, connection in enumerate(connections):
                    size = len(wires[name]) // len(connections)
                    carried[connection] = wires[name][i * size : (i + 1) * size]

        def take(ports: Ports) -> Wires:
            return {name: [w for c in ends for w in carried.pop(c)] for name, ends in ports.items()}

        route = walk(composite)
        put(route.inputs, inputs)
        for step in route.steps:
            put(step.outputs, self.add(step.bloq, take(step.inputs)))
        return take(route.outputs)

    def _new(self, register: Register, dirty: bool = False) -> list[int]:
        count = register.total_bits()
        if not isinstance(register.dtype, CDType):
            return self._take(count, dirty)
        self.num_outcomes += count
        return [-(self.num_outcomes - count + i + 1) for i in range(count)]

    def _take(self, count: int, dirty: bool = False) -> list[int]:
        free = self._free[dirty]
        reused = [heapq.heappop(free) for _ in range(min(count, len(free)))]
        fresh = list(range(self.num_qubits, self.num_qubits + count - len(reused)))
        self.num_qubits += len(fresh)
        if dirty:
            self.borrowed += fresh
        return reused + fresh

    def _release(self, wires: list[int], dirty: bool = False) -> None:
        for wire in wires:
            if wire >= 0:
                heapq.heappush(self._free[dirty], wire)
