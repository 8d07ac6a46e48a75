"""Foreign gates, such as rotations, in those of OpenQASM's stdgates.inc."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import cirq
import numpy as np
from qualtran import Bloq

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.foreign import Foreign, is_opaque

Line: TypeAlias = tuple[str, Sequence[cirq.Qid]]
"""A gate, and its qubits."""

_CIRQ_GATES: dict[cirq.Gate, str] = {
    cirq.X: "x",
    cirq.Y: "y",
    cirq.Z: "z",
    cirq.H: "h",
    cirq.S: "s",
    cirq.S**-1: "sdg",
    cirq.T: "t",
    cirq.T**-1: "tdg",
    cirq.SWAP: "swap",
    cirq.CNOT: "cx",
    cirq.CZ: "cz",
    cirq.TOFFOLI: "ccx",
    cirq.CSWAP: "cswap",
}


def spell(foreign: Foreign) -> list[Line]:
    """Gates with the same matrix. Cirq's own export drops the global phase.

    Raises:
        ValueError: If that would take a search for gates that the bloq does not give. What such a
            synthesis finds has nothing to do with the bloq's counts, and grows exponentially.
    """
    return list(_spell(foreign.operation, foreign.bloq))


def _spell(operation: cirq.Operation, bloq: Bloq) -> Iterator[Line]:
    gate, on = operation.gate, operation.qubits
    if len(on) > 1 and is_opaque(operation) or len(on) > 2 and isinstance(gate, cirq.MatrixGate):
        raise _no_gates(bloq)
    for known, name in _CIRQ_GATES.items():
        if gate == known:
            yield name, on
            return
    if len(on) > 2 and isinstance(gate, cirq.ControlledGate):  # Cirq would make rotations of it.
        controls, targets = on[: gate.num_controls()], on[gate.num_controls() :]
        lines = list(_spell(gate.sub_gate.on(*targets), bloq))
        for values in gate.control_values.expand():
            modifiers = "".join("ctrl @ " if value else "negctrl @ " for value in values)
            yield from ((modifiers + name, (*controls, *qubits)) for name, qubits in lines)
        return
    parts = cirq.decompose_once(operation, None) if len(on) > 1 else None
    if parts is not None and all(set(part.qubits) <= set(on) for part in parts):
        yield from (line for part in parts for line in _spell(part, bloq))
    elif len(on) <= 2 and cirq.has_unitary(operation):
        yield from _from_matrix(cirq.unitary(operation), on, bloq)
    else:
        raise _no_gates(bloq)


def _from_matrix(matrix: np.ndarray, on: Sequence[cirq.Qid], bloq: Bloq) -> Iterator[Line]:
    """For at most two qubits."""
    if len(on) == 2:
        if cirq.is_diagonal(matrix) and np.allclose(matrix.diagonal()[:3], 1, 0, 1e-15):
            yield f"cp({cmath.phase(matrix[3, 3])!r})", on
            return
        circuit = cirq.Circuit(cirq.quantum_shannon_decomposition(list(on), matrix))
        yield from (line for part in circuit.all_operations() for line in _spell(part, bloq))
        phase = np.vdot(circuit.unitary(qubit_order=on, qubits_that_should_be_present=on), matrix)
    elif on:
        (a, b), (c, d) = matrix
        phase = a if abs(a) > 1e-12 else -b  # The matrix is phase · p(after) · ry · p(before).
        after = cmath.phase(c / phase) if abs(c) > 1e-12 else 0.0
        before = cmath.phase(d / phase) - after if abs(a) > 1e-12 else 0.0
        angles = [("p", before), ("ry", 2 * math.atan2(abs(c), abs(a))), ("p", after)]
        yield from ((f"{name}({angle!r})", on) for name, angle in angles if angle)
    else:
        phase = matrix[0, 0]
    if angle := cmath.phase(phase):
        yield f"gphase({angle!r})", ()


def _no_gates(bloq: Bloq) -> ValueError:
    return InputValueError(
        f"{bloq} does not decompose into gates that OpenQASM has. Replace it by a bloq that does, "
        "with numbers for any symbols, or use to_cirq, which keeps it as one operation."
    )
