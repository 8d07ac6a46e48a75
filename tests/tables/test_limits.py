"""Huge sizes get an answer, or an error that names the limit."""

import numpy as np
import pytest
from qualtran import QFxp, QUInt

import qrom_bloqs as qb


@pytest.mark.parametrize(("data", "expected"), [([1, 2], 0), ([3, 1, 4, 1, 5, 9, 2, 6], 4)])
def test_a_very_wide_target(data, expected):
    lookup = qb.best_qrom(data, target_bitsizes=10**7)
    assert lookup.target_bitsizes == (10**7,)
    assert lookup.stage_toffolis <= expected
    assert lookup.data[0].tolist() == data


def test_the_constant_bits_of_a_wide_target_are_workspace():
    data = [pow(3, k, 251) for k in range(256)]
    wide = qb.best_qrom(data, target_bitsizes=10**5)
    assert wide.stage_toffolis == qb.best_qrom(data, dirty_budget=10**5 - 8).stage_toffolis


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: qb.best_qrom([1, 2], target_bitsizes=10**10), "target_bitsizes"),
        (lambda: qb.best_qrom([1, 2], selection_bitsizes=10**10), "selection_bitsizes"),
        (lambda: qb.to_words([1], QUInt(10**12)), "dtype.bitsize"),
        (lambda: qb.from_words([1], QFxp(10**12, 10**12)), "dtype.bitsize"),
        (lambda: qb.angles_to_words([1], 10**8), "bitsize"),
        (lambda: qb.compare(8, 10**8), "bitsize"),
    ],
)
def test_a_limit_names_its_argument(call, name):
    with pytest.raises(ValueError, match=rf"^{name}=[\d,]+ is above the limit of 10"):
        call()


@pytest.mark.parametrize(("count", "bitsize"), [(2**35, 8), (2**20, 10**5)])
def test_words_are_held_to_the_limit_of_a_table(count, bitsize):
    ones, dtype = np.broadcast_to(1.0, count), QUInt(bitsize)
    for convert, to in (qb.to_words, dtype), (qb.from_words, dtype), (qb.angles_to_words, bitsize):
        with pytest.raises(ValueError, match=r"above the limit of 2\^36 bits"):
            convert(ones, to)
