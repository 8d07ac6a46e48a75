"""Mappings from basis states to amplitudes."""

import pickle
import random

import numpy as np
import pytest
from qualtran import Side, testing

import qrom_bloqs as qb
from qrom_bloqs.applications.states.circuit import DensePreparation
from qrom_bloqs.applications.states.sparse import Sign, SparsePreparation
from qrom_bloqs.gates.kinds import Kind
from tests.helpers import qubits, random_mapping, toffolis, workloads
from tests.states.helpers import as_vector, complex_state, real_state, run

prepare = qb.best_state_preparation


def on_keys(values, num_qubits):
    keys, rng = set(), random.Random(0)
    while len(keys) < len(values):
        keys.add(rng.getrandbits(num_qubits))
    return dict(zip(sorted(keys), values, strict=True))


@pytest.mark.parametrize("values", [real_state(2), complex_state(9)])
def test_the_gates_make_the_state_and_the_adjoint_erases_it(values):
    state = on_keys(values, 12)
    bloq = prepare(state, phase_bitsize=4, num_qubits=12)
    assert isinstance(bloq, SparsePreparation)
    made = run(bloq)
    assert np.linalg.norm(made - as_vector(state, 12)) == pytest.approx(bloq.error, abs=1e-9)
    assert bloq.error < 0.4
    np.testing.assert_allclose(run(bloq.adjoint(), made, seed=1), as_vector([1], 12), atol=1e-9)


def test_with_the_control_off_it_gives_0():
    plain = prepare(on_keys(complex_state(3), 11), phase_bitsize=3, num_qubits=11)
    before = np.kron([0.6, 0.8], as_vector([1], 11))
    expected = np.concatenate([0.6 * as_vector([1], 11), 0.8 * run(plain)])
    np.testing.assert_allclose(run(plain.controlled(), before), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("state", "num_qubits", "options", "kind"),
    [
        ({2**90 + 5: 1j}, 100, {"num_controls": 1}, DensePreparation),
        ({2**70 + i: a for i, a in enumerate(real_state(30))}, 71, {}, DensePreparation),
        ({0: 0.6, 2**100 - 1: -0.8, 7: 0}, 100, {}, SparsePreparation),
        (on_keys(complex_state(75), 70), 70, {"clean_budget": 40}, SparsePreparation),
        (on_keys(real_state(9), 14), 14, {"num_controls": 2}, SparsePreparation),
    ],
)
def test_it_verifies_both_ways(state, num_qubits, options, kind):
    bloq = prepare(state, phase_bitsize=6, num_qubits=num_qubits, **options)
    assert type(bloq) is kind
    assert bloq.signature.get_right("target_state").side is Side.RIGHT
    for own in bloq, bloq.adjoint():
        testing.assert_valid_bloq_decomposition(own)
        report = qb.verify(own)
        assert report.distance == pytest.approx(bloq.error, abs=1e-12)
        assert report.num_qubits == qubits(own)
    assert toffolis(bloq.adjoint()) <= 1.2 * toffolis(bloq)
    assert pickle.loads(pickle.dumps(bloq)) == bloq


def test_the_keys_and_the_shifts_each_borrow_what_they_need():
    state = on_keys(real_state(2500), 16)
    bloq = prepare(state, phase_bitsize=5, num_qubits=16, dirty_budget=100)
    assert bloq.keys.num_dirty != bloq.shifts.num_dirty > 0
    assert 0 < bloq.num_dirty <= 100
    assert qb.verify(bloq).num_qubits == qubits(bloq)


def test_a_wrong_sign_fails(monkeypatch):
    bloq = prepare(on_keys(real_state(9), 30), phase_bitsize=6, num_qubits=30)
    assert bloq.hash.modulus != 1

    def never_set(*args, gates=Sign._forwards):
        return [gate for gate in gates(*args) if gate.kind is not Kind.X]

    monkeypatch.setattr(Sign, "_forwards", never_set)
    with pytest.raises(qb.VerificationError):
        qb.verify(bloq)


@pytest.mark.parametrize("row", workloads("sparse state", most=10**4), ids=lambda row: row.entries)
def test_the_targets_are_met(row):
    state, clean = on_keys(real_state(row.entries), row.address_bits), row.clean_budget
    bloq = prepare(state, phase_bitsize=row.bits, num_qubits=row.address_bits, clean_budget=clean)
    assert toffolis(bloq) <= row.target
    assert bloq.num_clean <= clean
    assert bloq.num_dirty == 0


def test_an_error_is_met_and_a_small_budget_names_the_least():
    options = {"amplitudes": on_keys(complex_state(11), 20), "num_qubits": 20, "error": 0.05}
    with pytest.raises(qb.BudgetError) as raised:
        prepare(**options, clean_budget=2)
    bloq = prepare(**options, clean_budget=raised.value.least_clean)
    assert bloq.error <= 0.05
    assert bloq.num_clean == raised.value.least_clean


def test_the_paired_lookups_do_not_change_the_hash(monkeypatch):
    """With other slots the data may save less, and a state could get dearer than in 0.3.0."""
    keys = random_mapping(6358, 56, 1)
    state, options = dict.fromkeys(keys, 6358**-0.5), {"num_qubits": 56, "phase_bitsize": 16}
    paired = qb.best_state_preparation(state, **options)
    monkeypatch.setattr("qrom_bloqs.lookups.paired.choices.toffoli_floor", lambda *_: np.inf)
    unpaired = qb.best_state_preparation(state, **options)
    assert paired.hash == unpaired.hash and paired.num_toffolis < unpaired.num_toffolis
