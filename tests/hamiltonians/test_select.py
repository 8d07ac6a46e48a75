"""SELECT against Cirq's matrices, and in place of Qualtran's."""

import attrs
import cirq
import numpy as np
import pytest
import scipy.linalg
from qualtran.bloqs.multiplexers.select_base import SelectOracle
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.testing import assert_equivalent_bloq_counts, assert_valid_bloq_decomposition

import qrom_bloqs as qb
from benchmarks.spins import sherrington_kirkpatrick, syk
from qrom_bloqs.applications.hamiltonians import stages
from tests.hamiltonians.helpers import blocks, in_turn, matrix, random_terms
from tests.helpers import qubits, random_state, targets, toffolis
from tests.rewrite.test_borrow import assert_same_action, beside

TERMS = random_terms(27, 3, most_letters=2)


def qualtrans(terms, **options):
    strings = [cirq.DensePauliString(text, coefficient=np.sign(w)) for text, w in terms.items()]
    return SelectPauliLCU((len(terms) - 1).bit_length(), len(strings[0]), strings, **options)


@pytest.mark.parametrize("controls", [0, 1, 2])
def test_every_string_with_its_sign(each_way, controls):
    bloq = qb.best_select(TERMS, clean_budget=24, num_controls=controls)
    names = [r.name for r in bloq.signature]
    (found,) = blocks(bloq, names)
    off = len(found) - 32 * 8
    strings = (matrix({text: np.sign(w)}) for text, w in TERMS.items())
    expected = scipy.linalg.block_diag(np.eye(off), *strings)
    np.testing.assert_allclose(found[: len(expected), : len(expected)], expected, atol=1e-9)
    (undone,) = blocks(in_turn(bloq, bloq.adjoint()), names)
    np.testing.assert_allclose(undone, np.eye(len(undone)), atol=1e-9)
    for own in bloq, bloq.adjoint():
        report = qb.verify(own)
        assert (report.toffolis, report.num_qubits) == (toffolis(own), qubits(own))
    assert_valid_bloq_decomposition(bloq)
    assert_equivalent_bloq_counts(bloq)


@pytest.mark.parametrize("texts", [["-Y"], ["II", "-II"], ["XI", "IX", "XI"], ["Z", "-Z", "I"]])
def test_short_lists_keep_their_order_and_repeats(texts):
    (found,) = blocks(bloq := qb.best_select(texts), ["selection", "target"])
    strings = (matrix({text.lstrip("-"): -1 if "-" in text else 1}) for text in texts)
    expected = scipy.linalg.block_diag(*strings)
    np.testing.assert_allclose(found[: len(expected), : len(expected)], expected, atol=1e-9)
    assert qb.verify(bloq).toffolis == toffolis(bloq)


def test_lent_qubits_come_back(large_ways):
    terms = random_terms(700, 5)
    bloq = qb.best_select(terms, dirty_budget=40, dirty_register=True)
    assert bloq.signature[-1].name == "dirty"
    assert qb.verify(bloq).toffolis < toffolis(qb.best_select(terms))


@pytest.mark.parametrize("count", [2, 3, 9, 64, 200])
@pytest.mark.parametrize("controls", [0, 1])
def test_qualtrans_registers_and_never_its_cost(count, controls, large_ways):
    terms = random_terms(count, 4)
    theirs = qualtrans(terms, control_val=1 if controls else None)
    ours = qb.best_select(theirs.select_unitaries, num_controls=controls)
    assert isinstance(ours, SelectOracle) and ours.signature == theirs.signature
    assert toffolis(ours) <= toffolis(theirs)


@pytest.mark.parametrize("control", [None, 0, 1])
def test_the_rewriter_keeps_qualtrans_action_past_the_end_too(control, large_ways):
    before = beside(qualtrans(random_terms(50, 3), control_val=control), 2)
    after = qb.borrow_idle_qubits(before, extra_clean=22)
    assert toffolis(after) < toffolis(before)
    assert_same_action(before, after, random_state(1 << before.signature.n_qubits()))


def test_the_generalizer_replaces_qualtrans(large_ways):
    theirs = qualtrans(terms := random_terms(500, 5))
    ours = qb.best_select(terms, clean_budget=60)
    replaced = toffolis(theirs, qb.use_best_qrom(0, clean_budget=60))
    assert toffolis(ours) <= replaced < toffolis(theirs) / 2


@pytest.mark.parametrize("row", [r for r in targets("select") if r.input in ("SK", "SYK")])
def test_targets(row):
    terms = {"SK": sherrington_kirkpatrick, "SYK": syk}[row.input]()
    bloq = qb.best_select(terms, clean_budget=row.clean_budget)
    assert toffolis(bloq) <= row.target and bloq.num_clean <= row.clean_budget


@pytest.mark.parametrize("wrong", ["ZZ", "-ZI"])
def test_verify_sees_a_wrong_string_and_a_wrong_sign(wrong, monkeypatch):
    bloq, other = (qb.best_select(["XY", "-IX", text, "YY"]) for text in ("ZI", wrong))
    stages = other.forward_stages()
    monkeypatch.setattr(type(bloq), "forward_stages", lambda self: stages)
    with pytest.raises(qb.VerificationError, match="address 2: it applies"):
        qb.verify(attrs.evolve(bloq))


@pytest.mark.parametrize("each_way", ["factors"], indirect=True)
def test_factors_with_one_phase_for_all(each_way):
    texts = ["-" + "".join(p if k == i else "I" for k in range(3)) for i in range(3) for p in "XZ"]
    assert qb.verify(qb.best_select(texts * 5, clean_budget=20)).num_checked == 30


def test_verify_sees_a_missing_phase_gate(each_way, monkeypatch):
    bloq = qb.best_select(TERMS, clean_budget=24)
    monkeypatch.setattr(stages, "_phase_gates", lambda *args, **options: [])
    with pytest.raises(qb.VerificationError, match="in place of"):
        qb.verify(bloq)
