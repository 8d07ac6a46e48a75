import itertools
import math

import attrs
import pytest
import sympy
from qualtran.resource_counting import QECGatesCost, get_cost_value

import qrom_bloqs as qb
from qrom_bloqs.lookups.dense import circuit as dense
from qrom_bloqs.tables import Bits
from tests.helpers import assert_looks_up, random_table, same, toffolis

N, b, lam, mu, D = sympy.symbols("N b lambda mu D")


def derived_in_the_docs(entries, bits, size, dirty, controls):
    blocks, slots = -(-entries // size), 2 * dirty
    walk = blocks - 1 - (0 if controls else (blocks - 1).bit_length())
    passes = -(-bits * size // slots)
    period = slots // math.gcd(slots, size)
    restore = min(slots, size) - 1 if period == 1 else min(bits, period) * (size - 1)
    levels = size.bit_length() - (slots & -slots).bit_length()
    resume = sum(passes - 1 - (passes - 1) // 2**e for e in range(1, levels + 1))
    return (passes + 1) * walk + bits * (size - 1) + resume + restore


@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.parametrize(
    ("size", "dirty"), [(2, 1), (2, 2), (4, 1), (4, 3), (4, 4), (8, 1), (8, 3)]
)
def test_signs_in_the_state_vector(size, dirty, controls):
    for seed in range(3):
        data = random_table(16 - seed, 2, seed)
        options = {"block_size": size, "num_dirty": dirty, "num_controls": controls}
        bloq = qb.DenseQROM.build_from_data(data, target_bitsizes=2, dirty_register=True, **options)
        assert_looks_up(bloq, data, route=qb.to_cirq, seed=seed)


def test_without_its_signs_the_circuit_fails(monkeypatch):
    data = random_table(16, 2)
    bloq = qb.DenseQROM.build_from_data(data, block_size=2, num_dirty=2, dirty_register=True)
    encode = dense.encode
    no_signs = Bits(8, 1, bytes(8))
    monkeypatch.setattr(dense, "encode", lambda *args: encode(*args)._replace(signs=no_signs))
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        assert_looks_up(bloq, data)
    with pytest.raises(qb.VerificationError, match="phase is wrong"):
        qb.verify(bloq)


@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.parametrize(("entries", "bits"), [(37, 1), (64, 3), (50, 5)])
def test_every_workspace_runs_at_the_derived_count(entries, bits, controls):
    data = random_table(entries, bits, seed=entries)
    for size in 2, 4, 8, 16:
        for dirty in range(1, min(bits * size // 2, 21) + 1):
            options = {"block_size": size, "num_dirty": dirty, "num_controls": controls}
            bloq = qb.DenseQROM.build_from_data(data, target_bitsizes=bits, **options)
            expected = derived_in_the_docs(entries, bits, size, dirty, controls)
            assert qb.verify(bloq).toffolis == expected
            if bits == 1:
                phase = qb.DensePhaseLookup.build_from_data(data, **options)
                assert qb.verify(phase).toffolis < expected


def test_symbolic_count_for_whole_bits():
    bloq = qb.DenseQROM.build_from_bitsize(
        N, b, block_size=lam, num_dirty=mu * lam / 2, num_controls=1
    )
    walk = sympy.ceiling(N / lam) - 1
    assert same(toffolis(bloq), (sympy.ceiling(b / mu) + 1) * walk + (b + mu) * (lam - 1))


@pytest.mark.parametrize("cls", [qb.DenseQROM, qb.DensePhaseLookup])
def test_symbolic_count_for_any_workspace_is_an_upper_bound(cls):
    word = [b] if cls is qb.DenseQROM else []
    bound = toffolis(cls.build_from_bitsize(N, *word, block_size=lam, num_dirty=D))
    for size, dirty in itertools.product([16, 64], range(1, 9)):
        exact = cls.build_from_bitsize(1000, *[5 for _ in word], block_size=size, num_dirty=dirty)
        assert toffolis(exact) <= bound.subs({N: 1000, b: 5, lam: size, D: dirty})


def test_the_symbolic_bound_is_the_stated_one():
    bloq = qb.DenseQROM.build_from_bitsize(N, b, block_size=lam, num_dirty=D, num_controls=1)
    passes, walk = sympy.ceiling(b * lam / (2 * D)), sympy.ceiling(N / lam) - 1
    bound = (passes + 1) * walk + 2 * b * (lam - 1) + (passes - 1) * sympy.log(lam, 2)
    assert same(toffolis(bloq).rewrite(sympy.log), bound)


def test_a_billion_passes_count_without_a_loop():
    bloq = qb.DenseQROM.build_from_bitsize(10**12, 2048, block_size=2**20, num_dirty=1)
    assert toffolis(bloq) == derived_in_the_docs(10**12, 2048, 2**20, 1, 0)
    assert len(bloq.decompose_bloq().bloq_instances) == 7


def test_a_fixed_workspace_gets_its_best_block():
    bloq = qb.DenseQROM.build_from_bitsize(5000, 6, num_dirty=13)
    others = [attrs.evolve(bloq, block_size=2**k) for k in range(3, 13)]
    assert (bloq.num_dirty, toffolis(bloq)) == (13, min(map(toffolis, others)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block_size": 4, "num_dirty": 7}, "num_dirty=7 is more than.*at most 6"),
        ({"num_dirty": 1000}, "num_dirty=1000 is more than.*at most 96"),
        ({"block_size": 1, "num_dirty": 1}, "does not go with"),
        ({"block_size": 4, "num_dirty": 0}, "does not go with"),
        ({"num_dirty": 5, "dirty_budget": 4}, "5 dirty.*dirty_budget=4"),
    ],
)
def test_bad_workspaces(options, message):
    with pytest.raises(ValueError, match=message):
        qb.DenseQROM.build_from_bitsize(64, 3, **options)


def test_whole_quotients_get_no_ceiling():
    bloq = qb.DenseQROM.build_from_bitsize(1024, b, block_size=16, num_dirty=8)
    assert toffolis(bloq) == 72 * b + 72


def test_the_name_of_a_symbol_does_not_change_a_count():
    def cliffords(passes):
        bloq = qb.DenseQROM.build_from_bitsize(N, b, block_size=lam, num_dirty=b * lam / 2 / passes)
        return get_cost_value(bloq, QECGatesCost()).clifford

    k, m = sympy.symbols("k m")
    assert same(cliffords(k), cliffords(m).subs(m, k))
