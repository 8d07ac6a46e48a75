"""The paper's formulas against each other. tests/lookups holds them against the circuits."""

import sympy

from qrom_bloqs import formulas as f
from tests.helpers import same

N, b, lam, alpha, m = sympy.symbols("N b lambda alpha m")


def test_the_family_has_the_ends_that_the_paper_states():
    assert same(f.bit_packets_alpha(N, b, lam, 1), f.select_copy(N, b, lam))
    assert same(f.bit_packets_alpha(N, b, lam, b), f.bit_packets_single_bits(N, b, lam))
    assert same(
        f.bit_packets_alpha(N, b, lam, alpha), f.sequential(N, b / alpha, alpha * lam, alpha)
    )
    assert f.theorem_1_rescaled(2**20, 16, 8, 4) == f.bit_packets_alpha(2**20, 16, 8, 4)


def test_each_refinement_saves_what_the_paper_says():
    assert same(f.low_select_swap(N, b, lam) - f.berry_select_swap(N, b, lam), 4 * b)
    assert same(f.select_copy_unrefined(N, b, lam) - f.select_copy(N, b, lam), 2 * b)
    assert same(f.berry_uncompute(N, lam) - f.select_copy_uncompute(N, lam), 2 * lam + 6)
    cache = f.sequential_overwriting(N, b, lam, m) - f.sequential(N, b, lam, m)
    assert same(cache, b * (lam - 1) + lam - 3)


def test_numbers_stay_exact():
    assert (f.naive(1024), f.unary_iteration(1024)) == (9216, 1024)
    assert f.clean_select_swap(10, 3, 4) == sympy.Rational(29, 2)
    assert f.theorem_1(10**30 + 1, 1, 2, 1) == 10**30 + 2
