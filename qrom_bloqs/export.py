"""Export to Cirq."""

from typing import NamedTuple

import cirq
import numpy as np
from qualtran import Bloq, CDType, Side
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.gates.cirq_ops import CirqWriter, register_qubits
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.source import refuse_if_too_large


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
    if not isinstance(bloq, Bloq):
        raise TypeError(f"to_cirq needs a bloq, not {bloq!r}.")
    for register in bloq.signature:
        if isinstance(register.dtype, CDType):
            raise ValueError(
                f"{bloq} has the classical register {register.name}, and Cirq has none."
            )
    if isinstance(bloq, Lookup):
        _refuse_huge_lookup(bloq)
    flat = FlatCircuit(bloq, unitary)
    qubits = cirq.LineQubit.range(flat.num_qubits)
    writer = CirqWriter(qubits, unitary)
    writer.write(flat, bloq)

    # A decomposition may hand a register back on other wires. Swap it to where it came in.
    ends = {name: list(wires) for name, wires in flat.outputs.items()}
    for name in (register.name for register in bloq.signature if register.side is Side.THRU):
        for i, home in enumerate(flat.inputs[name]):
            if (here := ends[name][i]) != home:
                writer.swap(here, home)
                trade = {here: home, home: here}
                ends = {key: [trade.get(w, w) for w in wires] for key, wires in ends.items()}

    wires = {**flat.inputs, **ends}
    registers = {r.name: register_qubits(r, wires[r.name], qubits) for r in bloq.signature}
    if flat.borrowed:
        name = "borrowed" if "dirty" in registers else "dirty"
        registers[name] = np.array([qubits[wire] for wire in flat.borrowed])
    return Export(writer.circuit(), registers)


def _refuse_huge_lookup(lookup: Lookup) -> None:
    """Say so before any stage is made, and without data, if data would not help."""
    if lookup.is_symbolic() or is_symbolic(lookup.num_controls):
        return
    _, gates = lookup.call_graph()
    if lookup.has_data():
        refuse_if_too_large(lookup, sum(gates.values()))
    else:  # Its call graph takes every table bit as 1.
        refuse_if_too_large(f"{lookup}, even with data,", sum(gates.values()) // 2)
