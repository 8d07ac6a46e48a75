"""Solved loaders where an algorithm looks up into fresh qubits, and our loaders in algorithms."""

import pytest
from qualtran import BloqBuilder, CtrlSpec, QAny
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.basic_gates import ZeroState
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from tests.helpers import qubits, random_table, toffolis
from tests.rewrite.algorithms import Builder, action
from tests.rewrite.test_safety import assert_acts_alike, compute_use_uncompute


@pytest.mark.parametrize("length", [32, 27])
def test_load_use_erase_is_solved(length):
    lookup = QROM.build_from_data(random_table(length, 16))
    before = compute_use_uncompute(lookup, lookup)
    after = qb.borrow_idle_qubits(before)
    assert [str(change.replacement) for change in after.changes] == ["SolvedQROM", "SolvedQROM†"]
    assert toffolis(after) == toffolis(after.adjoint()) < toffolis(lookup) + 6
    assert qubits(after) <= qubits(before)
    assert_acts_alike(before, after, range(length))
    assert_acts_alike(before, after.adjoint(), range(length))
    assert {x for x, _ in action(after, [(x, 0) for x in range(32)])} == set(range(32))
    for spec in CtrlSpec(), CtrlSpec(cvs=0):
        assert_acts_alike(before.controlled(spec), after.controlled(spec), range(length))
    assert "measure" not in qb.to_qasm(after, unitary=True)


def test_a_target_that_may_hold_anything_is_not_taken_for_fresh():
    lookups = [QROM.build_from_data(random_table(32, 16, seed)) for seed in range(2)]
    b = Builder(x=5, y=16)
    b.allocate("t", 16)
    for lookup in lookups:
        b.add(lookup, "x", "t")
    b.add(Xor(QAny(16)), "t", "y")
    for lookup in lookups:
        b.add(lookup, "x", "t")
    b.free("t")
    before = b.box()
    after = qb.borrow_idle_qubits(before)
    assert toffolis(after) < toffolis(before)
    assert_acts_alike(before, after, range(32))


def test_a_zero_state_is_not_fresh_since_its_inverse_projects():
    b = Builder(x=5)
    b.wires["t"] = b.bb.join([b.bb.add(ZeroState()) for _ in range(16)])
    b.add(QROM.build_from_data(random_table(32, 16)), "x", "t")
    after = qb.borrow_idle_qubits(b.box())
    assert after.changes[0].replacement.signature.thru_registers_only


def test_qroam_clean_becomes_a_solved_loader():
    lookup = QROAMClean.build_from_data(random_table(64, 32), log_block_sizes=(0,))
    after = qb.borrow_idle_qubits(lookup, replace_clean=True)
    assert str(after.changes[0].replacement) == "SolvedQROM" and toffolis(after) < 45


def test_our_loader_and_its_adjoint_are_lent_idle_qubits():
    loader = qb.best_qrom(random_table(4096, 4), allocate_target=True, dirty_budget=30)
    bb = BloqBuilder()
    x, idle = bb.add_register(loader.signature[0]), bb.add_register("idle", 30)
    x = bb.add(loader.adjoint(), **bb.add_d(loader, selection=x))
    before = bb.finalize(selection=x, idle=idle)
    after = qb.borrow_idle_qubits(before)
    assert len(after.changes) == 2 and all(change.num_lent for change in after.changes)
    assert toffolis(after) == toffolis(before) and qubits(after) < qubits(before) - 20
