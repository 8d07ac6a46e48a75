import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy

from qrom_bloqs import (
    BitPacketQROM,
    DensePhaseLookup,
    DenseQROM,
    SelectCopyQROM,
    StreamingQROM,
    best_qrom,
)

VALUES = [0, 1, 2, 3, 4, 5, 6, 7]
build = SelectCopyQROM.build_from_data


@pytest.mark.parametrize(
    "data",
    [
        tuple(VALUES),
        range(8),
        bytes(VALUES),
        *(
            np.array(VALUES, t)
            for t in ("i1", "u1", "i2", ">u2", "i4", "i8", "u8", "f2", "f4", "f8")
        ),
        np.array(VALUES, object),
        np.arange(16)[::2] // 2,
        np.loadtxt([str(value) for value in VALUES]),
        [0, True, 2.0, np.uint64(3), sympy.Integer(4), Fraction(5), np.float32(6), 7],
        pd.Series(VALUES, index=range(100, 92, -1)),
        pd.Series(VALUES, dtype="Int64"),
        pd.Series(VALUES, dtype=float),
    ],
)
def test_every_form_gives_the_same_bloq(data):
    assert build(data) == build(VALUES)
    assert hash(build(data)) == hash(build(VALUES))


def test_booleans():
    assert build([True, False, True]) == build(np.array([True, False, True])) == build([1, 0, 1])


@pytest.mark.parametrize(
    "data",
    [
        np.array([2**64 - 1, 2**63 + 1, 1], np.uint64),
        [2**64 - 1, 2**63 + 1, 1],
        [2**60 + 1, 1.0, 0],
        [np.uint64(2**63 + 1), np.int64(1), 0],
        np.array([3**1300, 1, 0], object),
    ],
)
def test_wide_words_keep_every_bit(data):
    bloq = build(data)
    loaded = [bloq.call_classically(selection=x, target0_=0)[1] for x in range(3)]
    assert loaded == [int(word) for word in data]


def test_data_frame_with_mixed_columns_is_not_rounded():
    frame = pd.DataFrame({"a": [2**60 + 1, 2], "b": [1.0, 3.0]})
    assert build(frame) == build([[2**60 + 1, 1], [2, 3]])


def test_sizes_in_any_form():
    expected = BitPacketQROM.build_from_bitsize(10**6, 16, block_size=64, packet_size=2)
    for kind in np.int32, np.uint64, sympy.Integer, float:
        sizes = {"block_size": kind(64), "packet_size": kind(2), "num_controls": kind(0)}
        bloq = BitPacketQROM.build_from_bitsize(kind(1e6), kind(16), **sizes)
        assert (bloq, hash(bloq), repr(bloq)) == (expected, hash(expected), repr(expected))


def test_shapes_differ():
    numbers = np.arange(12)
    assert build(numbers.reshape(3, 4)) != build(numbers.reshape(4, 3))


def test_keeps_its_own_copy():
    data = np.array(VALUES)
    bloq = build(data)
    data[0] = 5
    assert bloq == build(VALUES)


def test_pickle_is_small_and_hashes_alike_in_another_process():
    bloq = best_qrom(np.arange(4096) * 7 % 251, dirty_budget=16)
    bloq.decompose_bloq()
    stored = pickle.dumps(bloq)
    assert len(stored) < 4096 + 1000
    check = (
        "import pickle, sys, numpy as np, qrom_bloqs as qb;"
        "fresh = qb.best_qrom(np.arange(4096) * 7 % 251, dirty_budget=16);"
        "assert pickle.load(sys.stdin.buffer) in {fresh}"
    )
    subprocess.run([sys.executable, "-c", check], input=stored, check=True)


