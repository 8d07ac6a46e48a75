"""The block encoding and its walk: real gates and measurements, Qualtran's algorithms, costs."""

import pickle
import re

import attrs
import numpy as np
import openfermion
import pytest
import qiskit.qasm3
import scipy.linalg
import sympy
from qualtran.bloqs.block_encoding import ChebyshevPolynomial, LinearCombination
from qualtran.bloqs.phase_estimation import QubitizationQPE, RectangularWindowState
from qualtran.symbolics import Shaped
from qualtran.testing import assert_equivalent_bloq_counts, assert_valid_bloq_decomposition

import qrom_bloqs as qb
from benchmarks.spins import heisenberg, pauli_walk_in_qualtran, sherrington_kirkpatrick, syk
from qrom_bloqs.applications.hamiltonians.stages import SwapUnlessLess
from qrom_bloqs.drawing import draw_score
from tests.hamiltonians.helpers import assert_chebyshev, blocks, matrix, molecule, random_terms
from tests.helpers import qubits, simulate_sparse, targets, toffolis
from tests.rewrite.test_borrow import beside

SMALL = {"XY": 0.3, "ZI": -0.5, "IZ": 0.9}


def assert_walks(terms, **options):
    block = qb.best_block_encoding(terms, **options)
    assert block.alpha == pytest.approx(sum(map(abs, terms.values())))
    assert block.epsilon <= options["error"]
    assert_chebyshev(blocks(block.walk, ["system"], 3), terms, block.alpha, block.epsilon)
    report = qb.verify(block.walk)
    assert (report.toffolis, report.distance) == (
        toffolis(block.walk),
        pytest.approx(block.epsilon),
    )
    return block


def test_each_way_of_select(each_way):
    texts = random_terms(30, 3, most_letters=2)
    assert any(text.count("Y") % 2 for text in texts)
    # Nearly whole weights need no coin, which keeps the state small.
    terms = dict(zip(texts, [2.01, -2, *np.resize([1, -1, 1], 28)], strict=True))
    assert_walks(terms, error=0.1, clean_budget=36)


def test_two_levels(two_levels):
    assert len(assert_walks(random_terms(7, 2), error=0.6).prepare.levels) == 2


def test_groups_with_a_weight_that_has_too_few_terms(largest_groups):
    terms = dict(zip(random_terms(9, 2), [1, -1, 1, 1, 0.4, 0.4, -0.4, 0.4, 0.7], strict=True))
    block = assert_walks(terms, error=0.1)
    assert block.prepare.levels[0].slot_bits == 2 and block.select.strings.count == 12


@pytest.mark.parametrize(
    "terms", [{"YZ": -0.5}, {"I": 2.0}, {"X": 1, "Y": -1}, {"Z": 1, "X": 1e-9}]
)
def test_a_single_term_and_others_with_no_table(terms):
    assert not assert_walks(terms, error=1e-3).prepare.levels


@pytest.mark.parametrize("controls", [1, 2])
def test_controls(controls):
    plain, block = (qb.best_block_encoding(SMALL, error=0.1, num_controls=n) for n in (0, controls))
    for ours, bare in (block.walk, plain.walk), (block, plain):
        found = blocks(ours, [ours.signature[0].name, "system"], 3)
        for own, on in zip(found, blocks(bare, ["system"], 3), strict=True):
            expected = scipy.linalg.block_diag(np.eye(len(own) - 4), on)
            np.testing.assert_allclose(own, expected, atol=1e-9)
    assert qb.verify(block).toffolis <= toffolis(plain) + 1 + controls
    assert "With a control off" in repr(qb.verify(plain.controlled()))


def test_the_eigenphases_of_hydrogen_give_its_ground_energy(large_ways):
    hamiltonian, exact = molecule("H2_sto-3g_singlet_0.7414")
    constant = hamiltonian.terms.pop(()).real
    block = qb.best_block_encoding(hamiltonian, error=5e-3)
    ground = openfermion.get_ground_state(openfermion.get_sparse_operator(hamiltonian))[1]
    # Two eigenphases ±θ make the returns 1, cos θ, cos 2θ.
    first, second = (np.vdot(ground, own @ ground) for own in blocks(block.walk, ["system"], 2))
    assert block.alpha * first + constant == pytest.approx(exact, abs=block.epsilon)
    assert np.arccos(second.real) == pytest.approx(2 * np.arccos(-first.real), abs=1e-3)


def test_phase_estimation_reads_twice_the_eigenphases():
    terms = {"X": 0.75, "Z": 0.25}
    qpe = QubitizationQPE(qb.best_block_encoding(terms, error=1e-3).walk, RectangularWindowState(3))
    circuit, registers = qb.to_cirq(qpe)
    found, expected = np.zeros(8), np.zeros(8)
    for key, amplitude in simulate_sparse(circuit, {0: 1}).items():
        bits = (key >> q.x & 1 for q in registers["qpe_reg"])
        found[int("".join(map(str, bits)), 2)] += abs(amplitude) ** 2
    steps = 2 * np.arange(8) - np.arange(8) % 2  # Qualtran's bits weigh 1, 4, 8, … steps.
    energies, states = np.linalg.eigh(matrix(terms))
    for phase, share in zip(np.arccos(energies), abs(states[0]) ** 2, strict=True):
        for sign in 1, -1:
            expected += share / 2 * abs(np.fft.fft(np.exp(1j * sign * phase * steps)) / 8) ** 2
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_chebyshev_polynomials_and_linear_combinations():
    block = qb.best_block_encoding(SMALL, error=0.1)
    found = [blocks(ChebyshevPolynomial(block, k), ["system"])[0] for k in (1, 2, 3)]
    assert_chebyshev(found, SMALL, block.alpha, block.epsilon)
    other = qb.best_block_encoding({"XX": 1.7}, error=0.1)
    both = LinearCombination((block, other), (1.0, -1.0), lambd_bits=1)
    expected = block.alpha * found[0] - matrix({"XX": 1.7})
    np.testing.assert_allclose(both.alpha * blocks(both, ["system"])[0], expected, atol=1e-8)


