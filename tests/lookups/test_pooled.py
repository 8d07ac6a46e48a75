import contextlib
import itertools

import pytest
import sympy

import qrom_bloqs as qb
from tests.helpers import (
    assert_looks_up,
    counted_gates,
    flattened_gates,
    qubits,
    random_table,
    toffolis,
)


@pytest.mark.parametrize(
    ("slices", "dirty", "clean", "controls"), [(2, 0, None, 0), (3, 1, None, 1), (1, 1, 5, 0)]
)
def test_state_vector(slices, dirty, clean, controls):
    data = random_table(14, 4, seed=1)
    options = {"dirty_budget": dirty, "clean_budget": clean, "num_controls": controls}
    bloq = qb.PooledQROM.build_from_data(
        data, num_slices=slices, block_size=2, dirty_register=True, **options
    )
    assert bloq.works_in_clean_qubits == (clean is not None)
    assert_looks_up(bloq, data)
    assert flattened_gates(bloq) == counted_gates(bloq)


def slice_cost(entries, width, pool, clean):
    """A dense lookup, whose walks share the clean qubits with its workspace."""
    costs = []
    for walks in [None] if clean is None else range(min(clean, 12) + 1):
        budgets = {"dirty_budget": pool + (0 if clean is None else clean - walks)}
        with contextlib.suppress(ValueError):
            dense = qb.DenseQROM.build_from_bitsize(entries, width, clean_budget=walks, **budgets)
            costs.append(dense.stage_toffolis)
    return min(costs)


@pytest.mark.parametrize(("entries", "bits"), [(700, 5), (3000, 11)])
def test_the_search_is_exact(entries, bits):
    for dirty, clean in itertools.product([0, 6], [None, 7, 20]):
        costs = {w: slice_cost(entries, w, dirty + bits - w, clean) for w in range(1, bits)}
        if dirty or clean != 7:
            costs[bits] = slice_cost(entries, bits, dirty, clean)
        best = min(
            sum(costs.get((bits + i) // count, 10**9) for i in range(count))
            for count in range(1, bits + 1)
        )
        options = {"target_bitsizes": bits, "dirty_budget": dirty, "clean_budget": clean}
        bloq = qb.PooledQROM.build_from_data(random_table(entries, bits), **options)
        report = qb.verify(bloq)
        assert (report.toffolis, report.num_qubits) == (best, qubits(bloq))


def test_its_own_target_halves_the_cost():
    assert toffolis(qb.PooledQROM.build_from_bitsize(2**20, 32, dirty_budget=0)) == 643_390
    two = qb.PooledQROM.build_from_bitsize(440_501, 84, dirty_budget=152, num_slices=2)
    assert toffolis(two) == 114_300


def test_many_slices_are_one_box():
    data = [pow(3, 100 + k, 2**150 + 3) for k in range(40)]
    bloq = qb.PooledQROM.build_from_data(data, num_slices=70, block_size=4, num_controls=2)
    assert len(bloq.decompose_bloq().bloq_instances) == 3
    assert qb.verify(bloq).toffolis == toffolis(bloq.sizes_only)


def test_the_symbolic_count_is_that_of_its_slices():
    n, b, lam, s, dirty = sympy.symbols("N b lambda s D")
    bloq = qb.PooledQROM.build_from_bitsize(n, b, block_size=lam, num_slices=s, dirty_budget=dirty)
    width = sympy.ceiling(b / s)
    dense = qb.DenseQROM.build_from_bitsize(n, width, block_size=lam, num_dirty=dirty + b - width)
    assert sympy.expand(toffolis(bloq) - s * toffolis(dense)) == 0
    assert bloq.num_dirty == dirty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_slices": 9}, "num_slices=9 is more than the word's 8 bits"),
        ({"clean_budget": 1}, "at least 4 clean"),
        ({"num_slices": 1, "block_size": 4, "dirty_budget": 0}, "at least 1 dirty"),
        ({"block_size": 3}, "not a power of two"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        qb.PooledQROM.build_from_bitsize(1000, 8, **options)
