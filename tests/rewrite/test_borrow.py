import attrs
import cirq
import numpy as np
import pytest
from qualtran import (
    Bloq,
    BloqBuilder,
    CompositeBloq,
    CtrlSpec,
    QAny,
    QBit,
    QInt,
    Register,
    Signature,
)
from qualtran.bloqs.basic_gates import Power, Toffoli
from qualtran.bloqs.block_encoding.lcu_block_encoding import SelectBlockEncoding
from qualtran.bloqs.bookkeeping import Allocate
from qualtran.bloqs.chemistry.ising.walk_operator import get_walk_operator_for_1d_ising_model
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.drawing import Circle, TextBox
from qualtran.resource_counting import QubitCount, get_cost_value
from qualtran.testing import assert_valid_cbloq

import qrom_bloqs as qb
from tests.helpers import (
    flatten,
    qubits,
    random_state,
    random_table,
    simulate_sparse,
    toffolis,
)

DATA = random_table(64, 2)
LOOKUP = QROM.build_from_data(DATA)


@attrs.frozen
class Beside(Bloq):
    """A bloq, and a register that it leaves alone."""

    inner: Bloq
    idle: Register

    @property
    def signature(self):
        return Signature([*self.inner.signature, self.idle])

    def build_composite_bloq(self, bb, **soqs):
        idle = soqs.pop(self.idle.name)
        return {**bb.add_d(self.inner, **soqs), self.idle.name: idle}


def beside(bloq, size, name="system"):
    return Beside(bloq, Register(name, QAny(size)))


def callees(bloq):
    return set(bloq.call_graph()[0])


def borrows_from_outside(bloq):
    return any(isinstance(callee, Allocate) and callee.dirty for callee in callees(bloq))


def run(bloq, state):
    circuit, registers = qb.to_cirq(bloq)
    wires = [qubit.x for register in bloq.signature for qubit in registers[register.name].flat]
    keys = sum((np.arange(state.size) >> i & 1) << w for i, w in enumerate(wires[::-1])).tolist()
    start = dict(zip(keys, state.ravel() / np.linalg.norm(state), strict=True))
    final = simulate_sparse(circuit, start)
    return np.reshape([final.get(key, 0) for key in keys], state.shape)


def assert_same_action(before, after, state):
    expected = run(before, state)
    assert np.linalg.norm(expected) == pytest.approx(1)
    np.testing.assert_allclose(run(after, state), expected, atol=1e-8)


@pytest.mark.parametrize(
    "inner",
    [
        LOOKUP,
        SelectSwapQROM.build_from_data(DATA, log_block_sizes=1),
        SelectSwapQROM.build_from_data(DATA, log_block_sizes=1).adjoint(),
        beside(LOOKUP, 1, "near").adjoint(),
        qb.SelectCopyQROM.build_from_data(DATA, block_size=2),
    ],
    ids=str,
)
def test_same_action_with_lent_qubits_in_a_random_state(inner):
    before = beside(inner, 4)
    after = qb.borrow_idle_qubits(before)
    assert isinstance(after, CompositeBloq)
    assert after.signature == before.signature
    assert_valid_cbloq(after)
    (change,) = after.changes
    assert change.num_lent > 0
    assert toffolis(after) == change.toffolis_after <= change.toffolis_before
    assert qubits(after) <= qubits(before)
    assert not any(isinstance(callee, QROM | SelectSwapQROM) for callee in callees(after))
    assert not borrows_from_outside(after)
    assert_same_action(before, after, random_state(2 ** before.signature.n_qubits()))


@pytest.mark.parametrize("spec", [CtrlSpec(), CtrlSpec(cvs=0), CtrlSpec(cvs=(1, 0))])
@pytest.mark.parametrize("depth", [0, 1])
def test_under_controls(spec, depth):
    inner = beside(LOOKUP, 1, "near").adjoint() if depth else LOOKUP
    before = beside(inner.controlled(spec), 3 - depth)
    after = qb.borrow_idle_qubits(before)
    assert after.signature == before.signature
    assert after.changes[0].num_lent > 0
    assert toffolis(after) < 63

    state = random_state((2**spec.num_qubits, 64, 4, 8))
    expected = state / np.linalg.norm(state)
    active = int("".join(map(str, spec.cvs[0].ravel())), 2)
    for x in range(64):
        expected[active, x] = expected[active, x, np.arange(4) ^ DATA[x]]
    np.testing.assert_allclose(run(after, state), expected, atol=1e-8)


