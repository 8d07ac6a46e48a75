import itertools

import numpy as np
import pytest
import sympy
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from tests.helpers import (
    assert_looks_up,
    counted_gates,
    flattened_gates,
    qubits,
    random_table,
    read_targets,
    toffolis,
)

TARGETS = read_targets("toffoli_targets.csv")


@pytest.mark.parametrize("row", TARGETS, ids=lambda row: f"{row['entries']}x{row['bits']}")
def test_targets(row):
    table = qb.compare(row["entries"], row["bits"], dirty_budget=row["dirty_budget"])
    assert toffolis(table["SelectSwap (Berry)"].bloq) == row["select_swap"]
    assert toffolis(table["bit packets"].bloq) == row["bit_packets"]
    assert table["dense (Motlagh)"].toffolis == row["dense_published"]
    assert toffolis(table["dense"].bloq) == row["dense"] == table.best.toffolis
    assert all(r.dirty <= row["dirty_budget"] for r in table)


def every_circuit(shape, bits, controls):
    for size in (2**k for k in range(int(np.prod(shape)).bit_length())):
        options = {"block_size": size, "num_controls": controls}
        for packet in range(1, bits + 1):
            yield qb.BitPacketQROM.build_from_bitsize(shape, bits, packet_size=packet, **options)
        for dirty in range(1, min(bits * size // 2, 24) + 1) if size > 1 else [0]:
            yield qb.DenseQROM.build_from_bitsize(shape, bits, num_dirty=dirty, **options)
            if 2 * dirty <= size:
                yield qb.DensePhaseLookup.build_from_bitsize(shape, num_dirty=dirty, **options)
        yield qb.SelectCopyQROM.build_from_bitsize(shape, bits, **options)
        yield qb.SelectSwapDirtyQROM.build_from_bitsize(shape, bits, **options)


def rank(bloq):
    return toffolis(bloq), bloq.num_dirty + bloq.num_clean


@pytest.mark.parametrize(
    ("shape", "bits", "controls"),
    [(3, 2, 0), (40, 3, 1), (300, 5, 0), (1000, 7, 2), (2000, 1, 0), ((13, 11), 4, 0)],
)
def test_the_search_is_exact(shape, bits, controls):
    ranked = [(bloq, rank(bloq)) for bloq in every_circuit(shape, bits, controls)]
    data = random_table(shape, bits)
    for dirty, clean in itertools.product([0, 1, 2, 3, 5, 7, 11, 18, 24], [None, 3, 5, 7]):
        fitting = [
            (bloq, cost)
            for bloq, cost in ranked
            if bloq.num_dirty <= dirty and (clean is None or bloq.num_clean <= clean)
        ]
        options = {"dirty_budget": dirty, "clean_budget": clean, "num_controls": controls}
        for cls in {type(bloq) for bloq, _ in ranked}:
            sizes = [shape] if cls is qb.DensePhaseLookup else [shape, bits]
            if costs := [cost for bloq, cost in fitting if type(bloq) is cls]:
                assert rank(cls.build_from_bitsize(*sizes, **options)) == min(costs)
            else:
                with pytest.raises(ValueError, match="breaks clean_budget"):
                    cls.build_from_bitsize(*sizes, **options)
        xor = (qb.BitPacketQROM, qb.DenseQROM, qb.SelectCopyQROM)
        if costs := [cost for bloq, cost in fitting if isinstance(bloq, xor)]:
            assert rank(qb.best_qrom(data, target_bitsizes=bits, **options)) <= min(costs)


def test_never_dearer_than_qrom_on_runs():
    rng = np.random.default_rng(0)
    for trial in range(80):
        shape = tuple(rng.integers(2, [150, 12][trial % 2], trial % 2 + 1))
        size = int(np.prod(shape))
        data = (np.cumsum(rng.random(size) < rng.choice([0, 0.03, 0.2, 0.7])) % 8).reshape(shape)
        options = {"num_controls": trial % 3, "target_bitsizes": (3,)}
        bloq = qb.best_qrom(data, dirty_budget=trial % 5, **options)
        qrom = QROM.build_from_data(data, **options)
        assert bloq.signature == qrom.signature
        report = qb.verify(bloq)
        assert report.toffolis <= toffolis(qrom)
        assert report.num_qubits == qubits(bloq)


def test_runs_in_the_state_vector():
    data = [3] * 8 + [1] * 4 + [2, 0, 0]
    bloq = qb.best_qrom(data, dirty_budget=4, dirty_register=True)
    assert (toffolis(bloq), bloq.num_dirty) == (3, 0)
    assert flattened_gates(bloq) == counted_gates(bloq)
    assert_looks_up(bloq, data)


def test_runs_can_fit_a_clean_budget_that_nothing_else_does():
    assert toffolis(qb.best_qrom([1] * 512 + [2] * 512, dirty_budget=0, clean_budget=0)) == 0
    with pytest.raises(ValueError, match="at least 9 clean.*clean_budget=0"):
        qb.best_qrom(range(1024), dirty_budget=0, clean_budget=0)


def test_a_budget_of_zero_still_gives_a_lookup():
    bloq = qb.best_qrom(random_table(100, 8), dirty_budget=0)
    assert (bloq.num_dirty, qb.verify(bloq).toffolis) == (0, 92)


def test_symbolic_controls_and_budgets():
    c = sympy.Symbol("c")
    for data in range(64), [1] * 64:
        one = toffolis(qb.best_qrom(data, dirty_budget=4, num_controls=1))
        assert toffolis(qb.best_qrom(data, dirty_budget=4, num_controls=c)) == one + c - 1
    with pytest.raises(ValueError, match="dirty_budget=c is symbolic"):
        qb.best_qrom(range(64), dirty_budget=c)


def test_sizes_past_64_bits():
    bloq = qb.DenseQROM.build_from_bitsize(2**140, 16, dirty_budget=10**40)
    assert (bloq.block_size, bloq.num_dirty) == (2**68, 2**71)
