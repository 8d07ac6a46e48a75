"""Whatever holds a user's numbers, at any depth and at every entry point."""

from array import array
from collections import ChainMap, UserDict, UserList, deque
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from qualtran import QUInt

import qrom_bloqs as qb
from qrom_bloqs.stages import Layout, Select
from qrom_bloqs.tables.numbers import read_complex, read_naturals, read_words

build = qb.SelectCopyQROM.build_from_data
WORD_READERS = [
    build,
    lambda data: qb.best_qrom([data]),
    lambda data: build([0, 1]).with_data(data),
    lambda data: qb.StreamingQROM.build_from_data([0, 1], data),
    lambda data: Select.build_from_data(Layout.build_from_bitsize(2, 1, block_size=1), target=data),
    lambda data: qb.from_words([data], QUInt(80)),
    lambda data: qb.best_qrom([3, 3]).with_data(data),
    lambda data: qb.SequentialQROM.build_from_data([0, 1], data),
]
READERS = [
    *WORD_READERS,
    qb.DensePhaseLookup.build_from_data,
    lambda data: qb.DensePhaseLookup.build_from_data([0, 1]).with_data(data),
    lambda data: qb.to_words([data], QUInt(80)),
    lambda data: qb.angles_to_words([data], 8),
    lambda data: read_complex(data, "amplitudes"),
]
NESTS = [
    lambda row: row,
    lambda row: [row, row],
    lambda row: ([0, 1], row),
    lambda row: deque([np.array([0, 1]), row]),
    lambda row: UserList([[[0, 1], [1, 0]], [[0, 1], row]]),
]
MASKED = np.ma.array([0, 1], mask=[0, 1])


class FileVariable:
    """Gives a masked array, as a variable of a netCDF file does."""

    def __array__(self, dtype=None, copy=None):
        return MASKED


def objects(*values):
    return np.fromiter(values, object)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (MASKED, r"1\] = 1 is masked"),
        (list(MASKED), r"1\] = .* is masked"),
        (objects(*MASKED), r"1\] = .* is masked"),
        (FileVariable(), r"1\] = 1 is masked"),
        (UserDict({0: 1, 1: 0}), "not UserDict.*address order.*selection_bitsizes"),
        ({0: 1, 1: 0}, "not dict.*address order"),
        (ChainMap({0: 1, 1: 0}), "not ChainMap"),
        (MappingProxyType({0: 1, 1: 0}), "not mappingproxy"),
        ({1: 0, 0: 1}.keys(), "not dict_keys"),
        ({1: 0, 0: 1}.values(), "not dict_values"),
        ({0, 1}, "not set.*no order"),
        (objects(0, UserDict({0: 1})), r"1\] must hold .* not UserDict"),
        (scipy.sparse.csr_matrix([[0, 1]]), "not csr_matrix.*toarray"),
        (scipy.sparse.dok_array([[0, 1]]), "not dok_array.*toarray"),
        (np.array([0, 1], "M8[ns]"), "a date or a duration"),
        (np.array([0, 1], "m8[ns]"), "a date or a duration"),
        ([0, np.timedelta64(1)], r"1\] = .* a date or a duration"),
        (pd.Series(np.array([0, 1], "m8[ns]")), "a date or a duration"),
        (pd.Series(pd.to_datetime([0, 1], utc=True)), "not a finite"),
        (np.zeros(2, [("a", int)]), "has the fields"),
        (pd.Series([0, 1], index=[1, 0]), "label 1 at position 0"),
        ([0, None], r"1\] = None"),
        ([0, sympy.oo], r"1\] = oo"),
        ([0, sympy.nan], r"1\] = nan"),
    ],
)
def test_what_numpy_would_misread_is_refused(row, message):
    for read in READERS:
        for nest in NESTS:
            with pytest.raises((TypeError, ValueError), match=message):
                read(nest(row))


@pytest.mark.parametrize(
    "row",
    [
        np.array([0, 2**24 + 1], "f4"),
        np.array([0, 2049], "f2"),
        array("f", [0, 2**24 + 1]),
        [0, np.float32(2**24 + 1)],
        [0.0, np.float16(2049)],
        [0, sympy.Float(float(2**53 + 1))],
        [0, mpmath.mpf(2**53 + 1)],
        pd.Series([0, 2**24 + 1], dtype="Float32"),
        pd.Series([0, 2**24 + 1], dtype="f4").astype("category"),
    ],
)
def test_a_float_keeps_its_own_limit_among_other_types(row):
    for read in WORD_READERS:
        for nest in NESTS:
            with pytest.raises(ValueError, match=r"1\] = .* may have been rounded"):
                read(nest(row))


def test_each_column_of_a_frame_keeps_its_type():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": np.array([0, 0, 2**24 + 1], "f4")})
    with pytest.raises(ValueError, match=r"data\[2, 1\] = .* may have been rounded"):
        qb.best_qrom(frame)
    with pytest.raises(ValueError, match=r"data\[0, 1\] = .* a date"):
        qb.best_qrom(frame.assign(b=pd.to_datetime([0, 1, 2])))
    wide = pd.DataFrame({"a": np.array([2**64 - 1], "u8"), "b": [2**53 + 1], "c": [True]})
    assert read_words(wide, "data").tolist() == [[2**64 - 1, 2**53 + 1, 1]]


