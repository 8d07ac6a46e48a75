"""Reading words from whatever holds them, with no silent rounding."""

import math
from collections.abc import Sized
from numbers import Number
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.tables.bits import BitArray

MAX_BITS = 1 << 36

_TOO_LARGE = "which is above the limit of 2^36 bits of data. build_from_bitsize needs no data."
_NEGATIVE = "is negative. to_words(values, QInt(bitsize)) puts signed numbers in two's complement"
_FRACTION = (
    "is not a whole number. to_words(values, QFxp(bitsize, num_frac, signed)) rounds fractions to "
    "words, and angles_to_words(radians, bitsize) does so for angles"
)
_NOT_A_BIT = "is not a bit. Give the exponents of −1: 0 for the phase +1, and 1 for −1"
_MISSING = "is not a finite number. Replace it with a whole number"
_INEXACT = "is a float so large that it may have been rounded. Pass the table as integers"


def read_words(data: object, name: str) -> NDArray:
    """`data` as an array of non-negative integers: a numpy integer type, or Python ints."""
    array = as_array(data, name)
    if array.ndim == 0:
        raise TypeError(
            f"{name} must be a list or an array of entries, not {type(data).__name__}. "
            "Wrap a single entry as [entry], and an iterator as list(entries)."
        )
    if array.size == 0:
        raise ValueError(f"{name} is empty, with shape {array.shape}. Give at least one entry.")
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    if array.dtype.kind == "f":
        reject(array, ~np.isfinite(array), name, _MISSING)
        reject(array, array != np.floor(array), name, _FRACTION)
        reject(array, array >= _exact_limit(array.dtype), name, _INEXACT)
    elif array.dtype.kind not in "iu":
        array = _read_objects(array, name)
    reject(array, array < 0, name, _NEGATIVE)
    return array.astype(np.uint64) if array.dtype.kind == "f" else array


def read_bits(data: object, name: str) -> NDArray:
    array = as_array(data, name)
    if array.ndim and array.dtype.kind in "iufcO":
        is_number = np.frompyfunc(lambda value: isinstance(value, Number), 1, 1)
        numbers = np.where(is_number(array), array, 0) if array.dtype.kind == "O" else array
        reject(array, (numbers != 0) & (numbers != 1), name, _NOT_A_BIT)
    return read_words(array, name)


def words_to_bits(words: NDArray, bitsize: int, name: str) -> BitArray:
    """The bits of each word along a new last axis, most significant first."""
    if words.size * bitsize > MAX_BITS:
        raise ValueError(f"{name} has {words.size:,} words of {bitsize:,} bits, {_TOO_LARGE}")
    needed = int(words.max()).bit_length()
    if needed > bitsize:
        advice = f"does not fit in {bitsize} bits. This table needs a bitsize of {needed} or more"
        reject(words, words >= 1 << bitsize, name, advice)
    num_bytes = (bitsize + 7) // 8
    if bitsize <= 64:
        num_bytes = 1 << (num_bytes - 1).bit_length()
        raw = words.astype(f">u{num_bytes}").tobytes()
    else:
        raw = b"".join(int(word).to_bytes(num_bytes) for word in words.flat)
    bits = np.unpackbits(np.frombuffer(raw, np.uint8))
    return bits.reshape(*words.shape, 8 * num_bytes)[..., -bitsize:]


def bits_to_words(bits: BitArray) -> NDArray:
    """The number in each row of bits."""
    padded = np.packbits(np.pad(bits, [(0, 0), (-bits.shape[1] % 64, 0)]), axis=1)
    if bits.shape[1] < 64:
        return padded.view(">i8").ravel().astype(np.int64)
    return np.array([int.from_bytes(row.tobytes()) for row in padded], object)


