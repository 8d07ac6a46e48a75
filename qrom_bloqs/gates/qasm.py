"""A flat circuit as lines of OpenQASM 3."""

import cmath
import math
import re
from collections.abc import Callable, Iterator

import cirq
import numpy as np

from qrom_bloqs.gates.cirq_ops import foreign_operation
from qrom_bloqs.gates.flat import Foreign
from qrom_bloqs.gates.kinds import Kind, Wires
from qrom_bloqs.gates.writer import Writer

_GATES = {
    Kind.X: "x",
    Kind.Z: "z",
    Kind.H: "h",
    Kind.CNOT: "cx",
    Kind.CZ: "cz",
    Kind.TOFFOLI: "ccx",
}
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
_RESERVED = re.compile(
    """
    c?[xyzhp]|c?r[xyz]|[st](dg)?|sx|c?swap|ccx|cu|CX|c?phase|id|u[123]|U|gphase|pi|tau|euler
    |OPENQASM|include|defcalgrammar|def|cal|defcal|gate|extern|box|let|break|continue|if|else|end
    |return|for|while|in|switch|case|default|nop|pragma|input|output|const|readonly|mutable|[qc]reg
    |qubit|bool|bit|u?int|float|angle|complex|array|void|duration(of)?|stretch|inv|pow|(neg)?ctrl
    |delay|reset|measure|barrier|true|false|im|dt|[num]s|(arc)?(cos|sin|tan)|ceiling|exp|floor|log
    |mod|popcount|rot[lr]|sqrt|sizeof|real|imag
    """,
    re.VERBOSE,
)
"""The language's keywords and built-in names, and the gates of stdgates.inc."""


class QasmWriter(Writer):
    """Declares the registers, and then hands each line to `write`."""

    def __init__(self, write: Callable[[str], object], registers: Wires, num_outcomes: int) -> None:
        super().__init__()
        self._write = write
        self._taken: set[str] = set()
        self._qubits: dict[int, str] = {}
        write('OPENQASM 3.0;\ninclude "stdgates.inc";\n')
        write("// Index 0 of a register is its most significant qubit, as in Qualtran.\n")
        for wanted, wires in registers.items():
            if wires:
                write(f"qubit[{len(wires)}] {(name := self._identifier(wanted))};\n")
                self._qubits |= {wire: f"{name}[{i}]" for i, wire in enumerate(wires)}
        # Bit 0 serves every erased AND in turn, and classical wire −k has bit k.
        self._bits = self._identifier("outcome")
        write(f"bit[{num_outcomes + 1}] {self._bits};\n")

    def _identifier(self, wanted: str) -> str:
        name = re.sub(r"^(?=\d)|\W", "_", wanted, flags=re.ASCII)
        while name in self._taken or _RESERVED.fullmatch(name):
            name += "_"
        self._taken.add(name)
        return name

    def _apply(self, kind: Kind, wires: tuple[int, ...], conditions: tuple[int, ...] = ()) -> None:
        line = f"{_GATES[kind]} {', '.join([self._qubits[wire] for wire in wires])};"
        for outcome in conditions:  # Qiskit reads nested ifs, but no `&&`.
            line = f"if ({self._bits}[{max(-outcome, 0)}]) {{ {line} }}"
        self._write(line + "\n")

    def _measure(self, wire: int, outcome: int) -> None:
        self._write(f"{self._bits}[{max(-outcome, 0)}] = measure {self._qubits[wire]};\n")

    def _add_foreign(self, foreign: Foreign) -> None:
        qubits = {wire: cirq.LineQubit(wire) for wires in foreign.wires.values() for wire in wires}
        if (operation := foreign_operation(foreign, qubits)) is None:
            return
        if not cirq.has_unitary(operation):
            raise ValueError(f"{foreign.bloq} has no gates and no matrix, so it has no OpenQASM.")
        for gate, on in _standard_gates(operation):
            self._write(f"{gate} {', '.join(self._qubits[q.x] for q in on)}".rstrip() + ";\n")


def _standard_gates(operation: cirq.Operation) -> Iterator[tuple[str, tuple]]:
    """Gates of stdgates.inc with the same matrix. Cirq's own export drops the global phase."""
    on = operation.qubits
    for known, name in _CIRQ_GATES.items():
        if operation.gate == known:
            yield name, on
            return
    parts = cirq.decompose_once(operation, None) if len(on) > 1 else None
    if parts is not None and all(set(part.qubits) <= set(on) for part in parts):
        yield from (gate for part in parts for gate in _standard_gates(part))
        return
    matrix = cirq.unitary(operation)
    if (
        len(on) == 2
        and cirq.is_diagonal(matrix)
        and np.allclose(matrix.diagonal()[:3], 1, 0, 1e-15)
    ):
        yield f"cp({cmath.phase(matrix[3, 3])!r})", on
        return
    if len(on) > 1:
        circuit = cirq.Circuit(cirq.quantum_shannon_decomposition(list(on), matrix))
        yield from (gate for part in circuit.all_operations() for gate in _standard_gates(part))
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
