"""Stages that hold data, which an unlookup must make depend on its outcomes."""

import abc
from collections.abc import Iterator, Sequence
from typing import Self

import attrs

from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.stages.base import GateStage


@attrs.frozen
class Loading(GateStage):
    """A stage with fields of `Bits` that say where its Clifford gates are."""

    @property
    @abc.abstractmethod
    def degrees(self) -> dict[str, int]:
        """For each such field, its degree as a polynomial in the table's bits."""

    @abc.abstractmethod
    def gates_of(
        self, terms: Sequence[tuple[tuple[int, ...], Self]], wires: Wires, ancillas: list[int]
    ) -> Iterator[Gate]:
        """The gates for the XOR of the data of several such stages, each under its conditions."""

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        return self.gates_of([((), self)], wires, ancillas)

    def has_data(self) -> bool:
        return all(bits.known for name in self.degrees if (bits := getattr(self, name)))