@pytest.mark.parametrize(
    "row",
    [
        np.ma.array([3, 1]),
        deque([3, 1]),
        bytearray([3, 1]),
        memoryview(bytes([3, 1])),
        array("f", [3, 1]),
        range(3, 0, -2),
        [np.array(3), np.array(1.0)],
        sympy.Array([3, 1]),
        sympy.Tuple(3, 1),
        pd.Index([3, 1]),
        [Decimal(3), sympy.Float(1)],
    ],
)
def test_other_containers_are_read_by_position(row):
    assert read_words(row, "data").tolist() == [3, 1]
    assert read_words([row, [2**70, 0]], "data").tolist() == [[3, 1], [2**70, 0]]


@pytest.mark.parametrize("edge", [2**31, 2**53, 2**62, 2**63, 2**64])
def test_integers_of_mixed_types_keep_every_bit(edge):
    for word in edge - 1, edge, edge + 1:
        for other in np.int8(1), np.uint64(1), True, 1.0, np.float32(1):
            assert read_words([word, other], "data").tolist() == [word, 1]
            assert read_words([[word], np.array([other])], "data").tolist() == [[word], [1]]
            if word < 2**64:
                assert read_words([np.uint64(word), other], "data").tolist() == [word, 1]
        assert read_words(range(word, -1, -word), "data").tolist() == [word, 0]


@pytest.mark.parametrize(
    "data",
    [
        np.broadcast_to(np.uint8(1), (2**37,)),
        [np.broadcast_to(True, (2**36,))] * 2,
        [range(2**40)],
        range(0, 2**130, 2**100),
        [[[0] * 10**4] * 10**4] * 10**4,
    ],
)
def test_too_many_entries_are_refused_before_any_copy(data):
    for read in READERS:
        with pytest.raises(ValueError, match=r"above the limit of 2\^36 bits"):
            read(data)


@pytest.mark.parametrize("word", [np.uint8(255), 255.0, 2**70])
def test_too_many_bits_are_refused_before_any_copy(word):
    for data in [np.broadcast_to(word, (2**17, 2**18))], [np.broadcast_to(word, (2**33,))] * 2:
        with pytest.raises(ValueError, match=r"above the limit of 2\^36 bits"):
            qb.best_qrom(*data)


LOOKUPS = [getattr(qb, name) for name in qb.__all__ if hasattr(getattr(qb, name), "choices")]


@pytest.mark.parametrize("cls", LOOKUPS)
@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([MASKED, MASKED], "is masked"),
        (UserDict({0: 1, 1: 0}), r"best_qrom\(mapping, selection_bitsizes=n\)"),
        (np.array([0, 1], "M8[s]"), "a date"),
        (np.broadcast_to(np.uint8(1), (2**37,)), "above the limit"),
    ],
)
def test_every_class_reads_through_the_gate(cls, data, message):
    for read in cls.build_from_data, cls.build_from_data([0, 1]).with_data:
        with pytest.raises((TypeError, ValueError), match=message):
            read(data)


def test_complex_numbers():
    given = [[1, 0.5, 2j], [Fraction(1, 4), sympy.sqrt(-4) + 1, 2**70]]
    assert read_complex(given, "a").tolist() == [[1, 0.5, 2j], [0.25, 1 + 2j, 2.0**70]]
    for bad in complex(0, np.inf), np.nan, "1", 10**400, sympy.Symbol("x"):
        with pytest.raises(ValueError, match=r"a\[1\] = .* not a finite real or complex"):
            read_complex([1j, bad], "a")


@pytest.mark.parametrize("bad", [-1, 0.5, "1", np.ma.masked, {1}, [1, 2]])
def test_a_caller_names_the_entry(bad):
    def name(index):
        return f"the value at {'xy'[index[0]]}" if index else "the values"

    with pytest.raises((TypeError, ValueError), match="the value at y"):
        read_naturals([1, bad], name)


@pytest.mark.parametrize(
    "sizes",
    [UserDict({4: 9}), {4}, np.timedelta64(4), np.ma.array([4], mask=[1]), np.float32(2**24 + 1)],
)
def test_sizes_are_read_as_carefully(sizes):
    for call in (
        lambda: build([1, 2], target_bitsizes=sizes),
        lambda: build([1, 2], selection_bitsizes=sizes),
        lambda: build([[1] * 4], target_shapes=[sizes]),
        lambda: qb.DenseQROM.build_from_bitsize(sizes, 4),
        lambda: qb.best_qrom([1, 2], dirty_budget=sizes),
        lambda: qb.compare(sizes, 4),
        lambda: qb.verify(build([1, 2]), max_addresses=sizes),
        lambda: build([1, 15]).unlookup().fixup(sizes),
    ):
        with pytest.raises((TypeError, ValueError), match=r"must|masked|a duration|a float"):
            call()
