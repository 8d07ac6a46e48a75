"""Arrays of amplitudes: their gates in Cirq, and their counts."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pytest
import sympy
from qualtran import testing
from qualtran.bloqs.state_preparation import StatePreparationViaRotations
from qualtran.symbolics import Shaped

import qrom_bloqs as qb
from qrom_bloqs.applications.rotations.adder import AddAngle
from qrom_bloqs.drawing import draw_score
from qrom_bloqs.gates.to_bloqs import number_wires
from tests.helpers import counted_gates, flattened_gates, qubits, toffolis, workloads
from tests.states.helpers import as_vector, complex_state, normalised, real_state, run

prepare = qb.best_state_preparation

CASES = {
    "real": (real_state(8), {}),
    "complex": (complex_state(8), {}),
    "no power of two": (complex_state(5), {"clean_budget": 20}),
    "one amplitude": ([-1], {}),
    "one basis state": (np.eye(8)[5] * 1j, {}),
    "many zeros": (normalised([0, 0, 1, 0, 0, 0, 0, 0, 0, -2, 0, 0]), {}),
    "wider register": (real_state(3), {"num_qubits": 4}),
    "swept under flags": (complex_state(23), {"clean_budget": 14}),
    "a full mapping": (dict(enumerate(complex_state(4))), {"num_qubits": 3}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_gates_make_the_state_to_the_stated_error(name):
    amplitudes, options = CASES[name]
    bloq = prepare(amplitudes, phase_bitsize=4, **options)
    made = run(bloq)
    assert np.linalg.norm(made) == pytest.approx(1)
    distance = np.linalg.norm(made - as_vector(amplitudes, bloq.num_qubits))
    assert distance == pytest.approx(bloq.error, abs=1e-9)
    assert bloq.error < 0.35


@pytest.mark.parametrize(("length", "clean", "controls"), [(4, None, 0), (9, 12, 0), (10, 13, 1)])
def test_the_adjoint_undoes_it_on_every_input(length, clean, controls):
    options = {"phase_bitsize": 3, "clean_budget": clean, "num_controls": controls}
    bloq = prepare(complex_state(length), **options)
    before = complex_state(1 << bloq.num_qubits + controls, seed=1)
    between = run(bloq, before)
    assert not np.allclose(between, before, atol=0.05)
    np.testing.assert_allclose(run(bloq.adjoint(), between, seed=1), before, atol=1e-9)
    assert toffolis(bloq.adjoint()) == toffolis(bloq)
    assert bloq.adjoint().adjoint() == bloq


@pytest.mark.parametrize("controls", [1, 2])
def test_it_acts_only_with_all_controls_on(controls):
    plain = prepare(complex_state(3), phase_bitsize=3)
    bloq = plain.controlled() if controls == 1 else plain.controlled().controlled()
    before = complex_state(4 << controls, seed=1).reshape(-1, 4)
    expected = np.vstack([before[:-1], run(plain, before[-1] / np.linalg.norm(before[-1]))])
    expected[-1] *= np.linalg.norm(before[-1])
    np.testing.assert_allclose(run(bloq, before.ravel()), expected.ravel(), atol=1e-9)


def test_it_has_qualtrans_registers():
    amplitudes = complex_state(8)
    theirs = StatePreparationViaRotations(tuple(amplitudes), phase_bitsize=5)
    assert prepare(amplitudes, phase_bitsize=5).signature == theirs.signature


@pytest.mark.parametrize(("length", "controls"), [(5, 0), (11, 2)])
def test_counts_and_width_are_those_of_the_gates(length, controls):
    bloq = prepare(real_state(length), phase_bitsize=4, clean_budget=30, num_controls=controls)
    for own in bloq, bloq.adjoint():
        testing.assert_valid_bloq_decomposition(own)
        assert len(qb.to_cirq(own).circuit.all_qubits()) == qubits(own)
        assert own.num_toffolis == toffolis(own)
    assert qubits(bloq) == bloq.signature.n_qubits() + bloq.num_clean
    small = prepare(real_state(length)[:3] / np.linalg.norm(real_state(length)[:3]), error=0.3)
    assert flattened_gates(small) == counted_gates(small)
    assert pickle.loads(pickle.dumps(bloq)) == bloq


def test_an_adder_counts_its_own_gates():
    for bitsize, lowest, width, sign in itertools.product(range(1, 7), (0, 1), range(1, 7), (0, 1)):
        if lowest + width <= bitsize:
            adder = AddAngle(width, lowest, bitsize, bool(sign))
            gates = adder.gates(*number_wires(adder.signature, adder.num_clean))
            assert Counter(g.kind.value for g in gates for _ in g.targets) == adder.gate_counts()


@pytest.mark.parametrize("row", workloads("real state", "complex state", most=2**16))
def test_the_targets_are_met(row):
    make = real_state if row.job == "real state" else complex_state
    bloq = prepare(make(row.entries), phase_bitsize=row.bits, clean_budget=row.clean_budget)
    assert toffolis(bloq) <= row.target
    assert bloq.num_clean <= row.clean_budget
    assert bloq.num_dirty == 0


def test_dirty_qubits_alone_save_toffolis_and_come_back():
    amplitudes = complex_state(128)
    bloq = prepare(amplitudes, phase_bitsize=3, dirty_budget=4)
    assert 0 < bloq.num_dirty <= 4
    assert toffolis(bloq) < toffolis(prepare(amplitudes, phase_bitsize=3))
    made = run(bloq)
    assert np.linalg.norm(made) == pytest.approx(1)
    assert np.linalg.norm(made - amplitudes) == pytest.approx(bloq.error, abs=1e-9)


def test_an_error_gets_the_smallest_gradient_that_meets_it():
    amplitudes = complex_state(3)
    errors = {b: prepare(amplitudes, phase_bitsize=b).error for b in range(2, 12)}
    for error in 1.5, 0.3, errors[7], 4e-3:
        assert prepare(amplitudes, error=error).phase_bitsize == min(
            b for b in errors if errors[b] <= error
        )
    assert prepare(amplitudes, phase_bitsize=70).error < 1e-14


def test_round_angles_cost_little():
    assert toffolis(prepare(np.eye(64)[0], phase_bitsize=20)) == 0
    assert prepare(np.eye(64)[37], error=1e-12).phase_bitsize == 2


def test_symbols_bound_the_count_and_come_close():
    n, b, m = sympy.symbols("N b M")
    symbolic = prepare(Shaped((n,)), phase_bitsize=b)
    assert toffolis(symbolic.adjoint()) == toffolis(symbolic) == symbolic.num_toffolis
    for length, bits, flags in (4096, 16, 128), (32, 9, 32):
        values = {n: length, b: bits, m: flags}
        clean = int(sympy.simplify(symbolic.num_clean.subs(values)))
        bound = int(sympy.simplify(toffolis(symbolic).subs(values)))
        sizes = prepare(Shaped((length,)), phase_bitsize=bits, clean_budget=clean)
        real = prepare(complex_state(length), phase_bitsize=bits, clean_budget=clean)
        assert toffolis(real) <= toffolis(sizes) <= bound < 1.3 * toffolis(sizes)


def test_only_the_gradient_may_be_a_symbol():
    n, b, m = sympy.symbols("N b M")
    some, both = (prepare(a, phase_bitsize=b) for a in (complex_state(100), Shaped((n,))))
    for count in toffolis, qubits:
        values = {n: 100, b: 9, m: 16}
        assert sympy.simplify((count(some) - count(both)).subs(values)) == 0


def test_the_score_shows_the_levels():
    axis = draw_score(prepare(complex_state(8), phase_bitsize=6, clean_budget=20))
    shown = {"Ry on qubit 0", "Ry on qubit 2", "Phases", "Flags", "Flags†"}
    assert shown <= {text.get_text() for text in axis.texts}


@pytest.mark.parametrize(
    ("amplitudes", "options", "message"),
    [
        ([1, np.nan], {}, r"amplitudes\[1\] = nan is not a finite"),
        ({3: np.inf}, {"num_qubits": 2}, r"amplitudes\[3\] = inf is not a finite"),
        ([0, 0], {}, "No amplitude differs from 0"),
        ([], {}, "No amplitude differs from 0"),
        ({}, {"num_qubits": 2}, "No amplitude differs from 0"),
        ([0.5, 0.5], {}, "norm 0.707106781, not 1. Divide"),
        ([1e300, 1e300], {}, "not 1. Divide"),
        (np.eye(2) / 2**0.5, {}, "np.ravel"),
        (np.ma.array([1, 0], mask=[0, 1]), {}, "masked"),
        ({1}, {}, "not set"),
        ([0, 0, 1], {"num_qubits": 1}, "need 2 qubits"),
        ({1: 1}, {}, "Give num_qubits"),
        ({4: 1}, {"num_qubits": 2}, "4 needs 3 qubits"),
        ({-1: 1}, {"num_qubits": 2}, "-1 is negative"),
        ({1.5: 1}, {"num_qubits": 2}, "1.5 is not a whole number"),
        ({"01": 1}, {"num_qubits": 2}, r"int\('01', 2\)"),
        ({(0, 1): 1}, {"num_qubits": 2}, "is a tuple"),
        ([1], {"error": None}, "exactly one of"),
        ([1], {"phase_bitsize": 4}, "exactly one of"),
        ([1], {"error": None, "phase_bitsize": 1}, "at least 2"),
        ([1], {"error": 0}, "above 0"),
        ([1], {"error": "1e-3"}, "must be a real number"),
        (np.float32([0.6, 0.8]), {"error": 1e-12}, "double precision"),
        (Shaped((8,)), {}, "give Shaped.* and phase_bitsize"),
    ],
)
def test_bad_input_says_what_to_do(amplitudes, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        prepare(amplitudes, **{"error": 0.1} | options)


def test_a_budget_that_is_too_small_names_the_least():
    options = {"amplitudes": complex_state(20), "phase_bitsize": 5, "num_controls": 2}
    with pytest.raises(qb.BudgetError, match="at least") as raised:
        prepare(**options, clean_budget=3)
    least = raised.value.least_clean
    assert prepare(**options, clean_budget=least).num_clean == least
    with pytest.raises(qb.BudgetError):
        prepare(**options, clean_budget=least - 1)
