"""The algebra behind the solved lookup."""

import random

import pytest

from qrom_bloqs import best_qrom, verify
from qrom_bloqs.lookups.solved import choices, predicted_toffolis, solved_lookup
from qrom_bloqs.lookups.solved.parities import fewest_products
from qrom_bloqs.lookups.solved.solver import Solver, _Search
from qrom_bloqs.tables import Table
from tests.helpers import random_table


def random_entries(num_keys, address_bits, word_bits, seed):
    rng = random.Random(seed)
    keys = rng.sample(range(1 << address_bits), num_keys)
    return keys, [rng.getrandbits(word_bits) for _ in keys]


def word_at(solution, key, control=1):
    """One address at a time, sharing no code with the solver."""
    size = solution.address_bits
    state = control | sum((key >> size - 1 - i & 1) << 1 + i for i in range(size))

    def parity(mask):
        return (state & mask).bit_count() % 2

    for step in solution.steps:
        assert step.guest is None or step.guest in solution.helpers
        products = sum(parity(f) * parity(g) for f, g in step.products)
        state |= (products + parity(step.linear) + step.constant) % 2 << step.qubit
    for qubit, others in solution.mix:
        state ^= parity(others) << qubit
    return int("".join(str(state >> qubit & 1) for qubit in solution.targets), 2)


@pytest.mark.parametrize("seed", range(20))
def test_fewest_products_keep_the_sum_and_a_gated_factor(seed):
    rng, ungated = random.Random(seed), 0b0001110
    products = [(rng.getrandbits(7) & ~ungated, rng.getrandbits(7)) for _ in range(6)]
    fewer, linear = fewest_products(products, ungated)
    assert len(fewer) <= 3
    assert not linear & ungated and not any(f & ungated and g & ungated for f, g in fewer)
    for x in range(128):
        terms = ((f & x).bit_count() * (g & x).bit_count() for f, g in products + fewer)
        assert sum(terms) % 2 == (linear & x).bit_count() % 2


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize(
    "sizes", [(1, 0, 3), (2, 1, 1), (5, 3, 9), (16, 4, 70), (3, 60, 4), (40, 50, 6), (50, 6, 2)]
)
def test_every_key_gets_its_word(sizes, fresh, controlled):
    keys, words = random_entries(*sizes, seed=1)
    solution = Solver(keys, words, *sizes[1:], fresh, controlled).solve(30)
    assert [word_at(solution, key) for key in keys] == solution.words_at(keys) == words
    assert [word_at(solution.controlled, key) for key in keys] == words
    assert not any(word_at(solution.controlled, key, control=0) for key in keys)


def test_too_few_qubits_give_no_solution():
    assert Solver(*random_entries(64, 6, 2, seed=0), 6, 2, fresh=False).solve(1) is None


def test_scarce_helpers_are_chosen_to_reach_the_whole_word():
    keys, words = range(82), random_entries(82, 7, 16, seed=0)[1]
    solver = Solver(keys, words, 7, 16, fresh=False)
    assert not _Search(solver, 10, {}).finish()
    solution = solver.solve(10)
    assert solution.num_toffolis < 65 and len(solution.helpers) <= 10
    assert [word_at(solution, key) for key in keys] == words


def test_bits_that_are_parities_of_others_house_helpers():
    words = random_table(64, 12)
    narrow = best_qrom(words, clean_budget=10, allocate_target=True)
    wide = best_qrom(words | (words >> 11) * 1023 << 12, clean_budget=0, allocate_target=True)
    assert verify(wide).toffolis <= narrow.num_toffolis + 2 < 35
    verify(wide.adjoint())


def test_earlier_searches_do_not_change_a_solution():
    entries = *random_entries(64, 6, 12, seed=0), 6, 12
    used = Solver(*entries, fresh=True)
    for clean in 20, 5, 2:
        assert used.solve(clean) == Solver(*entries, fresh=True).solve(clean)


@pytest.mark.parametrize(
    ("keys", "bits", "clean", "target"), [(256, 16, 100, 52), (1024, 10, 200, 120)]
)
def test_partial_tables_meet_their_targets_with_ordinary_targets(keys, bits, clean, target):
    entries = random_entries(keys, 40, bits, seed=0)
    solution = Solver(*entries, 40, bits, fresh=False).solve(clean)
    assert solution.num_toffolis <= target
    assert len(solution.clean_helpers) <= clean
    assert [word_at(solution, key) for key in entries[0]] == entries[1]


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize("sizes", [(32, 5, 16), (64, 6, 22), (100, 7, 8), (128, 30, 16)])
def test_the_prediction_is_close(sizes, fresh, controlled):
    solution = Solver(*random_entries(*sizes, 2), *sizes[1:], fresh, controlled).solve(60)
    predicted = predicted_toffolis(*sizes, num_clean=60, fresh=fresh, is_controlled=controlled)
    assert -choices.MARGIN <= solution.num_toffolis - predicted <= 5


@pytest.mark.parametrize("fresh", [False, True])
def test_more_clean_qubits_never_cost_more(fresh):
    for seed in range(4):
        table = Table.from_data([random_table(48, 10, seed)])
        found = [solved_lookup(table, clean_budget=c, allocate_target=fresh) for c in range(26)]
        counts = [lookup.stage_toffolis if lookup else 1000 for lookup in found]
        assert counts == sorted(counts, reverse=True) and counts[-1] < counts[0]
        assert all(lookup.num_clean <= c for c, lookup in enumerate(found) if lookup)


@pytest.mark.parametrize(
    ("entries", "bits", "clean", "to_beat"),
    [
        (64, 32, 5, 30),
        (64, 60, 5, 57),
        (1024, 8, 9, 10**6),
        (4096, 1, 500, 10**6),
        (2048, 17, 500, 10**6),
    ],
)
def test_it_does_not_solve_where_it_cannot_win_or_is_too_large(
    entries, bits, clean, to_beat, monkeypatch
):
    monkeypatch.setattr(Solver, "solve", lambda *args: pytest.fail("It solved."))
    table = Table.from_data([random_table(entries, bits)])
    assert solved_lookup(table, clean_budget=clean, allocate_target=True, to_beat=to_beat) is None


def test_a_tie_does_not_beat():
    table = Table.from_data([random_table(32, 8)])
    count = solved_lookup(table, clean_budget=20).stage_toffolis
    assert solved_lookup(table, clean_budget=20, to_beat=count) is None
    assert solved_lookup(table, clean_budget=20, to_beat=count + 1).stage_toffolis == count
