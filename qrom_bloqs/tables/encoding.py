"""Signed numbers, fractions and angles as the words of a table."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from qualtran import QFxp, QInt, QUInt

from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.size_limits import ANGLE, REGISTER, require_little_data
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables.arrays import as_array
from qrom_bloqs.tables.mappings import is_mapping, read_keyed, refuse_other_default
from qrom_bloqs.tables.names import Index, Name, describe, name_at, reject
from qrom_bloqs.tables.numbers import as_fraction, each, read_naturals, read_reals

_MULTIPLE_BITS = 32
"""A float is a plain multiple of `np.pi` if their ratio has no more significant bits."""


class _Format(NamedTuple):
    bitsize: int
    num_frac: int
    signed: bool

    @classmethod
    def of(cls, dtype: QUInt | QInt | QFxp) -> "_Format":
        if not isinstance(dtype, QUInt | QInt | QFxp):
            raise InputTypeError(
                f"dtype must be a QUInt, QInt or QFxp, such as QInt(8), not {dtype!r}."
            )
        bitsize = as_number(dtype.bitsize, "dtype.bitsize", limit=REGISTER)
        if isinstance(dtype, QFxp):
            return cls(bitsize, as_number(dtype.num_frac, "dtype.num_frac", 0), dtype.signed)
        return cls(bitsize, 0, isinstance(dtype, QInt))

    @property
    def steps(self) -> range:
        """The values that it holds, in units of its last bit."""
        half = 1 << self.bitsize - 1
        return range(-half, half) if self.signed else range(2 * half)


def to_words(values: ArrayLike | Mapping, dtype: QUInt | QInt | QFxp) -> Any:
    """The words that a register of this Qualtran type reads as the nearest values, ties to even.

    Negative values are in two's complement. The result has the shape of `values`, and holds Python
    ints above 64 bits. A mapping or a scipy sparse array gives another with the same keys.
    Give the lookup `target_bitsizes=dtype.bitsize`.

    Raises:
        ValueError: If a value is out of range. It names a type that holds them all.
    """
    return _encode(values, "values", partial(_to_words, dtype))


def _to_words(dtype: QUInt | QInt | QFxp, values: object, name: Name) -> NDArray:
    form = _Format.of(dtype)
    exact = array = _read(read_reals, values, name, form.bitsize)
    if array.dtype.kind == "O":
        exact = each(array, lambda value: as_fraction(value, form.num_frac))
    if array.size:
        low, high = (
            round(as_fraction(end) * 2**form.num_frac) for end in (exact.min(), exact.max())
        )
        if low not in form.steps or high not in form.steps:
            worst = exact.argmax() if low in form.steps else exact.argmin()
            where, wider = np.unravel_index(worst, array.shape), _holding(dtype, form, low, high)
            problem = f"does not fit in {dtype}. {wider} holds every value"
            raise InputValueError(describe(name, tuple(map(int, where)), array[where], problem))
    return _wrapped(exact, form.num_frac, form.bitsize)


def from_words(words: ArrayLike | Mapping, dtype: QUInt | QInt | QFxp) -> Any:
    """The values that a register of this type reads in the words.

    A `QFxp` gives floats, or exact `Fraction`s if a float would round any of the values. A
    mapping or a scipy sparse array gives another with the same keys.
    """
    return _encode(words, "words", partial(_from_words, dtype))


def _from_words(dtype: QUInt | QInt | QFxp, words: object, name: Name) -> NDArray:
    bitsize, num_frac, signed = _Format.of(dtype)
    array = _read(read_naturals, words, name, bitsize)
    if array.size and int(array.max()) >> bitsize:
        reject(array, array >= 1 << bitsize, name, f"does not fit in the {bitsize} bits of {dtype}")
    shape, array = array.shape, array.ravel()
    if bitsize > 64:
        steps = each(array, lambda word: int(word) - (signed * int(word) >> bitsize - 1 << bitsize))
    elif signed:
        steps = (array.astype(np.uint64) << np.uint64(64 - bitsize)).view(np.int64) >> 64 - bitsize
    else:
        steps = array.astype(np.uint64 if bitsize == 64 else np.int64)
    if isinstance(dtype, QFxp):
        floats = np.ldexp(steps.astype(float), -num_frac) if bitsize < 1000 else None
        if floats is None or (bitsize > 53 and not _are_floats(steps)):
            steps = each(steps, lambda step: Fraction(int(step), 1 << num_frac))
        else:
            steps = floats
    return steps.reshape(shape)[()]


def angles_to_words(radians: ArrayLike | Mapping, bitsize: int) -> Any:
    """Each angle as the nearest multiple of 2π/2^bitsize, modulo a turn.

    Adding such a word into a phase gradient of that size gives the phase e^(i·angle). Integers,
    fractions and sympy numbers are exact at any size. A float within one turn is divided by the
    float 2π, to 53 bits. Beyond that it is the exact number that it holds. But a plain multiple
    of `np.pi`, such as 3/4 or 2^60 times it, is always that multiple of π. A mapping or a scipy
    sparse array gives another with the same keys.
    """
    size = as_number(bitsize, "bitsize", limit=ANGLE)
    return _encode(radians, "radians", partial(_angles_to_words, size))


def _angles_to_words(size: int, radians: object, name: Name) -> NDArray:
    array = _read(read_reals, radians, name, size)
    angles = array.ravel()
    if angles.dtype.kind == "O":
        is_float = each(angles, lambda angle: isinstance(angle, float | np.floating)).astype(bool)
        floats = np.where(is_float, angles, 0).astype(float)
    else:
        is_float = np.full(angles.shape, angles.dtype.kind == "f")
        floats = angles.astype(np.result_type(angles, float))
    turns = floats / math.tau
    words = _wrapped(turns - np.rint(turns), size, size)

    is_exact = ~is_float | ~_is_multiple(turns) & ((abs(turns) > 1) | (floats % 1 == 0))
    redo = is_exact & (_may_round_otherwise(turns, size) | ~is_float & (angles.dtype.kind == "O"))
    words[redo] = [_exact_steps(angle, size) % 2**size for angle in angles[redo]]
    return words.reshape(array.shape)[()]


def as_turns(angles: NDArray, divisor: int) -> NDArray[np.float64]:
    """Each angle over `divisor`, as a fraction of a turn from −½ to ½, to a float's precision.

    The angles come from `read_reals`, and mean what they do in `angles_to_words`.
    """
    if angles.dtype.kind in "iu" and not (abs(angles.astype(float)) < 2**53).all():
        angles = angles.astype(object)
    if angles.dtype.kind == "O":
        return each(angles, partial(_exact_turns, divisor)).astype(float)
    radians = angles / divisor
    turns = radians / math.tau
    is_plain = (abs(turns) <= 1) | _is_multiple(turns) & (angles.dtype.kind == "f")
    reduced = np.arctan2(np.sin(radians), np.cos(radians)) / math.tau  # These reduce exactly.
    return np.where(is_plain, turns - np.rint(turns), reduced).astype(float)


def _exact_turns(divisor: int, angle: Any) -> float:
    if isinstance(angle, float | np.floating):
        return float(as_turns(np.array([angle], np.result_type(angle, float)), divisor)[0])
    exact = angle if isinstance(angle, sympy.Expr) else as_fraction(angle)
    steps = _exact_steps(exact / divisor, 64)
    return math.ldexp((steps + 2**63) % 2**64 - 2**63, -64)


def _is_multiple(turns: NDArray) -> NDArray:
    return np.ldexp(np.frexp(turns)[0], _MULTIPLE_BITS) % 1 == 0


def _encode(data: Any, name: str, encode: Callable[[Any, Name], NDArray]) -> Any:
    """Encode an array, or the values of a mapping or a scipy sparse array under the same keys."""
    if not is_mapping(data):
        return encode(data, name)
    if hasattr(data, "tocoo"):
        keyed = read_keyed(data, name)
        words = encode(keyed.values, keyed.value_name)
        if words.dtype.kind != "O":  # scipy holds no wider numbers.
            return type(data.tocoo())((words, tuple(keyed.keys.T)), shape=data.shape)
        keys = [tuple(key) if len(key) > 1 else key[0] for key in keyed.keys.tolist()]
    else:
        refuse_other_default(data, name)
        keys = list(data.keys())

        def value_name(index: Index) -> str:
            return name_at(f"{name}[{keys[index[0]]!r}]", index[1:]) if index else name

        words = encode([data[key] for key in keys], value_name)
    return dict(zip(keys, words.tolist(), strict=True))


def _read(read: Callable[[NDArray, Name], NDArray], data: object, name: Name, bits: int) -> NDArray:
    """The limit on a table comes first, since checking the entries takes memory."""
    array = as_array(data, name)
    require_little_data(array.size, bits, name_at(name))
    return read(array, name)


def _may_round_otherwise(turns: NDArray, bitsize: int) -> NDArray:
    """Where the error of a float division could reach the middle between two words."""
    if bitsize > 50:
        return turns != 0
    steps = np.ldexp(np.clip(turns, -(2.0**50), 2.0**50), bitsize)
    return abs(abs(steps) % 1 - 0.5) <= np.ldexp(abs(steps), -50)


def _exact_steps(angle: object, bitsize: int) -> int:
    """The nearest number of steps of 2π/2^bitsize. A tie, which needs a sympy π, rounds up."""
    if isinstance(angle, sympy.Expr) and not angle.is_Number:
        turns = as_fraction(angle / (2 * sympy.pi), bitsize)
        return math.floor(turns * 2**bitsize + Fraction(1, 2))
    numerator, denominator = as_fraction(angle).as_integer_ratio()
    places = (numerator.bit_length() + bitsize + 128) // 64 * 64
    return ((numerator * _turns_per_radian(places) >> places - bitsize - 1) // denominator + 1) >> 1


@cache
def _turns_per_radian(places: int) -> int:
    """1/2π, to so many binary places."""
    return int(as_fraction(1 / (2 * sympy.pi), places) * 2**places)


def _wrapped(array: NDArray, num_frac: int, bitsize: int) -> NDArray:
    """The nearest integers to `array` · 2^num_frac, modulo 2^bitsize."""
    kind = np.int64 if bitsize < 64 else np.uint64 if bitsize == 64 else object
    if bitsize > 64 or array.dtype.kind == "O":
        words = each(array, lambda value: round(as_fraction(value) * 2**num_frac) % 2**bitsize)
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


def _holding(dtype: QUInt | QInt | QFxp, form: _Format, low: int, high: int) -> QUInt | QInt | QFxp:
    """The narrowest type with the same last bit that holds the steps from `low` to `high`."""
    signed = form.signed or low < 0
    bits = max(max(~low, high, 0).bit_length(), form.num_frac, 1) + signed
    if isinstance(dtype, QFxp):
        return QFxp(bits, form.num_frac, signed)
    return QInt(bits) if signed else QUInt(bits)
