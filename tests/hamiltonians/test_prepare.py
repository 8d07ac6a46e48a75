"""PREPARE: the weights that its gates give, and Qualtran's walks around it."""

import attrs
import numpy as np
import pytest
import scipy.sparse as sp
import sympy
from qualtran.bloqs.block_encoding.lcu_block_encoding import LCUBlockEncoding, SelectBlockEncoding
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.symbolics import HasLength, Shaped
from qualtran.testing import assert_equivalent_bloq_counts, assert_valid_bloq_decomposition

import qrom_bloqs as qb
from qrom_bloqs.applications.hamiltonians.stages import CompareCoin, SwapUnlessLess
from qrom_bloqs.gates.kinds import Kind
from tests.hamiltonians.helpers import assert_chebyshev, blocks, in_turn, random_terms
from tests.helpers import qubits, simulate_sparse, toffolis
from tests.rewrite.test_borrow import beside

WEIGHTS = np.random.default_rng(0).random(11)


def assert_prepares(weights, **options):
    bloq = qb.best_prepare(weights, **options)
    circuit, registers = qb.to_cirq(bloq)
    on = sum(1 << qubit.x for qubit in registers.get("control", ()))
    shares = np.zeros(1 << len(registers["selection"]))
    for key, amplitude in simulate_sparse(circuit, {on: 1}).items():
        assert amplitude == pytest.approx(abs(amplitude))
        index = sum((key >> q.x & 1) << i for i, q in enumerate(registers["selection"][::-1]))
        shares[index] += abs(amplitude) ** 2
    assert bloq.l1_norm_of_coeffs == pytest.approx(np.abs(weights).sum())
    wanted = np.pad(np.abs(weights), (0, len(shares) - len(weights)))
    assert abs(bloq.l1_norm_of_coeffs * shares - wanted).sum() == pytest.approx(bloq.error)
    assert bloq.error <= options["error"]
    (undone,) = blocks(in_turn(bloq, bloq.adjoint()), [*["control"] * bool(on), "selection"])
    np.testing.assert_allclose(undone, np.eye(len(undone)), atol=1e-9)
    if on:
        assert simulate_sparse(circuit, {0: 1}) == {0: pytest.approx(1)}
    for own in bloq, bloq.adjoint():
        report = qb.verify(own)
        assert (report.toffolis, report.distance) == (toffolis(own), pytest.approx(bloq.error))
    assert_valid_bloq_decomposition(bloq)
    assert_equivalent_bloq_counts(bloq)
    return bloq


@pytest.mark.parametrize("weights", [WEIGHTS, [2.0], [1, 1, 1, 1], [0, 0, -3], [1, 0, 0.5, 0, 0]])
@pytest.mark.parametrize("controls", [0, 1])
def test_the_weights_of_its_gates(weights, controls, large_ways):
    assert_prepares(weights, error=0.1, num_controls=controls, clean_budget=12)


@pytest.mark.parametrize("controls", [0, 2])
def test_two_levels(two_levels, controls):
    assert len(assert_prepares(WEIGHTS[:7], error=0.5, num_controls=controls).levels) == 2


@pytest.mark.parametrize("encoding", [LCUBlockEncoding, SelectBlockEncoding])
def test_both_of_qualtrans_walks(encoding):
    terms = random_terms(3, 2, seed=1)
    prepare = qb.best_prepare(list(terms.values()), error=0.2)
    walk = QubitizationWalkOperator(encoding(select=qb.best_select(terms), prepare=prepare))
    # The signal state of the second is the prepared one.
    around = encoding is SelectBlockEncoding
    steps = ([*[prepare] * around, *[walk] * k, *[prepare.adjoint()] * around] for k in (1, 2, 3))
    found = [blocks(in_turn(*own, like=walk), ["target"])[0] for own in steps]
    assert_chebyshev(found, terms, prepare.l1_norm_of_coeffs, prepare.error)


def test_dirty_qubits_from_a_register_and_from_the_rewriter():
    weights = np.random.default_rng(1).random(3000)
    lent = qb.best_prepare(weights, error=1, dirty_budget=80, dirty_register=True)
    assert qb.verify(lent).toffolis < toffolis(qb.best_prepare(weights, error=1))
    bloq = qb.best_prepare(weights, error=1, dirty_budget=80)
    assert qubits(qb.borrow_idle_qubits(beside(bloq, 80))) == qubits(bloq) + 80 - bloq.num_dirty


def test_other_containers_and_sizes_alone():
    plain = qb.best_prepare([0, 0.5, 0, 2], error=0.01)
    for same in {1: 0.5, 3: -2}, sp.coo_array([0, 0.5, 0, 2]), np.float32([0, 0.5, 0, 2]):
        assert qb.best_prepare(same, error=0.01) == plain
    weights = np.random.default_rng(2).random(5000)
    real = qb.best_prepare(weights / weights.sum(), error=1e-3, clean_budget=200)
    for sizes in Shaped((5000,)), HasLength(5000):
        blank = qb.best_prepare(sizes, error=1e-3, clean_budget=200)
        assert 1 <= toffolis(blank) / toffolis(real) < 1.1
    count, coin, flags = sympy.symbols("L mu M")
    assert toffolis(qb.best_prepare(HasLength(count))).free_symbols == {count, coin, flags}


def test_verify_sees_wrong_weights_and_wrong_gates(monkeypatch):
    bloq = qb.best_prepare(WEIGHTS, error=0.01)
    with pytest.raises(qb.VerificationError, match="error"):
        qb.verify(attrs.evolve(bloq, weights=WEIGHTS[::-1].tobytes()))
    for stage, method in (CompareCoin, "forward_gates"), (SwapUnlessLess, "gates"):
        with monkeypatch.context() as patch, pytest.raises(qb.VerificationError):
            gates = getattr(stage, method)
            patch.setattr(
                stage, method, lambda *a, gates=gates: (g for g in gates(*a) if g.kind != Kind.X)
            )
            qb.verify(bloq)


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        ([], {}, "empty"),
        ([0, 0], {}, "all 0"),
        ([1, 1j], {}, r"weights\[1\] = 1j is not real"),
        ([1, np.inf], {}, r"weights\[1\]"),
        ([[1, 2], [3, 4]], {}, "one weight for each index"),
        ([1, 2], {"error": None}, "give error"),
        ([1, 2], {"error": 1e-30}, "No coin meets"),
        (WEIGHTS, {"clean_budget": 0}, r"at least \d+ clean"),
    ],
)
def test_bad_input(weights, options, message):
    with pytest.raises(qb.InputError, match=message):
        qb.best_prepare(weights, **{"error": 1e-2} | options)
