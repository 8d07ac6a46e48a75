"""Export to Cirq and to OpenQASM."""

import io
import os
from collections.abc import Iterable
from typing import NamedTuple, TextIO

import cirq
import numpy as np
from qualtran import Bloq, CDType, Side
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.gates.cirq_ops import CirqWriter, register_qubits
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.foreign import Foreign
from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.gates.qasm import QasmWriter
from qrom_bloqs.gates.stdgates import spell
from qrom_bloqs.progress import progress
from qrom_bloqs.size_limits import require_few_gates


class Export(NamedTuple):
    """A flat circuit and its qubits.

    Attributes:
        circuit: Standard Cirq gates on `cirq.LineQubit`s.
        registers: The qubits of each register, shaped as in Qualtran: the register's shape, then
            its bits, most significant first. Borrowed dirty qubits are under "dirty" too, or under
            "borrowed" if a register has that name. Every other qubit is a clean ancilla.
    """

    circuit: cirq.Circuit
    registers: dict[str, np.ndarray]


def to_cirq(bloq: Bloq, *, unitary: bool = False) -> Export:
    """The gates of a lookup, or of a bloq made of lookups, as a flat Cirq circuit.

    Ancillas are reused. The Toffoli gates are exactly those of the call graph, since temporary
    ANDs are erased by measurement.

    Args:
        bloq: A bloq with data.
        unitary: Erase each AND with a second Toffoli, so that the circuit has no measurements.

    Raises:
        ValueError: If the circuit has more than 5,000,000 gates.
        DecomposeTypeError: If the bloq has only sizes.
    """
    _check(bloq, "to_cirq")
    _refuse_huge_lookup(bloq)
    flat = FlatCircuit(bloq, unitary)
    qubits = cirq.LineQubit.range(flat.num_qubits)
    writer = CirqWriter(qubits, unitary)
    writer.write(flat, bloq)

    # A decomposition may hand a register back on other wires. Swap it to where it came in.
    thru = [register.name for register in bloq.signature if register.side is Side.THRU]
    went = writer.move(_wires(flat.outputs, thru), _wires(flat.inputs, thru))
    ends = {name: [went.get(w, w) for w in wires] for name, wires in flat.outputs.items()}

    wires = {**flat.inputs, **ends}
    registers = {r.name: register_qubits(r, wires[r.name], qubits) for r in bloq.signature}
    if flat.borrowed:
        name = "borrowed" if "dirty" in registers else "dirty"
        registers[name] = np.array([qubits[wire] for wire in flat.borrowed])
    return Export(writer.circuit(), registers)


def to_qasm(
    bloq: Bloq, file: str | os.PathLike | TextIO | None = None, *, unitary: bool = False
) -> str | None:
    """The circuit of `to_cirq` as OpenQASM 3, with a register for each of the bloq's.

    Index 0 of a register is its most significant qubit. Borrowed qubits are in `dirty`, and clean
    ones in `ancilla`. A name that OpenQASM reserves, such as `x` or `ctrl`, gains an underscore.

    Args:
        bloq: A bloq with data.
        file: A path or an open text file. The gates then stream into it, however many they are,
            with a progress bar after two seconds.
        unitary: Erase each AND with a second Toffoli, so that the program has no measurements or
            bits, and Qiskit can invert and control it.

    Returns:
        The program, if there is no `file`.

    Raises:
        ValueError: If a part, such as `AddIntoPhaseGrad`, has no gates. Nothing is written then.
    """
    _check(bloq, "to_qasm")
    if not (file is None or isinstance(file, str | os.PathLike) or hasattr(file, "write")):
        raise InputTypeError(f"file must be a path or an open text file, not {file!r}.")
    advice = " to_qasm has no limit if you give it a file."
    if file is None:
        _refuse_huge_lookup(bloq, advice)
    flat = FlatCircuit(bloq, unitary)
    for foreign in {step.bloq: step for step in flat.steps if isinstance(step, Foreign)}.values():
        spell(foreign)  # Any refusal comes before the file is opened.
    if isinstance(file, str | os.PathLike):
        with open(file, "w", encoding="ascii") as opened:
            _write_qasm(bloq, flat, opened, unitary)
    elif file is not None:
        _write_qasm(bloq, flat, file, unitary)
    else:
        require_few_gates(bloq, flat.count_gates(), flat.advice + advice)
        _write_qasm(bloq, flat, text := io.StringIO(), unitary)
        return text.getvalue()
    return None


def _write_qasm(bloq: Bloq, flat: FlatCircuit, file: TextIO, unitary: bool) -> None:
    # An output on wires that an input or a dirty qubit has a name for gets new ones.
    named, size = {*_wires(flat.inputs, flat.inputs), *flat.borrowed}, flat.num_qubits
    homes = dict(flat.inputs)
    for name, wires in flat.outputs.items():
        if len(homes.get(name, ())) != len(wires):
            if name in homes:
                homes[f"{name}_in"] = homes[name]
            homes[name] = list(range(size, size + len(wires))) if named & {*wires} else wires
            size = max(size, *(wire + 1 for wire in homes[name]))
    registers = {name: homes[name] for name in [*(r.name for r in bloq.signature), *homes]}
    clean = sorted(set(range(size)) - {*_wires(homes, homes), *flat.borrowed})
    for name, wires in (
        ("borrowed" if "dirty" in homes else "dirty", flat.borrowed),
        ("ancilla", clean),
    ):
        while name in registers:
            name += "_"
        registers[name] = wires

    writer = QasmWriter(file.write, registers, flat.num_outcomes, unitary)
    with progress(total=flat.count_gates(), desc="to_qasm", unit="gates") as bar:
        for step in flat.gates():
            writer.add(step)
            bar.update(len(step.targets) if isinstance(step, Gate) else 1)
    writer.move(_wires(flat.outputs, flat.outputs), _wires(homes, flat.outputs))


def _wires(wires: Wires, names: Iterable[str]) -> list[int]:
    return [wire for name in names for wire in wires[name]]


def _check(bloq: Bloq, caller: str) -> None:
    if not isinstance(bloq, Bloq):
        raise InputTypeError(f"{caller} needs a bloq, not {bloq!r}.")
    for register in bloq.signature:
        if isinstance(register.dtype, CDType):
            raise InputValueError(
                f"{bloq} has the classical register {register.name}, which {caller} cannot export."
            )


def _refuse_huge_lookup(lookup: Bloq, advice: str = "") -> None:
    """Say so before any stage is made, and without data, if data would not help."""
    if not isinstance(lookup, Lookup) or lookup.is_symbolic() or is_symbolic(lookup.num_controls):
        return
    _, gates = lookup.call_graph()
    # The call graph may take every table bit as 1. The flat circuit's own count follows.
    name = lookup if lookup.has_data() else f"{lookup}, even with data,"
    require_few_gates(name, sum(gates.values()) // 2, advice * lookup.has_data())
