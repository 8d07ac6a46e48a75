"""A rewritten bloq can stand where the original did, and applications are lent qubits too."""

import pickle

import cirq
import numpy as np
import pytest
from qualtran.bloqs.block_encoding import BlockEncoding, LCUBlockEncoding, SelectBlockEncoding
from qualtran.bloqs.multiplexers.select_base import SelectOracle
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.phase_estimation import QubitizationQPE, RectangularWindowState
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.bloqs.state_preparation.prepare_base import PrepareOracle
from qualtran.symbolics import Shaped
from qualtran.testing import assert_equivalent_bloq_counts, assert_valid_bloq_decomposition

import qrom_bloqs as qb
from tests.helpers import qubits, toffolis
from tests.rewrite.test_borrow import beside
from tests.states.helpers import complex_state, real_state, run

RNG = np.random.default_rng(0)
PREPARE = StatePreparationAliasSampling.from_probabilities(RNG.random(32), precision=1e-2)
SELECT = SelectPauliLCU(
    5, 3, [cirq.DensePauliString(row) for row in RNG.integers(4, size=(32, 3)).tolist()]
)


def rewrite(bloq):
    return qb.borrow_idle_qubits(bloq, extra_clean=8)


def estimation(level, encoding=LCUBlockEncoding):
    def at(name, bloq):
        return rewrite(bloq) if name == level else bloq

    block = at("block", encoding(at("select", SELECT), at("prepare", PREPARE)))
    return QubitizationQPE(at("walk", QubitizationWalkOperator(block)), RectangularWindowState(2))


@pytest.mark.parametrize("encoding", [LCUBlockEncoding, SelectBlockEncoding])
@pytest.mark.parametrize("level", ["select", "prepare", "block", "walk"])
def test_inside_phase_estimation(level, encoding):
    theirs, ours = estimation(None, encoding), estimation(level, encoding)
    assert set(ours.signature) == set(theirs.signature)
    assert ours.walk.sum_of_lcu_coefficients == theirs.walk.sum_of_lcu_coefficients
    assert_valid_bloq_decomposition(ours)
    if encoding is LCUBlockEncoding:
        assert toffolis(ours) < toffolis(theirs) + (level == "select")
    else:
        assert toffolis(ours.walk) <= toffolis(theirs.walk)


def test_it_is_of_the_same_kind_and_pickles():
    block = LCUBlockEncoding(SELECT, PREPARE)
    kinds = PrepareOracle, SelectOracle, BlockEncoding, QubitizationWalkOperator
    for bloq, kind in zip(
        (PREPARE, SELECT, block, QubitizationWalkOperator(block)), kinds, strict=True
    ):
        result = pickle.loads(pickle.dumps(rewrite(bloq)))
        assert [isinstance(result, each) for each in kinds] == [each is kind for each in kinds]
        assert result.selection_registers == bloq.selection_registers
        with pytest.raises(AttributeError, match="keep"):
            _ = result.keep


def test_a_preparation_is_lent_idle_qubits():
    prepare = qb.best_state_preparation(complex_state(2048), phase_bitsize=10, dirty_budget=100)
    algorithm = beside(prepare, 100)
    result = qb.borrow_idle_qubits(algorithm)
    (change,) = result.changes
    assert change.num_lent == prepare.num_dirty > 0
    assert qubits(result) == qubits(algorithm) - prepare.num_dirty
    assert toffolis(result) == toffolis(algorithm)


def test_a_lent_preparation_returns_unknown_qubits(large_ways):
    amplitudes = real_state(512)
    options = {"phase_bitsize": 5, "dirty_budget": 40, "dirty_register": True}
    prepare = qb.best_state_preparation(amplitudes, **options)
    assert prepare.signature[-1].name == "dirty"
    assert qb.verify(prepare).distance == pytest.approx(prepare.error)
    small = qb.best_state_preparation(real_state(8), **options)
    assert np.linalg.norm(run(small) - real_state(8)) == pytest.approx(small.error)


@pytest.mark.parametrize("lent", [False, True])
@pytest.mark.parametrize(
    "amplitudes",
    [complex_state(300), {5: 0.6, 6: 0.8}, {7**k: 0.25 for k in range(16)}, Shaped((300,))],
    ids=["array", "close keys", "hashed", "sizes"],
)
def test_the_call_graph_of_every_preparation_is_its_decomposition(amplitudes, lent):
    options = {"num_qubits": 44, "dirty_budget": 50, "num_controls": 2, "dirty_register": lent}
    prepare = qb.best_state_preparation(amplitudes, phase_bitsize=6, **options)
    for bloq in prepare, prepare.adjoint():
        assert_equivalent_bloq_counts(bloq)
