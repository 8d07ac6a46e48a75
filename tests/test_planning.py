import itertools

import numpy as np
import pytest
import sympy
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM

import qrom_bloqs as qb
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.rewrite.sites import price
from qrom_bloqs.tables import Table
from tests.helpers import (
    BUDGET_TARGETS,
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
    assert toffolis(table["dense"].bloq) == row["dense"]
    newer = (table[name].toffolis for name in ("pooled", "paired", "pooled, paired"))
    assert table.best.toffolis == min(row["dense"], *newer)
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
    assert (toffolis(bloq), bloq.num_dirty) == (2, 0)
    assert flattened_gates(bloq) == counted_gates(bloq)
    assert_looks_up(bloq, data)


def test_runs_can_fit_a_clean_budget_that_nothing_else_does():
    assert toffolis(qb.best_qrom([1] * 512 + [2] * 512, dirty_budget=0, clean_budget=0)) == 0
    with pytest.raises(ValueError, match="at least 5 clean.*clean_budget=0"):
        qb.best_qrom(random_table(1024, 10), dirty_budget=0, clean_budget=0)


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


@pytest.mark.parametrize("row", [row for row in BUDGET_TARGETS if row["bits"]], ids=str)
def test_budget_targets(row):
    budgets = {name: row[name] for name in ("dirty_budget", "clean_budget")}
    table = qb.compare(row["entries"], row["bits"], **budgets)
    best = table.best.bloq
    assert toffolis(best) <= row["target"]
    assert (best.num_dirty <= row["dirty_budget"], best.num_clean <= row["clean_budget"]) == (1, 1)
    assert table["QROAMClean"].toffolis == row["qroam_clean"]
    assert table["two-row loader"].toffolis >= row["best_public"]
    assert toffolis(best_for_table(best.table, 0, **budgets)) == toffolis(best)


def qualtrans_best(entries, bits, dirty, clean):
    """Clean qubits may stand in for dirty ones. Its walks' ancillas are counted, to be fair."""
    options = [(entries - 2, (entries - 1).bit_length() - 1, 0)]
    for k in range(1, entries.bit_length() - 1):
        walk = (-(-entries >> k) - 1).bit_length() - 1
        if bits << k <= dirty + clean + bits:
            swap, qroam = (
                cls.build_from_bitsize(entries, bits, log_block_sizes=k)
                for cls in (SelectSwapQROM, QROAMClean)
            )
            options += [
                (price(swap), walk, bits << k),
                (price(qroam), walk + (bits << k) - bits, 0),
            ]
    fitting = (cost for cost, c, d in options if c <= clean and c + d <= clean + dirty)
    return min(fitting, default=None)


def test_never_worse_than_any_qualtran_lookup():
    rng, compared = np.random.default_rng(0), 0
    for _ in range(250):
        entries, bits, dirty, clean = (int(2 ** rng.uniform(*r)) for r in SWEEP)
        dirty *= int(rng.random() < 0.5)
        if (theirs := qualtrans_best(entries, bits, dirty, clean)) is not None:
            budgets = {"dirty_budget": dirty, "clean_budget": clean}
            assert (
                toffolis(best_for_table(Table.from_bitsize(entries, bits), 0, **budgets)) <= theirs
            )
            compared += 1
    assert compared > 200


def test_the_stated_loss_to_qroam_clean():
    table = qb.compare(305, 4, clean_budget=11)
    assert (table["QROAMClean"].toffolis, table.best.toffolis) == (155, 160)


SWEEP = (3, 18), (0, 8), (0, 11), (4.4, 11)


@pytest.mark.parametrize(
    ("shape", "bits", "controls"), [(900, 6, 0), ((30, 50), 17, 2), (9000, 1, 1)]
)
def test_more_qubits_never_cost_more(shape, bits, controls):
    table = Table.from_bitsize(shape, bits)
    budgets = itertools.product([0, 1, 5, 16, 17, 90], [14, 15, 16, 20, 33, 34, 70, 200])
    costs = [
        best_for_table(table, controls, dirty_budget=d, clean_budget=c).rank[0] for d, c in budgets
    ]
    for axis in 0, 1:
        assert np.all(np.diff(np.reshape(costs, (6, 8)), axis=axis) <= 0)


def structured(kind, rng):
    data = rng.integers(0, 32, 256)
    if "block" in kind:
        data = np.r_[np.zeros(512, int), data, np.zeros(200, int)]
    if "unused" in kind:
        data = np.repeat(data.reshape(-1, 4), 2, axis=0).ravel()[:-3]
    if "sums" in kind:
        data = data << 3 | 4 | (data ^ data >> 3) & 1 | (~data & 2)
    return data


@pytest.mark.parametrize("kind", ["block", "unused", "sums", "block unused sums"])
@pytest.mark.parametrize(("dirty", "clean", "controls"), [(12, None, 0), (0, 40, 1), (5, 14, 2)])
def test_it_does_not_pay_for_what_the_table_lacks(kind, dirty, clean, controls):
    data = structured(kind, np.random.default_rng(1))
    options = {"dirty_budget": dirty, "clean_budget": clean, "dirty_register": True}
    bloq = qb.best_qrom(data, num_controls=controls, **options)
    bare = best_for_table(Table.from_bitsize(256, 5), controls + 2 * ("block" in kind), **options)
    report = qb.verify(bloq)
    assert report.toffolis <= toffolis(bare)
    assert (report.num_qubits, bloq.num_dirty <= dirty) == (qubits(bloq), True)
    assert clean is None or bloq.num_clean <= clean
    assert bloq.signature[: 2 + bool(controls)] == tuple(
        QROM.build_from_data(data, num_controls=controls).signature
    )
    for other in bloq.controlled(), bloq.unlookup():
        assert qb.verify(other).num_qubits == qubits(other)


def test_a_short_table_among_zeros():
    data = np.r_[random_table(1024, 8), np.zeros(15_360, int)]
    assert qb.verify(qb.best_qrom(data, dirty_budget=64)).toffolis <= 372
    blind = qb.DenseQROM.build_from_data(data, dirty_budget=64)
    assert toffolis(blind) == toffolis(qb.DenseQROM.build_from_bitsize(16_384, 8, dirty_budget=64))


def test_structure_in_the_state_vector():
    short = random_table((2, 4), 2, seed=3)
    data = np.zeros((4, 16), int)
    data[2:, 8:] = np.tile(short, 2)
    data = data << 2 | 2 | (data ^ data >> 1) & 1
    bloq = qb.best_qrom(data, num_controls=1, dirty_register=True)
    assert str(bloq) == "ReducedQROM"
    assert flattened_gates(bloq) == counted_gates(bloq)
    assert_looks_up(bloq, data, route=qb.to_cirq)


def test_random_structure_verifies():
    rng, reduced = np.random.default_rng(2), 0
    for trial in range(60):
        shape = tuple(rng.integers(1, [200, 20][trial % 2], trial % 2 + 1))
        address = np.indices(shape)
        used = [axis & rng.integers(256) for axis in address]
        data = rng.integers(0, 8, shape)[tuple(used)] * int(rng.integers(1, 64))
        data[address[-1] & rng.integers(8) != trial % 3] = 0
        options = {"dirty_budget": trial % 7, "clean_budget": [None, 25][trial % 4 < 2]}
        bloq = qb.best_qrom(data, data & 5, num_controls=trial % 3, **options)
        assert qb.verify(bloq).num_qubits == qubits(bloq)
        reduced += str(bloq) == "ReducedQROM"
    assert reduced > 15


@pytest.mark.parametrize(
    "call",
    [
        lambda: qb.compare(4096, 10**9),
        lambda: qb.compare(10**200, 16, dirty_budget=100),
        lambda: qb.CleanQROM.build_from_bitsize(10**200, 16),
        lambda: qb.SequentialQROM.build_from_bitsize(4096, 8, num_tables=10**9),
        lambda: (
            qb.BitPacketQROM.build_from_bitsize(64, 10**9, block_size=2, packet_size=1).num_clean
        ),
        lambda: qb.best_qrom([1, 2], target_bitsizes=10**11),
        lambda: qb.best_qrom(range(10**200)),
    ],
)
def test_absurd_sizes_are_refused_at_a_stated_limit(call):
    with pytest.raises(ValueError, match=r"limit of [\d,^]+|up to 1e\+100"):
        call()
