"""A flat circuit as lines of OpenQASM 3."""

import re
from collections.abc import Callable

from qrom_bloqs.gates.foreign import Foreign, wires_of
from qrom_bloqs.gates.kinds import Kind, Wires
from qrom_bloqs.gates.stdgates import spell
from qrom_bloqs.gates.writer import Writer

_GATES = {
    Kind.X: "x",
    Kind.Z: "z",
    Kind.H: "h",
    Kind.S: "s",
    Kind.S_INVERSE: "sdg",
    Kind.CNOT: "cx",
    Kind.CZ: "cz",
    Kind.TOFFOLI: "ccx",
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

    def __init__(
        self, write: Callable[[str], object], registers: Wires, num_outcomes: int, unitary: bool
    ) -> None:
        super().__init__(unitary)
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
        if not unitary:  # Qiskit makes no gate of a circuit that has bits.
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
        for gate, on in spell(foreign):
            qubits = ", ".join(self._qubits[wire] for wire in wires_of(on))
            self._write(f"{gate} {qubits}".rstrip() + ";\n")
