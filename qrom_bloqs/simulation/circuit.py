"""A flat circuit in the form that the simulator of `lanes.py` can run."""

import random
from collections.abc import Iterator

from qualtran import Bloq

from qrom_bloqs.gates.flat import FlatCircuit, Placed
from qrom_bloqs.gates.kinds import Gate
from qrom_bloqs.simulation.entangling import PauliTable, pauli_table
from qrom_bloqs.simulation.lanes import Lanes
from qrom_bloqs.simulation.turned import Turned, run_turned


class LaneCircuit(FlatCircuit):
    """A flat circuit with a `PauliTable` in place of each stage that entangles its qubits."""

    def __init__(self, bloq: Bloq) -> None:
        self._tables: dict[int, PauliTable] = {}
        super().__init__(bloq)

    def gates_of(self, step: Placed) -> Iterator[tuple]:
        if not getattr(step.stage, "entangled_registers", ()):
            return super().gates_of(step)
        if id(step) not in self._tables:
            self._tables[id(step)] = pauli_table(step)
        return iter([self._tables[id(step)]])


def run_step(lanes: Lanes, step: tuple, rng: random.Random) -> bool:
    """Run one item of a `LaneCircuit`'s gates, and return whether it is of a kind that can be."""
    if isinstance(step, Gate):
        lanes.apply(step)
    elif isinstance(step, Turned):
        run_turned(lanes, step, rng)
    elif isinstance(step, PauliTable):
        step.run(lanes)
    else:
        return False
    return True
