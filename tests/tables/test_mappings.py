"""Mappings and sparse matrices as tables."""

from collections import Counter, UserDict, defaultdict
from fractions import Fraction
from types import MappingProxyType

import numpy as np
import pytest
import scipy.sparse

import qrom_bloqs as qb

DATA = {3: 5, 900: 6}


@pytest.mark.parametrize(
    "given",
    [
        UserDict(DATA),
        MappingProxyType(DATA),
        Counter(DATA),
        defaultdict(int, DATA),
        {np.uint64(3): np.int8(5), 900.0: Fraction(6)},
        {(3,): 5, (900,): 6},
    ],
)
def test_any_mapping_loads_its_values(given):
    assert qb.best_qrom(given) == qb.best_qrom(DATA, selection_bitsizes=10, target_bitsizes=3)
    assert qb.best_qrom(given).data == (DATA,)


@pytest.mark.parametrize(
    "kind", ["coo_array", "csr_matrix", "csc_array", "dok_array", "lil_matrix"]
)
def test_a_sparse_matrix_has_tuples_for_keys(kind):
    entries = {(0, 7): 3, (2, 1): 1, (299, 999): 2}
    matrix = scipy.sparse.coo_array((list(entries.values()), np.transpose(list(entries))))
    lookup = qb.best_qrom(getattr(scipy.sparse, kind)(matrix))
    assert lookup == qb.best_qrom(entries, selection_bitsizes=(9, 10))
    assert lookup.call_classically(selection0=2, selection1=1, target0_=0) == (2, 1, 1)
    qb.verify(lookup)


def test_a_matrix_of_one_row_and_with_duplicates():
    matrix = scipy.sparse.coo_array((np.uint8([200, 200, 1]), ([0, 0, 0], [5, 5, 90])))
    assert qb.best_qrom(matrix).data == ({(0, 5): 400, (0, 90): 1},)
    assert qb.verify(qb.best_qrom(matrix)).num_checked == 2 and matrix.nnz == 3


def test_data_sets_with_different_keys_and_shapes():
    lookup = qb.best_qrom(
        DATA, {3: [1, 2], 77: [3, 0]}, {}, target_bitsizes=3, target_shapes=((), (2,), ())
    )
    assert lookup.data[:2] == ({3: 5, 77: 0, 900: 6}, {3: [1, 2], 77: [3, 0], 900: [0, 0]})
    qb.verify(lookup)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([{-3: 1}], {}, "key of data = -3 is negative"),
        ([{1.5: 1}], {}, "key of data = 1.5 is not a whole number"),
        ([{"01": 1}], {}, "key of data = '01' is a str"),
        ([{2.0**60: 1}], {}, "key of data = .* may have been rounded"),
        ([{16: 1}], {"selection_bitsizes": 4}, "key of data = 16 does not fit in 4 bits"),
        ([{1: 1, 2**70: 1}], {"selection_bitsizes": 70}, f"= {2**70} does not fit in 70 bits"),
        ([{(1, -2): 1}], {}, r"Axis 1 of the key \(1, -2\) of data = -2 is negative"),
        ([{(1, 9): 1}], {"selection_bitsizes": (2, 2)}, r"Axis 1 of the key \(1, 9\)"),
        ([{(1, 9): 1}], {"selection_bitsizes": 8}, "have 2 axes, but selection_bitsizes=8 has 1"),
        ([{(1, 2): 1, 3: 1}], {}, r"all tuples of one length. It has \(1, 2\) and 3"),
        ([{((1, 2), (3, 4)): 1}], {}, "neither a number nor a tuple of them"),
        ([DATA, {(1, 2): 1}], {}, r"keys of data\[1\] have 2 axes"),
        ([{7: -1}], {}, r"data\[7\] = -1 is negative"),
        ([{7: 1, 8: np.ma.masked}], {}, r"data\[8\].* is masked"),
        ([{(7, 1): 9}], {"target_bitsizes": 2}, r"data\[7, 1\] = 9 does not fit"),
        ([{7: [1, 2]}], {}, "Change target_shapes"),
        ([scipy.sparse.csr_array([[0, 0.5]])], {}, r"data\[0, 1\] = 0.5 is not a whole"),
        ([{}], {"target_bitsizes": 2}, "Give selection_bitsizes"),
        ([{}], {"selection_bitsizes": 2}, "Give target_bitsizes"),
        ([DATA, [1, 2]], {}, r"data\[1\] must be a mapping"),
        ([DATA], {"elsewhere": 1}, "elsewhere must be 0, or None"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        qb.best_qrom(*data, **options)