def test_repr_is_short():
    bloq = DenseQROM.build_from_data(range(10_000), dirty_budget=30)
    assert "10000 entries of 14 bits" in repr(bloq)
    assert all(len(repr(b)) < 450 for b in [bloq, bloq.unlookup(), *bloq.bloq_counts()])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([[]], {}, "data is empty.*at least one entry"),
        ([], {}, "No data"),
        ([[[1, 2], [3]]], {}, r"ragged: data\[1\] has shape \(1,\).*Pad"),
        ([[[1, 2], 3]], {}, r"ragged: data\[1\] is the number 3"),
        ([[[[1], [2]], [[3], [4, 5]]]], {}, r"ragged: data\[1, 1\]"),
        ([np.array([[1, 2], [3]], object)], {}, r"data\[0\] = \[1, 2\] is a row"),
        ([[1, 2, -3]], {}, r"data\[2\] = -3 is negative.*two's complement"),
        ([[2**63, -1]], {}, r"data\[1\] = -1 is negative"),
        ([[[1, 2], [3, 1.5]]], {}, r"data\[1, 1\] = 1.5 is not a whole number.*round"),
        ([np.array([1, 0.25])], {}, r"data\[1\] = 0.25 is not a whole"),
        ([[1, float("nan")]], {}, r"data\[1\] = nan is not a finite"),
        ([np.array([1, np.inf])], {}, r"data\[1\] = inf is not a finite"),
        ([pd.Series([1, None], dtype="Int64")], {}, r"data\[1\] = .* is not a finite"),
        ([[1, None]], {}, r"data\[1\] = None"),
        ([[1, "2"]], {}, r"data\[1\] = '2' is a str"),
        ([[1, 2j]], {}, r"data\[1\] = 2j is a complex"),
        ([np.ma.array([1, 2], mask=[0, 1])], {}, r"data\[1\] = 2 is masked"),
        ([np.array([1, 2.0**60])], {}, r"data\[1\] = .*may have been rounded"),
        ([np.array([1, 2**24], "f4")], {}, "may have been rounded"),
        ([[1, 9]], {"target_bitsizes": 3}, r"data\[1\] = 9 does not fit in 3 bits.*of 4 or more"),
        ([[1, 2**20000]], {"target_bitsizes": 8}, r"data\[1\] = 0x1.*20001 bits"),
        ([[1, 2], [1, 2, 3]], {}, r"data\[1\] has shape \(3,\), but data\[0\] has shape \(2,\)"),
        ([[1, 2], [1, 2]], {"target_bitsizes": (2,)}, "1 size.*2 data set"),
        ([[1, 2]], {"target_bitsizes": 0}, "target_bitsizes must be at least 1"),
        ([[1, 2]], {"target_bitsizes": sympy.Symbol("b")}, "build_from_bitsize"),
        ([[[1, 2]] * 2], {"target_shapes": ((3,),)}, r"target shape \(3,\)"),
        ([[[1, 2]] * 2], {"target_shapes": (2,)}, "one tuple for each"),
        ([VALUES], {"block_size": 3}, "block_size=3 is not a power of two.*such as 2"),
        ([VALUES], {"block_size": 16}, "block_size=16 does not fit.*up to 8"),
        ([VALUES], {"block_size": 0}, "block_size must be at least 1, not 0"),
        ([VALUES], {"block_size": 2.5}, "block_size must be a whole number, not 2.5"),
        ([VALUES], {"block_size": 4, "dirty_budget": 8}, "9 dirty.*dirty_budget=8.*Raise"),
        ([VALUES], {"block_size": 4, "clean_budget": 1}, "2 clean.*clean_budget=1.*Raise"),
        ([VALUES], {"dirty_budget": -1}, "dirty_budget must be at least 0, not -1"),
        ([VALUES], {"num_controls": -1}, "num_controls must be at least 0"),
    ],
)
def test_bad_values_are_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        build(*data, **options)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (5, {}, "list or an array"),
        ({0: 1}, {}, "not dict"),
        (iter(VALUES), {}, r"list\(entries\)"),
        (VALUES, {"packet_size": 2}, "no option 'packet_size'.*block_size"),
        (VALUES, {"dirty_register": 8}, "True or False.*dirty_budget"),
        (VALUES, {"block_size": "4"}, "block_size must be a whole number"),
        (VALUES, {"block_size": True}, "block_size must be a whole number"),
    ],
)
def test_bad_types_are_named(data, options, message):
    with pytest.raises(TypeError, match=message):
        build(data, **options)


def test_bad_sizes_are_named():
    with pytest.raises(ValueError, match="1e\\+23 is not exact"):
        SelectCopyQROM.build_from_bitsize(1e23, 8)
    with pytest.raises(ValueError, match=r"selection_bitsizes\[0\].*at least 4, not 3"):
        SelectCopyQROM.build_from_bitsize(9, 8, selection_bitsizes=(3,))
    with pytest.raises(ValueError, match="cannot be held against the symbolic"):
        SelectCopyQROM.build_from_bitsize(sympy.Symbol("N"), 8, dirty_budget=100)


def test_a_phase_table_holds_bits():
    with pytest.raises(ValueError, match=r"bits\[2\] = 2 is not a bit"):
        DensePhaseLookup.build_from_data([0, 1, 2])


@pytest.mark.parametrize(
    "data",
    [
        pd.Series([10, 20, 30], index=[2, 0, 1]),
        pd.Series([10, 20, 30], index=[1, 2, 3]),
        pd.Series([10, 20, 30], index=[0.0, 2.0, 4.0]),
        pd.DataFrame([[1, 2], [3, 4]], index=[1, 0]),
        pd.DataFrame([[1, 2], [3, 4]], columns=[1, 0]),
        [pd.Series([1, 2]), pd.Series([3, 4], index=[1, 0])],
    ],
)
def test_labels_that_are_other_addresses_are_refused(data):
    with pytest.raises(ValueError, match=r"its (index|columns).*to_numpy\(\).*sort_index"):
        build(data)


@pytest.mark.parametrize(
    ("text", "value"), [("101", 5), (b"011", 3), ("42", 42), ("0x1f", 31), ("ff", 255)]
)
def test_the_advice_for_a_string_gives_its_value(text, value):
    with pytest.raises(ValueError, match="is a str") as error:
        build([text, text])
    assert eval(str(error.value).split(", as ")[1].rstrip(".")) == value


@pytest.mark.parametrize("data", [[1, -1], [1.0, -1.0], np.array([1, -1 + 0j]), [0, 0.5], [0, 2]])
def test_a_phase_table_is_told_to_give_exponents(data):
    with pytest.raises(ValueError, match=r"bits\[1\].*exponents"):
        DensePhaseLookup.build_from_data(data)


@pytest.mark.parametrize("shapes", [2, None, (2,), "2", 2.5, [(2,), (2,)]])
@pytest.mark.parametrize("maker", [build, best_qrom, StreamingQROM.build_from_data])
def test_target_shapes_in_the_wrong_form(maker, shapes):
    with pytest.raises(ValueError, match=r"target_shapes=.* as in \(\(2, 3\),\)"):
        maker([[1, 2], [3, 0]], target_shapes=shapes)
