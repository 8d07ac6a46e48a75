"""Rewriting with clean qubits, erasure, and Qualtran's lookups that leave junk."""

import pickle

import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran import Bloq, BloqBuilder
from qualtran.bloqs.chemistry.black_boxes import QROAM
from qualtran.bloqs.chemistry.df.double_factorization import _df_block_encoding
from qualtran.bloqs.chemistry.sf.single_factorization import _sf_block_encoding
from qualtran.bloqs.chemistry.thc.prepare import PrepareTHC
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean, QROAMCleanAdjoint
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.mod_arithmetic.mod_multiplication import _dirtyoutofplacemontgomerymodmul_medium
from qualtran.bloqs.optimization.k_xor_sat.kikuchi_guiding_state import _guiding_state_symb
from qualtran.bloqs.rotations.phase_gradient import PhaseGradientState
from qualtran.bloqs.state_preparation import StatePreparationViaRotations
from qualtran.testing import assert_valid_bloq_decomposition

import qrom_bloqs as qb
from tests.helpers import qubits, random_state, random_table, simulate_sparse, toffolis
from tests.rewrite.algorithms import Builder
from tests.rewrite.test_borrow import DATA, LOOKUP, beside, borrows_from_outside


def rotations(size, phase_bitsize):
    amplitudes = random_state(size)
    return StatePreparationViaRotations(
        tuple(amplitudes / np.linalg.norm(amplitudes)), phase_bitsize
    )


def test_state_preparation_by_rotations(large_ways):
    before = rotations(4096, 16)
    after = qb.borrow_idle_qubits(before, extra_clean=200)
    assert after.changes.toffolis == (toffolis(before), toffolis(after))
    assert toffolis(before) == 16_538 and toffolis(after) < 1_600
    assert after.changes.qubits == (qubits(before), qubits(after))
    assert qubits(after) <= qubits(before) + 200


def test_a_small_state_preparation_ends_in_the_same_state():
    before = rotations(32, 3)
    after = qb.borrow_idle_qubits(before, extra_clean=6)
    assert any(isinstance(change.replacement, qb.Unlookup) for change in after.changes)
    gradient = PhaseGradientState(3).tensor_contract()

    def final_state(bloq, **options):
        circuit, registers = qb.to_cirq(bloq, **options)
        wires = [qubit.x for qubit in registers["phase_gradient"]][::-1]
        keys = (sum((k >> i & 1) << w for i, w in enumerate(wires)) for k in range(8))
        return simulate_sparse(circuit, dict(zip(keys, gradient, strict=True)))

    expected = final_state(before)
    assert len(expected) > 100
    for unitary in False, True:
        assert final_state(after, unitary=unitary) == pytest.approx(expected, abs=1e-8)


def test_a_lookup_works_in_what_the_widest_moment_needs():
    b = Builder(x=10, y=8)
    b.add(QROM.build_from_data(random_table(1024, 8)), "x", "y")
    b.allocate("wide", 70)
    b.add(Builder(y=8, wide=70).box())
    b.free("wide")
    before = b.box()
    after = qb.borrow_idle_qubits(before)
    assert toffolis(after) == qb.compare(1024, 8, clean_budget=70).best.toffolis
    assert qubits(after) == qubits(before)
    assert not borrows_from_outside(after)


@pytest.mark.parametrize(
    "lookup",
    [
        SelectSwapQROM.build_from_bitsize(4096, 16, log_block_sizes=9),
        SelectSwapQROM.build_from_bitsize(256, 4, log_block_sizes=5).adjoint(),
    ],
)
@pytest.mark.parametrize("extra", [0, 5])
def test_dirty_ancillas_do_not_become_clean_ones(lookup, extra):
    (change,) = qb.borrow_idle_qubits(lookup, extra_clean=extra).changes
    assert change.replacement or not extra
    assert change.replacement is None or change.replacement.num_clean <= 2 + extra


def test_a_lookup_whose_target_lives_on_is_not_measured():
    b = Builder(x=6, y=2)
    for _ in range(2):
        b.add(LOOKUP, "x", "y")
    (change,) = qb.borrow_idle_qubits(b.box(), extra_clean=10).changes
    assert change.replacement.signature.thru_registers_only and change.calls == 2


def test_the_report_names_the_qubits_that_would_help():
    before = QROM.build_from_data(random_table(1024, 8))
    changes = qb.borrow_idle_qubits(before).changes
    clean, saved = changes.with_more
    assert repr(changes).splitlines()[-2:] == [
        f"More qubits would help: extra_clean={clean} saves {saved} more Toffolis.",
        f"In all: {toffolis(before)} -> {changes.toffolis[1]} Toffolis, 27 -> 27 qubits.",
    ]
    better = qb.borrow_idle_qubits(before, extra_clean=clean).changes
    assert (better.toffolis[1], better.with_more) == (changes.toffolis[1] - saved, None)
    assert repr(pickle.loads(pickle.dumps(changes))) == repr(changes)


def thc(log_block_size):
    size = 40 * 41 // 2 + 10
    tables = [tuple(random_table(size, bits, i).tolist()) for i, bits in enumerate([5, 5, 1, 1, 6])]
    return PrepareTHC(40, 20, *tables, 6, 1.0, log_block_size)


