"""The hash gives each key a slot of its own, whatever the keys."""

import functools
import itertools
import random

import numpy as np
import pytest

import qrom_bloqs as qb
from qrom_bloqs.verification.addresses import near_misses


def subspace(dimension, bits):
    basis = [random.Random(i).getrandbits(bits) for i in range(dimension)]
    return functools.reduce(lambda keys, v: keys + [key ^ v for key in keys], basis, [0])


KEYS = {
    "a range": range(1000),
    "two ranges": [*range(700), *range(1 << 39, (1 << 39) + 333)],
    "a range across a carry": range((1 << 30) - 500, (1 << 30) + 401),
    "an odd stride": range(0, 1000 * 12_345_677, 12_345_677),
    "a stride of 3 · 2^20": range(0, 3000 << 20, 3 << 20),
    "a subspace": subspace(10, 40),
    "most of a subspace": subspace(10, 40)[:777],
    "weight two": [sum(1 << i for i in pair) for pair in itertools.combinations(range(40), 2)],
    "weight one": [1 << i for i in range(40)],
    "two keys": [0, (1 << 40) - 1],
}


@pytest.mark.parametrize("kind", KEYS)
def test_structured_keys(kind, hashed):
    data = {key: 1 + i % 7 for i, key in enumerate(KEYS[kind])}
    lookup = qb.best_qrom(data, selection_bitsizes=40, clean_budget=150)
    hash, keys = lookup.hash, lookup.table.keys
    assert len(set(hash.indices(hash.mix(keys)))) == len(data) <= hash.num_slots < 2 * len(data)
    assert 2**hash.bucket_bits <= 2 * len(data)
    assert lookup.num_toffolis < 700


@pytest.mark.parametrize(
    "keys", [range(200), range(0, 200 << 20, 1 << 20), [5], [0], [4, 5]], ids=str
)
@pytest.mark.parametrize("elsewhere", [0, None])
def test_keys_that_differ_in_few_bits(keys, elsewhere):
    data = {key: 1 + pow(3, i, 251) for i, key in enumerate(keys)}
    lookup = qb.best_qrom(data, selection_bitsizes=40, clean_budget=150, elsewhere=elsewhere)
    assert qb.verify(lookup).toffolis < 40 + 60 * (len(data) > 2)


def test_keys_of_any_width():
    rng = random.Random(0)
    data = {rng.getrandbits(1100): rng.getrandbits(3) + 1 for _ in range(5)}
    assert qb.verify(qb.best_qrom(data), max_addresses=5).toffolis < 1130


def test_near_misses_share_the_index_and_differ_in_one_compared_bit():
    lookup = qb.best_qrom(dict.fromkeys(KEYS["weight two"], 1), clean_budget=150)
    hash, keys = lookup.hash, lookup.table.keys
    mixed, near = hash.mix(keys), hash.mix(near_misses(hash, keys))
    owner = dict(zip(hash.indices(mixed), mixed.cut(0, hash.check_bits).array(), strict=True))
    owners = np.array([owner[index] for index in hash.indices(near)])
    differences = near.cut(0, hash.check_bits).array() ^ owners
    assert (differences.sum(axis=1) == 1).all() and differences.any(axis=0).all()


def test_the_same_keys_give_the_same_circuit_in_any_order():
    pairs = [(key, 1 + key % 5) for key in KEYS["an odd stride"][:50]]
    assert qb.best_qrom(dict(pairs)) == qb.best_qrom(dict(pairs[::-1]))