def assert_same_sparse_action(before, after, register):
    """From a superposition of random values in one register, and 0 in the others."""
    rng = np.random.default_rng(1)
    exports = [qb.to_cirq(bloq, unitary=True) for bloq in (before, after)]
    wires = [qubit.x for qubit in exports[0].registers[register]]
    keys = [sum(1 << wire for wire in wires if rng.random() < 0.5) for _ in range(2)]
    state = dict(zip(keys, random_state(2), strict=True))
    finals = [simulate_sparse(circuit, state) for circuit, _ in exports]
    assert len(finals[0]) > 20
    assert finals[1] == pytest.approx(finals[0], abs=1e-8)


def coarse_prepare(size):
    """One bit of precision keeps the state small enough to simulate."""
    weights = np.random.default_rng(0).random(size)
    prepare = StatePreparationAliasSampling.from_probabilities(
        weights / weights.sum(), precision=0.6 / size
    )
    assert prepare.mu == 1
    return prepare


def test_alias_sampling_beside_an_idle_register():
    before = beside(coarse_prepare(128), 20)
    after = qb.borrow_idle_qubits(before)
    assert after.changes[0].num_lent > 5
    assert toffolis(after) < toffolis(before)
    assert qubits(after) <= qubits(before)
    assert_same_sparse_action(before, after, "system")


def test_a_walk_whose_system_register_is_lent():
    terms = np.random.default_rng(0).choice(list("IXYZ"), (128, 8))
    paulis = [cirq.DensePauliString("".join(term)) for term in terms]
    select = SelectPauliLCU(7, target_bitsize=8, select_unitaries=paulis)
    walk = QubitizationWalkOperator(SelectBlockEncoding(select, coarse_prepare(128)))
    after = qb.borrow_idle_qubits(walk)
    assert [change.num_lent for change in after.changes] == [0, 8, 8]  # SELECT comes first.
    assert_same_sparse_action(walk, after, "target")


def test_small_ising_walk_has_the_same_action():
    walk, _ = get_walk_operator_for_1d_ising_model(8, 0.5, j_zz_strength=3)
    after = qb.borrow_idle_qubits(walk)
    assert toffolis(after) < toffolis(walk)
    assert_same_sparse_action(walk, after, "target")


def test_ising_walk_too_wide_to_simulate():
    walk, _ = get_walk_operator_for_1d_ising_model(60, 1e-3)
    after = qb.borrow_idle_qubits(walk)
    select, *lookups = after.changes
    assert isinstance(select.original, SelectPauliLCU) and select.replacement is None
    assert sum(change.calls for change in lookups) == 2
    assert all(2 * change.toffolis_after <= change.toffolis_before for change in lookups)
    assert walk.block_encoding in {instance.bloq for instance in after.bloq_instances}
    widths = {}
    assert get_cost_value(after, QubitCount(), widths) == get_cost_value(walk, QubitCount(), widths)


@pytest.mark.parametrize("extra", [0, 5, 40])
def test_extra_dirty(extra):
    before = beside(QROM.build_from_bitsize(4096, 8), 2)
    after = qb.borrow_idle_qubits(before, extra_dirty=extra)
    assert qubits(after) <= qubits(before) + extra
    assert toffolis(after) <= qb.compare(4096, 8, dirty_budget=2 + extra).best.toffolis
    assert borrows_from_outside(after) == (extra > 0)


def test_wires_of_any_type_are_lent_and_come_back():
    lookup = qb.SelectCopyQROM.build_from_data(DATA, block_size=4)
    before = Beside(Beside(lookup, Register("signed", QInt(4))), Register("bits", QBit(), (2,)))
    after = qb.borrow_idle_qubits(before)
    assert qubits(after) == qubits(before) - 6
    outputs = flatten(after).call_classically(
        selection=9, target0_=0, signed=-3, bits=np.array([1, 0])
    )
    np.testing.assert_equal(outputs, (9, DATA[9], -3, [1, 0]))


def test_our_other_bloqs_are_wired_too():
    stream = qb.StreamingQROM.build_from_data(DATA, DATA ^ 1, block_size=2)
    unlookup = qb.Unlookup(LOOKUP, qb.SelectCopyPhaseLookup, block_size=8)
    for bloq in stream, stream.adjoint(), unlookup:
        before = beside(bloq, 8)
        after = qb.borrow_idle_qubits(before)
        assert toffolis(after) == toffolis(before)
        assert not borrows_from_outside(after)
        assert qubits(after) == qubits(before) - after.changes[0].num_lent < qubits(before)


@attrs.frozen
class CountedOnly(Bloq):
    signature = LOOKUP.signature

    def build_call_graph(self, ssa):
        return {LOOKUP: 3}


@attrs.frozen
class Understated(Beside):
    """Its call graph leaves out a hundred Toffolis of its decomposition."""

    def build_composite_bloq(self, bb, **soqs):
        soqs = super().build_composite_bloq(bb, **soqs)
        *ctrl, target = bb.split(soqs["system"])
        for _ in range(100):
            ctrl, target = bb.add(Toffoli(), ctrl=ctrl, target=target)
        return {**soqs, "system": bb.join([*ctrl, target])}

    def build_call_graph(self, ssa):
        return {self.inner: 1}


