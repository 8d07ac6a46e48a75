"""Signed numbers, fractions and angles as the words of a table."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from qualtran import QFxp, QInt, QUInt

from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables.words import as_array, describe, read_words, reject

_NOT_REAL = "is not a finite real number"


class _Format(NamedTuple):
    bitsize: int
    num_frac: int
    signed: bool

    @classmethod
    def of(cls, dtype: QUInt | QInt | QFxp) -> "_Format":
        if not isinstance(dtype, QUInt | QInt | QFxp):
            raise TypeError(f"dtype must be a QUInt, QInt or QFxp, such as QInt(8), not {dtype!r}.")
        bitsize = as_number(dtype.bitsize, "dtype.bitsize")
        if isinstance(dtype, QFxp):
            return cls(bitsize, as_number(dtype.num_frac, "dtype.num_frac", 0), dtype.signed)
        return cls(bitsize, 0, isinstance(dtype, QInt))

    @property
    def steps(self) -> range:
        """The values that it holds, in units of its last bit."""
        half = 1 << self.bitsize - 1
        return range(-half, half) if self.signed else range(2 * half)


def to_words(values: ArrayLike, dtype: QUInt | QInt | QFxp) -> NDArray:
    """The words that a register of this Qualtran type reads as the nearest values, ties to even.

    Negative values are in two's complement. The result has the shape of `values`, and holds Python
    ints above 64 bits. Give the lookup `target_bitsizes=dtype.bitsize`.

    Raises:
        ValueError: If a value is out of range. It names a type that holds them all.
    """
    form, array = _Format.of(dtype), _read_reals(values, "values")
    exact = _each(array, _exact) if array.dtype.kind == "O" else array
    if array.size:
        low, high = (round(_exact(end) * 2**form.num_frac) for end in (exact.min(), exact.max()))
        if low not in form.steps or high not in form.steps:
            worst = exact.argmax() if low in form.steps else exact.argmin()
            where, wider = np.unravel_index(worst, array.shape), _holding(dtype, form, low, high)
            problem = f"does not fit in {dtype}. {wider} holds every value"
            raise ValueError(describe("values", where, array[where], problem))
    return _wrapped(exact, form.num_frac, form.bitsize)


def from_words(words: ArrayLike, dtype: QUInt | QInt | QFxp) -> NDArray:
    """The values that a register of this type reads in the words.

    A `QFxp` gives floats, or exact `Fraction`s if a float would round any of the values.
    """
    (bitsize, num_frac, signed), shape = _Format.of(dtype), np.shape(words)
    array = read_words(words if shape else [words], "words") if np.size(words) else np.zeros(0, int)
    if array.size and int(array.max()) >> bitsize:
        reject(
            array, array >= 1 << bitsize, "words", f"does not fit in the {bitsize} bits of {dtype}"
        )
    if bitsize > 64:
        steps = _each(
            array, lambda word: int(word) - (signed * int(word) >> bitsize - 1 << bitsize)
        )
    elif signed:
        steps = (array.astype(np.uint64) << np.uint64(64 - bitsize)).view(np.int64) >> 64 - bitsize
    else:
        steps = array.astype(np.uint64 if bitsize == 64 else np.int64)
    if isinstance(dtype, QFxp):
        floats = np.ldexp(steps.astype(float), -num_frac) if bitsize < 1000 else None
        if floats is None or (bitsize > 53 and not _are_floats(steps)):
            steps = _each(steps, lambda step: Fraction(int(step), 1 << num_frac))
        else:
            steps = floats
    return steps.reshape(shape)[()]


def angles_to_words(radians: ArrayLike, bitsize: int) -> NDArray:
    """Each angle as the nearest multiple of 2π/2^bitsize, modulo a turn.

    Adding such a word into a phase gradient of that size gives the phase e^(i·angle). Floats are
    divided by the float 2π, so `np.pi` is exactly half a turn at any width. For more than their 53
    bits, give sympy numbers.
    """
    size, array = as_number(bitsize, "bitsize"), _read_reals(radians, "radians")
    if array.dtype.kind != "O":
        turns = array / math.tau
        return _wrapped(np.asarray(turns - np.rint(turns)), size, size)

    def in_turns(angle: object) -> Fraction:
        if isinstance(angle, float | np.floating):
            return _exact(angle / math.tau)
        turns = sympy.sympify(angle) / (2 * sympy.pi)
        return Fraction(int(sympy.floor(turns * 2**size + sympy.S.Half)), 2**size)

    return _wrapped(_each(array, in_turns), size, size)


def _read_reals(values: ArrayLike, name: str) -> NDArray:
    """Integers, floats of at least 64 bits, or objects that are finite and real."""
    array = as_array(values, name)
    if array.dtype.kind in "biu":
        return array.astype(np.uint8) if array.dtype.kind == "b" else array
    if array.dtype.kind == "f":
        reject(array, ~np.isfinite(array), name, _NOT_REAL)
        return array.astype(np.result_type(array, float), copy=False)
    reject(array, _each(array, _is_not_real).astype(bool), name, _NOT_REAL)
    return array.astype(object)


def _is_not_real(value: object) -> bool:
    try:
        _exact(value)
    except (TypeError, ValueError, OverflowError, AttributeError):
        return True
    return False


def _exact(value: object) -> Fraction:
    if isinstance(value, np.integer | np.bool_):
        return Fraction(int(value))
    if hasattr(value, "as_integer_ratio"):
        return Fraction(*value.as_integer_ratio())
    number = sympy.sympify(value, strict=True)
    rational = sympy.Rational(number if number.is_Number else number.evalf(1000))
    return Fraction(int(rational.p), int(rational.q))


def _wrapped(array: NDArray, num_frac: int, bitsize: int) -> NDArray:
    """The nearest integers to `array` · 2^num_frac, modulo 2^bitsize."""
    kind = np.int64 if bitsize < 64 else np.uint64 if bitsize == 64 else object
    if bitsize > 64 or array.dtype.kind == "O":
        words = _each(array, lambda value: round(_exact(value) * 2**num_frac) % 2**bitsize)
        return words.astype(kind)[()]
    flat = array.ravel()
    if array.dtype.kind != "f":
        words = flat.astype(np.uint64) << np.uint64(num_frac)
    elif bitsize < 64:
        words = np.rint(np.ldexp(flat, num_frac)).astype(np.int64).view(np.uint64)
    else:
        steps = np.rint(np.ldexp(flat, num_frac))
        words = np.where(steps < 2.0**63, steps, steps - 2.0**64).astype(np.int64).view(np.uint64)
    return (words & np.uint64(2**bitsize - 1)).view(kind).reshape(array.shape)[()]


def _are_floats(steps: NDArray) -> bool:
    """Whether no integer has more than 53 bits from its highest 1 to its lowest."""
    sizes: NDArray = abs(steps) if steps.dtype.kind == "O" else abs(steps).view(np.uint64)
    return bool(((sizes >> 53 < (sizes & -sizes)) | (sizes == 0)).all())


def _each(array: NDArray, function: Callable) -> NDArray:
    result = np.empty(array.shape, object)
    result.flat[:] = [function(value) for value in array.flat]
    return result


def _holding(dtype: QUInt | QInt | QFxp, form: _Format, low: int, high: int) -> QUInt | QInt | QFxp:
    """The narrowest type with the same last bit that holds the steps from `low` to `high`."""
    signed = form.signed or low < 0
    bits = max(max(~low, high, 0).bit_length(), form.num_frac, 1) + signed
    if isinstance(dtype, QFxp):
        return QFxp(bits, form.num_frac, signed)
    return QInt(bits) if signed else QUInt(bits)
