"""The table of gates."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from typing import NamedTuple, TypeAlias

from qualtran import Bloq
from qualtran.bloqs import basic_gates
from qualtran.bloqs.mcmt import And

from qrom_bloqs.sizes import Size

Wires: TypeAlias = Mapping[str, list[int]]
"""The wires of each register, in Qualtran's order. Classical wires have negative numbers."""


class Kind(Enum):
    """A gate, as the Qualtran bloq whose registers take its wires in order."""

    X = basic_gates.XGate()
    Z = basic_gates.ZGate()
    H = basic_gates.Hadamard()
    S = basic_gates.SGate()
    S_INVERSE = basic_gates.SGate().adjoint()
    CNOT = basic_gates.CNOT()
    CZ = basic_gates.CZ()
    TOFFOLI = basic_gates.Toffoli()
    CSWAP = basic_gates.TwoBitCSwap()
    AND = And()
    AND_NOT = And(1, 0)
    ERASE = And().adjoint()
    ERASE_NOT = And(1, 0).adjoint()
    MEASURE_X = basic_gates.MeasureX()

    __hash__ = object.__hash__  # Enum's own is slow, and export hashes every gate.


COMPUTES_AND = {Kind.AND, Kind.AND_NOT}
ERASES_AND = {Kind.ERASE, Kind.ERASE_NOT}
QUARTER_TURNS = {Kind.S, Kind.S_INVERSE}
COSTS_TOFFOLI = {Kind.TOFFOLI, Kind.CSWAP, *COMPUTES_AND}


_INVERSES = {kind: Kind(kind.value.adjoint()) for kind in COMPUTES_AND | ERASES_AND | QUARTER_TURNS}


class Gate(NamedTuple):
    """One gate on `(*controls, target)` for each target, if all classical `conditions` are 1."""

    kind: Kind
    controls: tuple[int, ...]
    targets: tuple[int, ...]
    conditions: tuple[int, ...] = ()


def measured_qubit(gate: Gate) -> int:
    """The qubit of a `MEASURE_X`. It ends there, so it is measured once and on no condition."""
    if gate.conditions or len(gate.targets) != 1:
        raise ValueError(f"A measurement takes one outcome and no conditions, unlike {gate}.")
    return gate.controls[0]


def pauli_kind(pauli: Kind, controlled: bool) -> Kind:
    if not controlled:
        return pauli
    return Kind.CNOT if pauli is Kind.X else Kind.CZ


def fan_out(pauli: Kind, flag: int | None, targets: Iterable[int]) -> list[Gate]:
    """X or Z on each target, controlled by `flag` if there is one."""
    wires = tuple(targets)
    controls = () if flag is None else (flag,)
    return [Gate(pauli_kind(pauli, bool(controls)), controls, wires)] if wires else []


def negate(flag: int | None, any_qubit: int) -> list[Gate]:
    """The sign −1. With no flag it is global, and (ZX)² on any qubit makes it exactly."""
    if flag is not None:
        return [Gate(Kind.Z, (), (flag,))]
    return [Gate(Kind.X, (), (any_qubit,)), Gate(Kind.Z, (), (any_qubit,))] * 2


def undo(gates: Iterable[Gate]) -> Iterator[Gate]:
    """The inverse of gates that measure nothing."""
    return (gate._replace(kind=inverse(gate.kind)) for gate in reversed(list(gates)))


def inverse(kind: Kind) -> Kind:
    return _INVERSES.get(kind, kind)


def count_gates(gates: Iterable[Gate]) -> int:
    return sum(len(gate.targets) for gate in gates)


def tally(*counts: tuple[Kind | Bloq, Size]) -> dict[Bloq, Size]:
    """A call graph: the sum of the counts, without the gates that never occur."""
    totals: Counter[Bloq] = Counter()
    for gate, count in counts:
        totals[gate.value if isinstance(gate, Kind) else gate] += count
    return {bloq: count for bloq, count in totals.items() if count != 0}