@attrs.frozen
class TooNarrow(Beside):
    def my_static_costs(self, cost_key):
        return self.signature.n_qubits() if isinstance(cost_key, QubitCount) else NotImplemented


@pytest.mark.parametrize(
    ("bloq", "reason"),
    [
        (CountedOnly(), "CountedOnly does not decompose"),
        (QROM.build_from_data([1, 0]), "none of ours is cheaper"),
        (QROM.build_from_data([1, -2, 3, 4, 5], target_bitsizes=(3,)), "is negative"),
        (QROAMClean.build_from_data(DATA), "replace_clean"),
        (Understated(LOOKUP, Register("system", QAny(3))), "would raise the Toffolis"),
        (TooNarrow(LOOKUP, Register("system", QAny(3))), "would raise the Toffolis or QubitCount"),
        (Power(LOOKUP, 10**9), "too large to open"),
        (qb.DenseQROM.build_from_data(DATA, num_dirty=2), "no qubit is idle"),
    ],
    ids=str,
)
def test_what_cannot_be_reached_or_improved_stays(bloq, reason):
    after = qb.borrow_idle_qubits(bloq)
    assert [instance.bloq for instance in after.bloq_instances] == [bloq]
    assert after.changes[0].replacement is None
    assert reason in repr(after.changes)


def test_repeats_are_counted_and_tables_of_other_shapes_kept_apart():
    after = qb.borrow_idle_qubits(beside(Power(LOOKUP, 5), 8))
    (change,) = after.changes
    assert (change.calls, toffolis(after)) == (5, 5 * change.toffolis_after)

    bb = BloqBuilder()
    soqs = {name: bb.add_register(name, 3) for name in ("selection0", "selection1")}
    soqs["target0_"] = bb.add_register("target0_", 6)
    numbers = random_table(56, 6)
    for shape in (7, 8), (8, 7):
        soqs = bb.add_d(QROM.build_from_data(numbers.reshape(shape)), **soqs)
    after = qb.borrow_idle_qubits(bb.finalize(**soqs))
    assert [change.replacement.table.shape for change in after.changes] == [(7, 8), (8, 7)]


def test_qualtrans_ordinary_route_takes_the_result(large_ways):
    after = qb.borrow_idle_qubits(beside(QROM.build_from_data(DATA[:16] % 2), 2))
    assert after.changes[0].num_lent
    expected = cirq.kron(QROM.build_from_data(DATA[:16] % 2).tensor_contract(), np.eye(4))
    np.testing.assert_allclose(after.tensor_contract(), expected, atol=1e-8)


def test_nothing_to_do_and_bad_input():
    assert repr(qb.borrow_idle_qubits(Toffoli()).changes) == "There are no lookups to replace."
    with pytest.raises(ValueError, match="extra_dirty must be at least 0"):
        qb.borrow_idle_qubits(LOOKUP, extra_dirty=-1)


def test_a_second_call_changes_nothing():
    once = qb.borrow_idle_qubits(beside(LOOKUP, 8))
    twice = qb.borrow_idle_qubits(once)
    assert (twice.changes, toffolis(twice)) == ((), toffolis(once))


@pytest.mark.parametrize("idle", [1, 3, 9])
@pytest.mark.parametrize("entries", [4, 21, 64])
def test_a_controlled_lookup_keeps_its_width(entries, idle):
    before = beside(QROM.build_from_data(DATA[:entries]).controlled(), idle)
    after = qb.borrow_idle_qubits(before)
    assert qubits(after) <= qubits(before)
    if entries == 64 and idle > 1:
        assert after.changes[0].num_lent > 1


def test_a_controlled_lookup_borrows_nothing_from_outside():
    qrom = QROM.build_from_data(random_table(64, 1) ^ random_table(64, 2, seed=1))
    after = qb.borrow_idle_qubits(beside(qrom.controlled(), 2))
    (change,) = after.changes
    assert change.replacement.num_dirty == change.num_lent
    assert not borrows_from_outside(after)


@pytest.mark.parametrize(
    "lookup", [QROM.build_from_data(DATA, num_controls=1), LOOKUP.controlled()]
)
def test_a_rewritten_box_is_drawn_like_our_other_lookups(lookup):
    after = qb.borrow_idle_qubits(beside(lookup, 8))
    (box,) = (instance.bloq for instance in after.bloq_instances)
    name = str(after.changes[0].replacement)
    symbols = [box.wire_symbol(register) for register in box.signature]
    assert symbols == [Circle(), TextBox("x"), TextBox(name), TextBox("dirty")]
