"""Unlookups that cancel at every address, and those that use the structure of their lookup."""

import numpy as np
import pytest
from qualtran.bloqs.basic_gates import CZ
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from qrom_bloqs.lookups.unlookup import fixup, past_end
from qrom_bloqs.planning.methods import CIRCUITS
from tests.helpers import overlap_after_erasing, qubits, random_table, toffolis

SHORT = [3, 0, 0, 0, 0, 3, 3, 2, 0, 0, 1]


@pytest.mark.parametrize("method", CIRCUITS.values(), ids=CIRCUITS)
@pytest.mark.parametrize("controls", [0, 1])
def test_every_family_is_cancelled_at_every_address(method, controls):
    options = {"block_size": 2, "num_controls": controls, **method.fixed}
    lookup = method.lookup.build_from_data(SHORT, dirty_register=True, **options)
    unlookup = lookup.unlookup(every_address=True)
    for seed in range(3):
        assert overlap_after_erasing(lookup, unlookup, seed) == pytest.approx(1)
    assert "cancels its lookup past the end" in repr(qb.verify(unlookup))
    assert qb.verify(unlookup).num_qubits == qubits(unlookup)


def test_the_plain_pair_need_not_cancel_and_the_report_says_so():
    lookup = qb.DenseQROM.build_from_data(SHORT, block_size=1)
    overlaps = [abs(overlap_after_erasing(lookup, lookup.unlookup(), seed)) for seed in range(4)]
    assert min(overlaps) < 0.9
    assert "need not cancel. It does with every_address=True" in repr(qb.verify(lookup.unlookup()))


@pytest.mark.parametrize(
    "lookup",
    [
        qb.best_qrom(SHORT),
        qb.best_qrom(random_table((3, 5), 2), selection_bitsizes=(3, 3)),
        QROM.build_from_data(np.array(SHORT)),
        qb.StreamingQROM.build_from_data(SHORT[::-1], SHORT, block_size=2),
        qb.best_stream(random_table(21, 2, 1), random_table(21, 2), clean_budget=12),
        qb.best_stream(random_table(21, 2, 1), random_table(21, 2)),
    ],
    ids=str,
)
def test_other_lookups_are_cancelled_too(lookup):
    unlookup = qb.Unlookup(lookup, every_address=True)
    for seed in range(2):
        assert overlap_after_erasing(lookup, unlookup, seed) == pytest.approx(1)
    assert qb.verify(unlookup).num_past_end


def test_a_stream_is_erased_without_its_consumers():
    tables = random_table((2, 11), 1)
    stream = qb.best_stream(*tables, consumers=[CZ()] * 2, word="q1", clean_budget=9)
    unlookup = stream.unlookup(every_address=True)
    assert [r.name for r in unlookup.signature] == ["selection", "target0_"]
    qb.verify(unlookup)


def test_verify_sees_an_unlookup_that_forgets_the_signs(monkeypatch):
    def unsigned(lookup):
        table = past_end.as_run(lookup)
        return table.with_bits(table.words.array() * ([1] * (table.word_size - 1) + [0]))

    lookup = qb.CleanQROM.build_from_data(random_table(41, 3), num_flags=3, spread=1)
    assert past_end.as_run(lookup).words.array()[:, -1].any()
    monkeypatch.setattr(fixup, "as_run", unsigned)
    with pytest.raises(qb.VerificationError, match="phase"):
        qb.verify(lookup.unlookup(qb.DensePhaseLookup, every_address=True))


def test_the_option_is_a_flag():
    with pytest.raises(TypeError, match="every_address must be True or False"):
        qb.best_qrom(SHORT).unlookup(every_address="yes")


def test_the_unlookup_uses_the_structure():
    lengths = qb.best_qrom([v.bit_length() for v in range(2**16)])
    assert toffolis(lengths.unlookup()) <= toffolis(lengths) <= 15
    short = random_table(64, 8)
    repeated = qb.best_qrom(np.repeat(short, 64))
    assert qb.verify(repeated.unlookup()).toffolis <= toffolis(qb.best_qrom(short).unlookup()) <= 20


@pytest.mark.parametrize("seed", range(24))
def test_no_unlookup_is_dearer_than_its_lookup(seed):
    rng = np.random.default_rng(seed)
    words = random_table(rng.choice([3, 11, 50, 100]), 4, seed)
    x = np.arange(len(words))
    data = [words, words.repeat(4)[:-1], np.r_[0 * x, words], words << 3 | x & 7, x >> 2 & x][
        seed % 5
    ]
    lookup = qb.best_qrom(
        data,
        dirty_budget=[0, 9][seed % 2],
        clean_budget=[None, 10, 30][seed % 3],
        num_controls=rng.integers(3),
        dirty_register=seed % 4 == 1,
    )
    for every_address in False, True:
        unlookup = lookup.unlookup(every_address=every_address)
        report = qb.verify(unlookup)
        assert report.toffolis <= toffolis(lookup)
        assert report.num_qubits == qubits(unlookup)
