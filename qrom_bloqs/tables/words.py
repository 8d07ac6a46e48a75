"""Reading words from whatever holds them, with no silent rounding."""

import math
from collections.abc import Sized
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.tables.bits import BitArray

_NEGATIVE = "is negative. Store it in two's complement, as value % 2**bitsize"
_FRACTION = "is not a whole number. Scale and round it first, as np.rint(value * 2**bitsize)"
_MISSING = "is not a finite number. Replace it with a whole number"
_INEXACT = "is a float so large that it may have been rounded. Pass the table as integers"


def read_words(data: object, name: str) -> NDArray:
    """`data` as an array of non-negative integers: a numpy integer type, or Python ints."""
    array = _as_array(data, name)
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
        _reject(array, ~np.isfinite(array), name, _MISSING)
        _reject(array, array != np.floor(array), name, _FRACTION)
        _reject(array, array >= _exact_limit(array.dtype), name, _INEXACT)
    elif array.dtype.kind not in "iu":
        array = _read_objects(array, name)
    _reject(array, array < 0, name, _NEGATIVE)
    return array.astype(np.uint64) if array.dtype.kind == "f" else array


def read_bits(data: object, name: str) -> NDArray:
    bits = read_words(data, name)
    _reject(bits, bits > 1, name, "is not a bit. Give 1 for the phase −1, and 0 for +1")
    return bits


def words_to_bits(words: NDArray, bitsize: int, name: str) -> BitArray:
    """The bits of each word along a new last axis, most significant first."""
    needed = int(words.max()).bit_length()
    if needed > bitsize:
        advice = f"does not fit in {bitsize} bits. This table needs a bitsize of {needed} or more"
        _reject(words, words >= 1 << bitsize, name, advice)
    num_bytes = (bitsize + 7) // 8
    if bitsize <= 64:
        num_bytes = 1 << (num_bytes - 1).bit_length()
        raw = words.astype(f">u{num_bytes}").tobytes()
    else:
        raw = b"".join(int(word).to_bytes(num_bytes) for word in words.flat)
    bits = np.unpackbits(np.frombuffer(raw, np.uint8))
    return bits.reshape(*words.shape, 8 * num_bytes)[..., -bitsize:]


def _as_array(data: Any, name: str) -> NDArray:
    if isinstance(data, bytes):
        return np.frombuffer(data, np.uint8)
    if np.ma.is_masked(data):
        _reject(np.ma.getdata(data), np.ma.getmaskarray(data), name, "is masked. Fill it first")
    try:
        array = np.asarray(data)
    except ValueError:
        _reject_ragged(data, name)
    # numpy makes a mixed list all floats or all strings, which would change its integers.
    if array.dtype.kind not in "biuO" and not isinstance(data, np.ndarray):
        if hasattr(data, "dtype") and array.dtype.kind == "f":
            return array
        return data.astype(object).to_numpy() if hasattr(data, "dtypes") else np.array(data, object)
    return array


def _read_objects(array: NDArray, name: str) -> NDArray:
    words = np.empty(array.shape, object)
    for index, value in np.ndenumerate(array):
        problem = _problem_with(value)
        if problem:
            raise ValueError(_message(name, index, value, problem))
        words[index] = int(value)
    return words


def _problem_with(value: Any) -> str | None:
    if isinstance(value, int | np.integer | np.bool_):
        return None
    if isinstance(value, list | tuple | np.ndarray):
        return "is a row where a number should be. Pad a ragged table to one shape"
    if isinstance(value, str | bytes | complex | np.complexfloating):
        return f"is a {type(value).__name__}. Convert it to an int"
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
    shapes = [_as_array(row, f"{name}[{i}]").shape for i, row in enumerate(rows)]
    i = next(i for i, shape in enumerate(shapes) if shape != shapes[0])
    found = f"has shape {shapes[i]}" if isinstance(rows[i], Sized) else f"is the number {rows[i]}"
    raise ValueError(
        f"{name} is ragged: {name}[{i}] {found}, but {name}[0] has shape {shapes[0]}. "
        "Pad the rows to one shape."
    )


def _reject(array: NDArray, bad: NDArray, name: str, problem: str) -> None:
    if bad.any():
        index = np.unravel_index(bad.argmax(), bad.shape)
        raise ValueError(_message(name, index, array[index], problem))


def _message(name: str, index: tuple, value: object, problem: str) -> str:
    if isinstance(value, int) and value.bit_length() > 128:
        value = f"{hex(value)[:18]}… ({value.bit_length()} bits)"
    shown = repr(str(value)) if isinstance(value, np.str_) else value
    return f"{name}[{', '.join(map(str, index))}] = {shown} {problem}."
