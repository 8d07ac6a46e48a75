"""Other people's bloqs that do not decompose, as the Cirq operations that they say they are."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, cast

import cirq
import numpy as np
from qualtran import Bloq, CDType
from qualtran.cirq_interop import BloqAsCirqGate

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.kinds import Wires


class Foreign(NamedTuple):
    """A bloq that neither is in the table of gates nor decomposes, such as a rotation.

    Attributes:
        bloq: The bloq.
        operation: What it does, with each wire as the `cirq.LineQubit` of that number.
    """

    bloq: Bloq
    operation: cirq.Operation


def wires_of(qubits: Iterable[cirq.Qid]) -> list[int]:
    """The wires that a foreign operation's qubits stand for."""
    return [cast(cirq.LineQubit, qubit).x for qubit in qubits]


def is_opaque(operation: cirq.Operation) -> bool:
    """Whether it only wraps a bloq, which names no gate."""
    return isinstance(operation.gate, Bloq | BloqAsCirqGate)


def convert(
    bloq: Bloq, inputs: Wires, take: Callable[[int, bool], list[int]]
) -> tuple[cirq.Operation | None, Wires]:
    """A bloq's operation and outputs. `take(count, dirty)` gives the new wires that it asks for."""
    if any(isinstance(register.dtype, CDType) for register in bloq.signature):
        raise InputValueError(f"{bloq} has classical wires and does not decompose into gates.")
    quregs = {
        r.name: _qubits(inputs[r.name]).reshape(*r.shape, r.bitsize) for r in bloq.signature.lefts()
    }
    operation, ends = bloq.as_cirq_op(_Supply(take), **quregs)
    if operation is not None and is_opaque(operation) and not bloq.signature.thru_registers_only:
        raise InputValueError(f"{bloq} makes or ends wires and does not decompose into gates.")
    outputs = {r.name: wires_of(np.ravel(ends[r.name])) for r in bloq.signature.rights()}
    return operation, outputs


class _Supply(cirq.QubitManager):
    def __init__(self, take: Callable[[int, bool], list[int]]) -> None:
        self._take = take

    def qalloc(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        return list(_qubits(self._take(n, False)))

    def qborrow(self, n: int, dim: int = 2) -> list[cirq.Qid]:
        return list(_qubits(self._take(n, True)))

    def qfree(self, qubits: Iterable[cirq.Qid]) -> None:
        """The outputs say which qubits have ended."""


def _qubits(wires: list[int]) -> np.ndarray:
    return np.array([cirq.LineQubit(wire) for wire in wires], dtype=object)