def as_array(data: Any, name: str) -> NDArray:
    if isinstance(data, bytes):
        return np.frombuffer(data, np.uint8)
    if isinstance(data, range) and data[MAX_BITS // 32 :]:  # Its own words are 32 bits or more.
        raise ValueError(f"{name} is {data}, {_TOO_LARGE}")
    if np.ma.is_masked(data):
        reject(np.ma.getdata(data), np.ma.getmaskarray(data), name, "is masked. Fill it first")
    _reject_misleading_labels(data, name)
    try:
        array = np.asarray(data)
    except ValueError:
        _reject_ragged(data, name)
    # numpy makes a mixed list all floats or all strings, which would change its integers.
    if array.dtype.kind not in "biuO" and not isinstance(data, np.ndarray):
        if hasattr(data, "dtype") and array.dtype.kind == "f":
            return array
        if array.dtype == np.float64 and not (abs(array) >= _exact_limit(np.dtype("f4"))).any():
            return array
        return data.astype(object).to_numpy() if hasattr(data, "dtypes") else np.array(data, object)
    return array


def _reject_misleading_labels(data: object, name: str) -> None:
    """Entries load by position. Refuse a pandas label that is another entry's address."""
    if isinstance(data, list | tuple) and data and hasattr(data[0], "iloc"):
        for i, row in enumerate(data):
            _reject_misleading_labels(row, f"{name}[{i}]")
    axes = getattr(data, "axes", ()) if hasattr(data, "iloc") else ()
    for axis, labels in enumerate(axes):
        addresses = np.arange(len(labels))
        if labels.nlevels == 1 and labels.dtype.kind != "b":
            own = labels.isin(addresses)
            wrong = np.flatnonzero(own)[np.asarray(labels[own]) != addresses[own]]
            if wrong.size:
                kind, sort = ("columns", "axis=1") if axis else ("index", "")
                raise ValueError(
                    f"{name} has the label {labels[wrong[0]]} at position {wrong[0]} of its {kind},"
                    f" so its addresses are unclear. Pass {name}.to_numpy() to load by position, "
                    f"or {name}.sort_index({sort}) to load by label, once the labels are 0 to "
                    f"{len(labels) - 1}."
                )


def _read_objects(array: NDArray, name: str) -> NDArray:
    words = np.empty(array.shape, object)
    for index, value in np.ndenumerate(array):
        problem = _problem_with(value)
        if problem:
            raise ValueError(describe(name, index, value, problem))
        words[index] = int(value)
    return words


def _problem_with(value: Any) -> str | None:
    if isinstance(value, int | np.integer | np.bool_):
        return None
    if isinstance(value, list | tuple | np.ndarray):
        return "is a row where a number should be. Pad a ragged table to one shape"
    if isinstance(value, str | bytes):
        text = value.decode("latin-1") if isinstance(value, bytes) else str(value)
        base = 2 if set(text.strip()) <= {"0", "1"} else 10 if text.strip().isdigit() else 16
        base = 0 if text.strip().lower().startswith(("0b", "0o", "0x")) else base
        return (
            f"is a str. Convert each to an int in the base that you mean, as int({text!r}, {base})"
        )
    if isinstance(value, complex | np.complexfloating):
        return "is a complex. Encode its parts with to_words, or its angle with angles_to_words"
    try:
        if value - int(value):
            return _FRACTION
    except (TypeError, ValueError, OverflowError):
        return _MISSING
    if isinstance(value, float | np.floating) and value >= _exact_limit(np.dtype(type(value))):
        return _INEXACT
    return None


def _exact_limit(dtype: np.dtype) -> float:
    """From here on, a float of this type stands for more than one integer."""
    return math.ldexp(1, np.finfo(dtype).nmant + 1)


def _reject_ragged(rows: Any, name: str) -> NoReturn:
    shapes = [as_array(row, f"{name}[{i}]").shape for i, row in enumerate(rows)]
    i = next(i for i, shape in enumerate(shapes) if shape != shapes[0])
    found = f"has shape {shapes[i]}" if isinstance(rows[i], Sized) else f"is the number {rows[i]}"
    raise ValueError(
        f"{name} is ragged: {name}[{i}] {found}, but {name}[0] has shape {shapes[0]}. "
        "Pad the rows to one shape."
    )


def reject(array: NDArray, bad: NDArray, name: str, problem: str) -> None:
    if bad.any():
        index = np.unravel_index(bad.argmax(), bad.shape)
        raise ValueError(describe(name, index, array[index], problem))


def describe(name: str, index: tuple, value: object, problem: str) -> str:
    if isinstance(value, int) and value.bit_length() > 128:
        value = f"{hex(value)[:18]}… ({value.bit_length()} bits)"
    shown = repr(str(value)) if isinstance(value, np.str_) else value
    where = f"[{', '.join(map(str, index))}]" if index else ""
    return f"{name}{where} = {shown} {problem}."
