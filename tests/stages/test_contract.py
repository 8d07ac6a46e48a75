"""What every stage owes to the constructions that are made of it."""

import itertools

import attrs
import cirq
import numpy as np
import pytest
from qualtran import Signature

from qrom_bloqs import to_cirq
from qrom_bloqs.core.figure import unroll
from qrom_bloqs.gates.kinds import Gate, Kind, tally, undo
from qrom_bloqs.planning.methods import CIRCUITS
from qrom_bloqs.simulation.lanes import Lanes
from qrom_bloqs.stages.adder import add
from qrom_bloqs.stages.base import GateStage, Stage
from tests.helpers import random_table, toffolis


@attrs.frozen
class Rotate(GateStage):
    """Says nothing of its inverse, and has order three."""

    signature = Signature.build(a=1, b=1)

    def gates(self, wires, ancillas):
        a, b = tuple(wires["a"]), tuple(wires["b"])
        return iter([Gate(Kind.CNOT, a, b), Gate(Kind.CNOT, b, a)])

    def gate_counts(self):
        return tally((Kind.CNOT, 2))


def test_a_new_stage_gets_a_true_inverse():
    forwards, backwards = (cirq.unitary(to_cirq(s).circuit) for s in (Rotate(), Rotate().adjoint()))
    assert not np.allclose(forwards @ forwards, np.eye(4))
    np.testing.assert_allclose(backwards @ forwards, np.eye(4))


@pytest.mark.parametrize("name", [name for name, m in CIRCUITS.items() if not m.fixed])
def test_stages_know_their_price_and_their_inverse(name):
    lookup = CIRCUITS[name].lookup.build_from_data(random_table(22, 4), block_size=4)
    for stage in unroll(lookup.figure(), lambda loop: loop.round(0) if loop.size else []):
        assert isinstance(stage, Stage)
        assert stage.num_toffolis == toffolis(stage)
        assert stage.adjoint().adjoint() == stage
        assert stage.adjoint().signature == stage.signature.adjoint()
    assert lookup.num_toffolis == toffolis(lookup)


@pytest.mark.parametrize("addend", [[0, 1, 2], [0, 1], [None, 0, None, 0], [0, 0, 1, 2, 1], []])
def test_the_adder_adds_and_its_inverse_subtracts(addend):
    gates = list(add(addend, [3, 4, 5, 6], [7, 8, 9]))
    for *bits, total in itertools.product((0, 1), (0, 1), (0, 1), range(16)):
        amount = sum(bits[wire] << i for i, wire in enumerate(addend) if wire is not None)
        for sign, run in (1, gates), (-1, undo(gates)):
            lanes = Lanes(10, 1, coin=None)
            lanes.value[:7] = [*bits, *(total >> i & 1 for i in range(4))]
            for gate in run:
                lanes.apply(gate)
            result = [(total + sign * amount) >> i & 1 for i in range(4)]
            assert (lanes.value, lanes.faults) == ([*bits, *result, 0, 0, 0], {})
    lowest = next((i for i, wire in enumerate(addend) if wire is not None), 3)
    assert lanes.toffolis == 3 - lowest
