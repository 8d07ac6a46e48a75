"""A flat circuit as standard Cirq operations."""

from collections.abc import Sequence

import cirq
import numpy as np
from qualtran import Bloq, Register

from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.foreign import Foreign, wires_of
from qrom_bloqs.gates.kinds import Kind
from qrom_bloqs.gates.writer import Writer
from qrom_bloqs.size_limits import require_few_gates

_DIRECT: dict[Kind, cirq.Gate] = {
    Kind.X: cirq.X,
    Kind.Z: cirq.Z,
    Kind.H: cirq.H,
    Kind.S: cirq.S,
    Kind.S_INVERSE: cirq.S**-1,
    Kind.CNOT: cirq.CNOT,
    Kind.CZ: cirq.CZ,
    Kind.TOFFOLI: cirq.TOFFOLI,
}


def register_qubits(register: Register, wires: list[int], qubits: Sequence[cirq.Qid]) -> np.ndarray:
    """A register's qubits, in the shape that Qualtran gives them."""
    chosen = np.array([qubits[wire] for wire in wires], dtype=object)
    return chosen.reshape(*register.shape, register.bitsize)


class CirqWriter(Writer):
    """Packs gates into moments as they come, which is far faster than `cirq.Circuit.append`."""

    def __init__(self, qubits: Sequence[cirq.Qid], unitary: bool = False) -> None:
        super().__init__(unitary)
        self._qubits = qubits
        self._moments: list[list[cirq.Operation]] = []
        self._busy_until = [0] * len(qubits)
        self._known: dict[tuple, cirq.Operation] = {}
        self._outcomes: dict[int, tuple[cirq.KeyCondition, int]] = {}
        self._num_measurements = 0

    def write(self, flat: FlatCircuit, name: object) -> None:
        require_few_gates(name, flat.count_gates(), flat.advice)
        for step in flat.gates():
            self.add(step)

    def circuit(self) -> cirq.Circuit:
        """The circuit. An identity marks each qubit that no gate touched."""
        for wire, busy_until in enumerate(self._busy_until):
            if not busy_until:
                self._place(cirq.I(self._qubits[wire]), (wire,))
        return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*ops) for ops in self._moments))

    def _measure(self, wire: int, outcome: int) -> None:
        key = cirq.MeasurementKey(f"erase_{self._num_measurements}")
        self._num_measurements += 1
        self._place(cirq.MeasurementGate(1, key).on(self._qubits[wire]), (wire,))
        self._outcomes[outcome] = cirq.KeyCondition(key), self._busy_until[wire]

    def _add_foreign(self, foreign: Foreign) -> None:
        operation = foreign.operation
        wires = wires_of(operation.qubits)
        self._place(operation.with_qubits(*(self._qubits[wire] for wire in wires)), wires)

    def _apply(self, kind: Kind, wires: tuple[int, ...], conditions: tuple[int, ...] = ()) -> None:
        operation = self._known.get((kind, wires))
        if operation is None:
            operation = _DIRECT[kind].on(*(self._qubits[wire] for wire in wires))
            self._known[kind, wires] = operation
        if conditions:
            keys, ready = zip(*(self._outcomes[outcome] for outcome in conditions), strict=True)
            self._place(cirq.ClassicallyControlledOperation(operation, keys), wires, max(ready))
        else:
            self._place(operation, wires)

    def _place(self, operation: cirq.Operation, wires: Sequence[int], moment: int = 0) -> None:
        busy_until = self._busy_until
        for wire in wires:
            if busy_until[wire] > moment:
                moment = busy_until[wire]
        if moment == len(self._moments):
            self._moments.append([])
        self._moments[moment].append(operation)
        for wire in wires:
            busy_until[wire] = moment + 1


def as_circuit_operation(
    bloq: Bloq, manager: cirq.QubitManager, quregs: dict[str, np.ndarray]
) -> tuple[cirq.Operation, dict[str, np.ndarray]]:
    """The body of `as_cirq_op`, from the bloq's flat circuit."""
    flat = FlatCircuit(bloq)
    qubits = [qubit for name in flat.inputs for qubit in quregs[name].flat]
    for wire in range(len(qubits), flat.num_qubits):
        qubits += manager.qborrow(1) if wire in flat.borrowed else manager.qalloc(1)
    writer = CirqWriter(qubits)
    writer.write(flat, bloq)
    kept = {wire for wires in flat.outputs.values() for wire in wires}
    manager.qfree([qubit for wire, qubit in enumerate(qubits) if wire not in kept])
    ends = {
        r.name: register_qubits(r, flat.outputs[r.name], qubits) for r in bloq.signature.rights()
    }
    return cirq.CircuitOperation(writer.circuit().freeze()), ends
