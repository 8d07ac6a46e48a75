"""The gates of a rewritten algorithm against those of the old one."""

import itertools

import attrs
import numpy as np
import pytest
from qualtran import CtrlSpec, QAny
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.bookkeeping import Always
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM

import qrom_bloqs as qb
from qrom_bloqs.lookups.unlookup import past_end
from qrom_bloqs.rewrite.widths import Widths
from qrom_bloqs.tables import Table
from tests.helpers import qubits, random_table
from tests.rewrite.algorithms import Builder, RandomAlgorithm, action


def inputs(bloq, addresses, seed=0):
    """Every address with each setting of the first qubit, and random values elsewhere."""
    rng = np.random.default_rng(seed)
    rows = {
        tuple(x if r.name == "x" else int(rng.integers(1 << r.bitsize)) for r in bloq.signature)
        for x in addresses
        for _ in range(4)
    }
    return sorted(rows)


def assert_acts_alike(before, after, addresses):
    rows = inputs(before, addresses)
    assert action(after, rows) == pytest.approx(action(before, rows), abs=1e-8)


@pytest.mark.parametrize("seed", [*range(12), 18])
def test_random_algorithms(seed):
    rng = np.random.default_rng(seed)
    length, reads, junk = int(rng.choice([32, 19, 27, 21])), seed % 3 == 0, seed % 2 == 0
    before, reference = (RandomAlgorithm(seed, length, reads, j).bloq for j in (junk, False))
    dirty, clean = int(rng.choice([0, 3])), int(rng.choice([0, 4, 12]))
    after = qb.borrow_idle_qubits(before, dirty, extra_clean=clean, replace_clean=True)
    if any("QROAM" in str(c.original) and not c.replacement for c in after.changes):
        before = reference  # Qualtran's adjoint has no gates to run.
        after = qb.borrow_idle_qubits(before, dirty, extra_clean=clean)
    old, new = after.changes.toffolis
    assert new <= old
    assert qubits(after) <= Widths().of(before).total + dirty + clean

    again = qb.borrow_idle_qubits(after, extra_clean=15)
    pairs = [(reference, after), (reference, again), (reference.adjoint(), after.adjoint())]
    if before is reference or before == reference:
        pairs.append((reference.controlled(), after.controlled()))
    for expected, found in pairs:
        assert_acts_alike(expected, found, range(length if reads else 32))
        if reads:  # Past the end the words are other ones, but every ancilla must still be 0.
            assert action(found, inputs(expected, range(32)))


def compute_use_uncompute(load, undo, copies=0, spare=0):
    _, word = (register.bitsize for register in load.signature)
    b = Builder(x=load.signature[0].bitsize, y=word, **({"z": spare} if spare else {}))
    b.allocate("t", word)
    b.add(load, "x", "t")
    b.add(Xor(QAny(word)), "t", "y")
    for i in range(copies):
        b.allocate(f"copy{i}", word)
        b.add(Xor(QAny(word)), "t", f"copy{i}")
    b.add(undo, "x", "t")
    b.free("t")
    return b.box()


@pytest.mark.parametrize("length", [64, 96])
@pytest.mark.parametrize("boxed", [False, True])
def test_always_survives_a_later_control(length, boxed):
    load = QROM.build_from_data(random_table(length, 3))
    if boxed:
        b = Builder(x=load.signature[0].bitsize, t=3)
        b.add(load, "x", "t")
        load = b.box()
    before = compute_use_uncompute(Always(load), Always(load), spare=12)
    after = qb.borrow_idle_qubits(before)
    assert all(change.replacement for change in after.changes)
    assert_acts_alike(before.controlled(), after.controlled(), range(length))

    alone = qb.borrow_idle_qubits(Always(load), extra_clean=9).controlled()
    assert action(alone, [(0, 5, 0)]).keys() == {(0, 5, random_table(length, 3)[5])}


def test_a_pair_with_unequal_room_cancels_past_the_end():
    lookup = QROM.build_from_data(random_table(75, 3))
    before = compute_use_uncompute(lookup, lookup, copies=10)
    after = qb.borrow_idle_qubits(before)
    assert all(change.replacement for change in after.changes)
    assert len(action(after, [(x, 0) for x in range(128)])) == 128


