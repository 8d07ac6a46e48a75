"""A flat circuit in the gates that every tool knows."""

import abc

from qrom_bloqs.gates.foreign import Foreign
from qrom_bloqs.gates.kinds import (
    COMPUTES_AND,
    ERASES_AND,
    QUARTER_TURNS,
    Gate,
    Kind,
    measured_qubit,
)

_DIRECT = {Kind.X, Kind.Z, Kind.H, Kind.CNOT, Kind.CZ, Kind.TOFFOLI, *QUARTER_TURNS}


class Writer(abc.ABC):
    """Turns ANDs, swaps and X measurements into plain gates and Z measurements."""

    def __init__(self, unitary: bool = False) -> None:
        self._unitary = unitary

    @abc.abstractmethod
    def _apply(self, kind: Kind, wires: tuple[int, ...], conditions: tuple[int, ...] = ()) -> None:
        """One of those gates, if the outcomes filed under `conditions` are all 1."""

    @abc.abstractmethod
    def _measure(self, wire: int, outcome: int) -> None:
        """File the result under `outcome`: a classical wire, or the qubit for an erased AND."""

    @abc.abstractmethod
    def _add_foreign(self, foreign: Foreign) -> None: ...

    def add(self, step: tuple) -> None:
        if isinstance(step, Foreign):
            self._add_foreign(step)
            return
        assert isinstance(step, Gate)
        kind, controls, targets, conditions = step
        for target in targets:
            wires = (*controls, target)
            if kind in _DIRECT:
                self._apply(kind, wires, conditions)
            elif kind is Kind.CSWAP:
                self._apply(Kind.CNOT, (target, controls[1]))
                self._apply(Kind.TOFFOLI, wires, conditions)
                self._apply(Kind.CNOT, (target, controls[1]))
            elif kind is Kind.MEASURE_X:
                self._measure_x(measured_qubit(step), target)
            else:
                self._add_and(kind, wires, conditions)

    def move(self, places: list[int], homes: list[int]) -> dict[int, int]:
        """Swap what is at each place to its home, and return where everything that moved went."""
        went: dict[int, int] = {}
        came: dict[int, int] = {}
        for place, home in zip(places, homes, strict=True):
            if (here := went.get(place, place)) != home:
                for wires in (here, home), (home, here), (here, home):
                    self._apply(Kind.CNOT, wires)
                other = came.get(home, home)
                went |= {place: home, other: here}
                came |= {home: place, here: other}
        return went

    def _add_and(self, kind: Kind, wires: tuple[int, ...], conditions: tuple[int, ...]) -> None:
        first, second, target = wires
        assert kind in COMPUTES_AND | ERASES_AND
        if kind.value.cv2 == 0:
            self._apply(Kind.X, (second,))
        if kind in COMPUTES_AND or self._unitary:
            self._apply(Kind.TOFFOLI, wires, conditions)
        else:
            self._measure_x(target, outcome=target)
            self._apply(Kind.CZ, (first, second), conditions=(target, *conditions))
        if kind.value.cv2 == 0:
            self._apply(Kind.X, (second,))

    def _measure_x(self, wire: int, outcome: int) -> None:
        """It leaves the qubit at 0."""
        self._apply(Kind.H, (wire,))
        self._measure(wire, outcome)
        self._apply(Kind.X, (wire,), conditions=(outcome,))
