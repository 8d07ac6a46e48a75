"""Each gate in the table means the same to Qualtran, to Cirq and to the verifier."""

import itertools

import cirq
import numpy as np
import pytest

from qrom_bloqs import to_cirq
from qrom_bloqs.gates.kinds import COSTS_TOFFOLI, QUARTER_TURNS, Gate, Kind
from qrom_bloqs.simulation.lanes import Lanes
from tests.helpers import toffolis

UNITARY = [kind for kind in Kind if kind.value.signature.thru_registers_only]
STATES = {(0, 0): [1, 0], (1, 0): [0, 1], (0, 1): [0.5**0.5] * 2, (1, 1): [0.5**0.5, -(0.5**0.5)]}


def vector(values, bases):
    return cirq.kron(*(np.array([STATES[pair]]) for pair in zip(values, bases, strict=True)))[0]


@pytest.mark.parametrize("kind", Kind)
def test_toffoli_cost(kind):
    assert toffolis(kind.value) == (kind in COSTS_TOFFOLI)


@pytest.mark.parametrize("kind", UNITARY)
def test_cirq_agrees_with_qualtran(kind):
    np.testing.assert_allclose(to_cirq(kind.value).circuit.unitary(), kind.value.tensor_contract())


@pytest.mark.parametrize("kind", UNITARY)
def test_lanes_agree_with_qualtran_or_say_that_they_cannot(kind):
    n, matrix, ran = kind.value.signature.n_qubits(), kind.value.tensor_contract(), 0
    for values, bases in itertools.product(itertools.product([0, 1], repeat=n), repeat=2):
        lanes = Lanes(n, 1, coin=None)
        lanes.value, lanes.x_basis = list(values), list(bases)
        lanes.apply(Gate(kind, tuple(range(n - 1)), (n - 1,)))
        if not lanes.faults:
            ran += 1
            result = (-1) ** lanes.sign * 1j**lanes.imaginary * vector(lanes.value, lanes.x_basis)
            np.testing.assert_allclose(result, matrix @ vector(values, bases), atol=1e-12)
    assert ran >= 2 ** (n + (kind not in QUARTER_TURNS))


@pytest.mark.parametrize(
    ("kind", "erase"), [(Kind.AND, Kind.ERASE), (Kind.AND_NOT, Kind.ERASE_NOT)]
)
def test_ands(kind, erase):
    matrix = to_cirq(kind.value).circuit.unitary()
    np.testing.assert_allclose(matrix[:, ::2], kind.value.tensor_contract())
    for first, second in itertools.product([0, 1], repeat=2):
        lanes = Lanes(3, 1, coin=None)
        lanes.value = [first, second, 0]
        lanes.apply(Gate(kind, (0, 1), (2,)))
        assert lanes.value[2] == kind.value.call_classically(ctrl=np.array([first, second]))[1]
        lanes.apply(Gate(erase, (0, 1), (2,)))
        assert (lanes.value, lanes.faults) == ([first, second, 0], {})
