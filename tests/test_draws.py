from collections import Counter

import pytest

from qrom_bloqs.draws import Draws


def test_the_stream_never_changes():
    draws = Draws(7)
    assert [draws.bits(12), draws.bits(70), draws.below(1000)] == [1519, 344705927220671507137, 442]


@pytest.mark.parametrize("n", [0, 1, 7, 8, 65, 1000])
def test_every_bit_is_drawn_and_no_other(n):
    draws, seen = Draws(n), 0
    for _ in range(40):
        seen |= draws.bits(n)
    assert seen == 2**n - 1


@pytest.mark.parametrize("n", [1, 3, 8])
def test_numbers_below_a_bound_are_even(n):
    draws = Draws()
    counts = Counter(draws.below(n) for _ in range(1000 * n))
    assert sorted(counts) == list(range(n))
    assert all(900 < count < 1100 for count in counts.values())


def test_an_empty_range_is_an_error():
    with pytest.raises(ValueError, match="below 0"):
        Draws().below(0)
    with pytest.raises(ValueError, match="-1 bits"):
        Draws().bits(-1)
