"""A user's numbers as whole, real or complex ones, with no silent rounding.

Every reader goes through `as_array`, keeps the shape, and names the first entry that it refuses.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from numbers import Number
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.sizes import shape_without_data
from qrom_bloqs.tables.arrays import as_array, exact_limit, without_repeats
from qrom_bloqs.tables.names import Name, describe, name_at, reject

NEGATIVE = "is negative. to_words(values, QInt(bitsize)) puts signed numbers in two's complement"
_FRACTION = (
    "is not a whole number. to_words(values, QFxp(bitsize, num_frac, signed)) rounds fractions to "
    "words, and angles_to_words(radians, bitsize) does so for angles"
)
_NOT_A_BIT = "is not a bit. Give the exponents of −1: 0 for the phase +1, and 1 for −1"
_MISSING = "is not a finite number. Replace it with a whole number"
_INEXACT = "is a float so large that it may have been rounded. Pass the table as integers"
_TEXT = "is a string, not a finite real or complex number. Convert each with float() or complex()"
_NOT_REAL = "is not a finite real number"
_NOT_COMPLEX = "is not a finite real or complex number within the range of a float"


def read_words(data: object, name: Name) -> NDArray:
    """A table of at least one word: a numpy integer type, or Python ints."""
    array = read_rows(data, name)
    if array.size == 0:
        raise InputValueError(
            f"{name_at(name)} is empty, with shape {array.shape}. Give at least one entry."
        )
    return read_naturals(array, name)


def read_rows(data: object, name: Name) -> NDArray:
    """`as_array`, for where a lone value will not do."""
    if shape_without_data(data) is not None:
        raise InputTypeError(
            f"{name_at(name)} is {data}, which has no entries. For sizes alone, call "
            "build_from_bitsize, or give it to a planner such as best_qrom."
        )
    array = as_array(data, name)
    if array.ndim == 0:
        raise InputTypeError(
            f"{name_at(name)} must be a list or an array of entries, not {type(data).__name__}. "
            "Wrap a single entry as [entry], and an iterator as list(entries)."
        )
    return array


def read_bits(data: object, name: Name) -> NDArray:
    """A table of 0s and 1s."""
    array = read_rows(data, name)
    core = without_repeats(array)
    if core.dtype.kind in "iufc":
        reject(core, (core != 0) & (core != 1), name, _NOT_A_BIT)
    elif core.dtype.kind == "O":
        reject(core, each(core, _is_other_number).astype(bool), name, _NOT_A_BIT)
    return read_words(array, name)


def read_naturals(data: object, name: Name, negative: str = NEGATIVE) -> NDArray:
    """Whole numbers from 0 up, in any shape. `negative` is what to say of one below 0."""
    array = as_array(data, name)
    core = without_repeats(array)
    if core.dtype.kind == "f":
        reject(core, ~np.isfinite(core), name, _MISSING)
        reject(core, core != np.floor(core), name, _FRACTION)
        reject(core, core >= exact_limit(core.dtype), name, _INEXACT)
    elif core.dtype.kind not in "biu" and set(map(type, core.flat)) != {int}:
        core = _read_objects(core, name)
    reject(core, core < 0, name, negative)
    if core.dtype.kind in "bf":
        core = core.astype(np.uint8 if core.dtype.kind == "b" else np.uint64)
    return core if core.shape == array.shape else np.broadcast_to(core, array.shape)


def read_reals(data: object, name: Name) -> NDArray:
    """Integers, floats of at least 64 bits, or objects that are finite and real, in any shape."""
    array = as_array(data, name)
    if array.dtype.kind in "biu":
        return array.astype(np.uint8) if array.dtype.kind == "b" else array
    if array.dtype.kind == "f":
        reject(array, ~np.isfinite(array), name, _NOT_REAL)
        return array.astype(np.result_type(array, float), copy=False)
    _refuse_text(array, name)
    reject(array, each(array, _is_not_real).astype(bool), name, _NOT_REAL)
    return array.astype(object)


def read_complex(data: object, name: Name) -> NDArray[np.complex128]:
    """Finite real or complex numbers, each as the nearest complex128, in any shape."""
    array = as_array(data, name)
    _refuse_text(array, name)
    with np.errstate(over="ignore"):
        values = (array if array.dtype.kind in "biufc" else each(array, _complex)).astype(complex)
    reject(array, ~np.isfinite(values), name, _NOT_COMPLEX)
    return values


def as_fraction(value: object, num_frac: int = 0) -> Fraction:
    """A real number exactly, or if it is irrational, to far more than `num_frac` binary places."""
    if isinstance(value, np.integer | np.bool_):
        return Fraction(int(value))
    if hasattr(value, "as_integer_ratio"):
        return Fraction(*value.as_integer_ratio())
    number = sympy.sympify(value, strict=True)
    if not number.is_Number:
        digits = (int(abs(number.evalf())).bit_length() + num_frac) // 3 + 100
        number = number.evalf(digits, maxn=digits + 1000)
    if not number.is_finite:
        raise InputValueError(f"{value} is not finite.")
    rational = sympy.Rational(number)
    return Fraction(int(rational.p), int(rational.q))


def each(array: NDArray, function: Callable) -> NDArray:
    return np.fromiter(map(function, array.flat), object, array.size).reshape(array.shape)


def _refuse_text(array: NDArray, name: Name) -> None:
    if array.dtype.kind not in "biufc":
        reject(array, each(array, lambda v: isinstance(v, str | bytes)).astype(bool), name, _TEXT)


def _is_other_number(value: object) -> bool:
    return isinstance(value, Number) and bool(value - 0 and value - 1)  # type: ignore[operator]


def _is_not_real(value: object) -> bool:
    if isinstance(value, int):
        return False
    try:
        as_fraction(value)
    except (TypeError, ValueError, OverflowError, AttributeError):
        return True
    return False


def _complex(value: Any) -> complex:
    try:
        return complex(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _read_objects(array: NDArray, name: Name) -> NDArray:
    problems = each(array, _problem_with)
    for index in map(tuple, np.argwhere(problems.astype(bool))):
        raise InputValueError(describe(name, index, array[index], problems[index]))
    return each(array, int)


def _problem_with(value: Any) -> str | None:
    if isinstance(value, int | np.integer | np.bool_):
        return None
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
    return _INEXACT if value >= _limit_of(value) else None


def _limit_of(value: Any) -> float:
    """`exact_limit` for the floats of Python, numpy, sympy and mpmath. Other numbers have none."""
    if isinstance(value, float | np.floating):
        return exact_limit(type(value))
    if isinstance(value, sympy.Float):
        return 1 << value._prec  # noqa: SLF001  (sympy has no public name for it)
    return 1 << value.context.prec if hasattr(value, "_mpf_") else math.inf