def test_prepare_and_its_adjoint():
    before = thc(3)
    after = qb.borrow_idle_qubits(before, replace_clean=True)
    assert after.signature == before.signature
    assert qubits(after) <= qubits(before)
    assert toffolis(after) < after.changes.toffolis[0] - 40
    inverse = qb.borrow_idle_qubits(before.adjoint(), replace_clean=True)
    assert toffolis(after.adjoint()) == toffolis(inverse) < toffolis(before.adjoint())
    assert qb.verify(inverse.changes[0].replacement).toffolis == inverse.changes[0].toffolis_after


def clean_pair(erase):
    lookup = QROAMClean.build_from_data(random_table(256, 4), log_block_sizes=2)
    bb = BloqBuilder()
    soqs = bb.add_d(lookup, selection=bb.add_register("x", 8))
    return bb.finalize(x=bb.add(erase(lookup), **soqs))


@attrs.frozen
class CountedErasure(Bloq):
    lookup: QROAMClean

    @property
    def signature(self):
        return self.lookup.signature.adjoint()

    def build_call_graph(self, ssa):
        return {self.lookup.adjoint(): 1}


def test_a_qroam_clean_goes_with_its_adjoint_or_not_at_all():
    after = qb.borrow_idle_qubits(clean_pair(QROAMClean.adjoint), replace_clean=True)
    assert [type(change.replacement) for change in after.changes] == [qb.CleanQROM, qb.Unlookup]
    assert after.call_classically(x=9) == (9,)
    for instance in after.bloq_instances:
        assert_valid_bloq_decomposition(instance.bloq)
    circuit = after.to_cirq_circuit()
    assert sum(
        op.gate == cirq.TOFFOLI
        for op in cirq.unroll_circuit_op(circuit, tags_to_check=None).all_operations()
    ) == toffolis(after)

    after = qb.borrow_idle_qubits(clean_pair(CountedErasure), replace_clean=True)
    assert [change.replacement for change in after.changes] == [None, None]


@attrs.frozen
class Broken(Bloq):
    counts: bool
    signature = LOOKUP.signature

    def build_composite_bloq(self, bb, **soqs):
        raise KeyError("oops")

    def build_call_graph(self, ssa):
        return {LOOKUP: 1} if self.counts else 1 / 0


@pytest.mark.parametrize(
    ("bloq", "reason"),
    [
        (Broken(True), "opening Broken raises KeyError"),
        (beside(Broken(False), 3), "asking what it calls raises"),
        (_guiding_state_symb.make(), "stays"),
        (_df_block_encoding.make(), "QROAM"),
        (_sf_block_encoding.make(), "QROAM"),
        (QROAMClean.build_from_bitsize(sympy.Symbol("N"), 8), "its sizes are symbolic"),
        (QROM.build_from_data([[1, 2, 3, 0, 1]]), "Qualtran cannot count it"),
        (QROAM(100, 5), "no data or circuit"),
        (QROAMCleanAdjoint.build_from_data(DATA), "does not say which"),
    ],
    ids=str,
)
def test_what_is_not_understood_stays_with_a_reason(bloq, reason):
    after = qb.borrow_idle_qubits(bloq, extra_clean=50, replace_clean=True)
    assert after.signature == bloq.signature
    assert reason in repr(after.changes)
    assert all(change.reason for change in after.changes)


@pytest.mark.parametrize("example", [_df_block_encoding, _sf_block_encoding])
def test_the_generalizer_prices_qroam_boxes(example):
    bloq = example.make()
    assert toffolis(bloq, qb.use_best_qrom(clean_budget=300)) < toffolis(bloq)
    assert toffolis(bloq, qb.use_best_qrom(0)) <= toffolis(bloq)
    graph, _ = bloq.call_graph(generalizer=qb.use_best_qrom(0, replace_clean=True))
    assert not any("QROAM" in type(callee).__name__ for callee in graph)


def test_the_generalizer_takes_a_clean_budget():
    generalize = qb.use_best_qrom(clean_budget=200, replace_clean=True)
    best = qb.CleanQROM.build_from_bitsize(4096, 8, clean_budget=200)
    lookups = (
        QROM.build_from_bitsize(4096, 8),
        QROAMClean.build_from_bitsize(4096, 8),
        QROAM(4096, 8),
    )
    assert [generalize(lookup) for lookup in lookups] == [best] * 3
    assert generalize(QROAM(4096, 8).adjoint()) == best.unlookup(dirty_budget=0, clean_budget=200)


@pytest.mark.parametrize("parent", [QROAMClean, SelectSwapQROM])
def test_the_generalizer_does_not_depend_on_the_order_of_asking(parent):
    outer = parent.build_from_bitsize(2**16, 8, log_block_sizes=7)
    bloqs, answers = [outer, outer.qrom_bloq], []
    for order in bloqs, bloqs[::-1]:
        generalize = qb.use_best_qrom(40)  # Too few to beat either parent.
        answers.append({bloq: toffolis(bloq, generalize) for bloq in order})
    assert answers[0] == answers[1]
    assert answers[0][outer] == toffolis(outer)
    assert answers[0][outer.qrom_bloq] < toffolis(outer.qrom_bloq)


def test_a_modular_multiplication_gives_the_same_product():
    before = _dirtyoutofplacemontgomerymodmul_medium.make()
    after = qb.borrow_idle_qubits(before, extra_clean=20, replace_clean=True)
    assert toffolis(after) < toffolis(before)
    for x, y in (1, 1), (1234, 4321), (13, 7):
        assert after.call_classically(x=x, y=y) == before.decompose_bloq().call_classically(
            x=x, y=y
        )