@pytest.mark.parametrize("length", [33, 75, 128])
@pytest.mark.parametrize("clean", [0, 8, 20])
def test_an_erasure_cancels_words_and_signs_at_every_address(length, clean, large_ways):
    lookup = QROM.build_from_data(random_table(length, 3))
    b = Builder(x=lookup.signature[0].bitsize, z=4)
    b.allocate("t", 3)
    for _ in range(2):
        b.add(lookup, "x", "t")
    b.free("t")
    before = b.box()
    after = qb.borrow_idle_qubits(before, extra_clean=clean)
    assert isinstance(after.changes[-1].replacement, qb.Unlookup)
    for spec in CtrlSpec(), CtrlSpec(cvs=0):
        addresses = range(2 ** lookup.signature[0].bitsize)
        assert_acts_alike(before.controlled(spec), after.controlled(spec), addresses)


def test_an_erasure_without_the_signs_is_caught(monkeypatch, large_ways):
    def unsigned(lookup):
        table = past_end.as_run(lookup)
        assert table.words.array()[:, -1].any()
        return table.with_bits(table.words.array() * np.array([1, 1, 1, 0], np.uint8))

    monkeypatch.setattr("qrom_bloqs.lookups.unlookup.fixup.as_run", unsigned)
    with pytest.raises(AssertionError, match="approx|Obtained"):
        test_an_erasure_cancels_words_and_signs_at_every_address(77, 20, large_ways)


@pytest.mark.parametrize("shape", [(5,), (11,), (19,), (3, 5), (6, 4)])
@pytest.mark.parametrize("log_block", [None, 0, 1])
def test_what_qualtran_loads_past_the_end(shape, log_block):
    data = random_table(shape, 2, seed=3)
    lookup = QROM.build_from_data(data)
    if log_block is not None:
        lookup = SelectSwapQROM.build_from_data(data, log_block_sizes=(log_block,) * len(shape))
    table = past_end.as_in_qualtran(lookup, Table.from_qualtran(lookup))
    addresses = list(itertools.product(*map(range, table.shape)))
    expected = {(*x, table.target_values(table.entry(x))["target0_"]) for x in addresses}
    assert action(lookup, [(*x, 0) for x in addresses]).keys() == expected


@pytest.mark.parametrize("seed", range(12))
def test_ours_do_the_same_past_the_end_with_a_control(seed):
    rng = np.random.default_rng(seed)
    data = random_table(rng.integers(3, 30, seed % 2 + 1) * (9 - seed % 2 * 8), 4, seed)
    data = data * (3 if seed % 3 == 0 else 1)
    budgets = {"dirty_budget": int(rng.choice([0, 9])), "clean_budget": int(rng.integers(10, 24))}
    lookup = qb.best_qrom(data, **budgets)
    assert past_end.as_run(lookup) == past_end.as_run(lookup.controlled())


def test_a_lookup_that_stays_holds_its_partner_to_qualtrans_words():
    @attrs.frozen
    class Own(QROM):
        pass

    data = random_table(75, 3)
    before = compute_use_uncompute(QROM.build_from_data(data), Own.build_from_data(data), spare=12)
    after = qb.borrow_idle_qubits(before, extra_clean=9)
    assert [change.replacement is None for change in after.changes] == [False, True]
    assert_acts_alike(before, after, range(128))


@pytest.mark.parametrize("length", [128, 75])
def test_qroam_clean_leaves_junk_of_0_and_its_inverse_erases_it(length):
    data = random_table(length, 3)
    after = qb.borrow_idle_qubits(QROAMClean.build_from_data(data), replace_clean=True)
    assert after.signature == QROAMClean.build_from_data(data).signature
    loaded = action(after, [(x,) for x in range(128)])
    assert {row for row in loaded if row[0] < length} == {(x, f, 0) for x, f in enumerate(data)}
    assert not np.any(after.call_classically(selection=7)[2])

    b = Builder(x=7)
    b.wires["x"] = b.bb.add(after.adjoint(), **b.bb.add_d(after, selection=b.wires["x"]))
    assert_acts_alike(Builder(x=7).box(), b.box(), range(128))