def test_a_molecule_at_real_size_within_its_budget(large_ways):
    hamiltonian, _ = molecule("H1-Li1_sto-3g_singlet_1.45")
    hamiltonian.terms.pop(())
    block = qb.best_block_encoding(hamiltonian, error=1e-3, clean_budget=200)
    report = qb.verify(block.walk)
    assert report.distance == pytest.approx(block.epsilon) and block.epsilon <= 1e-3
    assert report.toffolis == block.walk.num_toffolis < 400
    assert report.num_qubits == qubits(block.walk) <= 12 + 200


@pytest.mark.parametrize("row", [r for r in targets("walk") if r.input in ("SK", "SYK")])
def test_targets(row):
    terms = {"SK": sherrington_kirkpatrick, "SYK": syk}[row.input]()
    walk = qb.best_block_encoding(terms, error=1e-3, clean_budget=row.clean_budget).walk
    assert toffolis(walk) <= row.target and qubits(walk) <= row.bits + row.clean_budget


@pytest.mark.parametrize("side", [2, 4, 7])
def test_a_heisenberg_lattice_is_no_dearer_than_in_qualtran(side, large_ways):
    theirs = pauli_walk_in_qualtran(heisenberg(side), 1e-3)
    ours = qb.best_block_encoding(heisenberg(side), error=1e-3).walk
    assert toffolis(ours) <= toffolis(theirs) and qubits(ours) <= qubits(theirs)


def test_dirty_qubits(large_ways):
    terms = random_terms(1000, 5)
    lent = qb.best_block_encoding(terms, error=1, dirty_budget=90, dirty_register=True)
    assert lent.signature[-1].name == lent.walk.signature[-1].name == "dirty"
    assert qb.verify(lent.walk).toffolis < qb.best_block_encoding(terms, error=1).walk.num_toffolis
    walk = qb.best_block_encoding(terms, error=1, dirty_budget=90).walk
    assert qubits(qb.borrow_idle_qubits(beside(walk, 90, "idle"))) == qubits(lent.walk) + 90 - (
        lent.num_dirty
    )


def test_symbols_bound_the_numbers():
    count, n, coin, flags = sympy.symbols("L n mu M")
    block = qb.best_block_encoding(Shaped((count, n)))
    values = {count: 2**14, n: 40, coin: 12, flags: 256}
    numeric = qb.best_block_encoding(Shaped((2**14, 40)), coin_bitsize=12, clean_budget=350)
    assert 1 <= toffolis(block.walk).subs(values) / toffolis(numeric.walk) < 1.1
    assert block.decompose_bloq().signature == block.signature
    assert toffolis(block.controlled()).free_symbols == {count, n, coin, flags}
    assert toffolis(qb.best_select(Shaped((count, n)))).free_symbols == {count, n, flags}
    with pytest.raises(qb.InputError, match="Hamiltonian"):
        qb.verify(numeric)


def test_scores_pickles_and_export():
    block = qb.best_block_encoding(random_terms(12, 3), error=0.1)
    for bloq in block, block.walk:
        assert pickle.loads(pickle.dumps(bloq)) == bloq
        assert_valid_bloq_decomposition(bloq)
    assert_equivalent_bloq_counts(block)
    counts = qiskit.qasm3.loads(qb.to_qasm(block.walk)).count_ops()
    assert counts["ccx"] == block.walk.num_toffolis
    assert {"Prepare", "Select", "Prepare†"} <= {
        text.get_text() for text in draw_score(block).texts
    }


def test_verify_sees_another_hamiltonian_and_a_wrong_gate(monkeypatch):
    block = qb.best_block_encoding(SMALL, error=1e-3)
    for terms in {**SMALL, "ZI": 0.5}, {**SMALL, "XY": 0.31}:
        other = qb.best_block_encoding(terms, error=1e-3)
        with pytest.raises(qb.VerificationError, match="error"):
            qb.verify(attrs.evolve(block, terms=other.terms, weights=other.weights).walk)
    gates = SwapUnlessLess.gates
    monkeypatch.setattr(SwapUnlessLess, "gates", lambda *a: list(gates(*a))[1:])
    with pytest.raises(qb.VerificationError):
        qb.verify(block)


def test_the_least_budget_is_named(large_ways):
    with pytest.raises(qb.BudgetError, match=r"at least (\d+) clean") as caught:
        qb.best_block_encoding(SMALL, error=1e-3, clean_budget=5)
    least = int(re.search(r"at least (\d+)", str(caught.value))[1])
    assert qubits(qb.best_block_encoding(SMALL, error=1e-3, clean_budget=least).walk) <= 2 + least
