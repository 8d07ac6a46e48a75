"""Sizes that are exact integers or sympy expressions."""

import numbers
from collections.abc import Callable, Mapping, MappingView, Sequence, Set
from decimal import Decimal
from typing import TypeAlias, TypeGuard, cast

import attrs
import numpy as np
import sympy
from qualtran import symbolics

from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.size_limits import Limit

Size: TypeAlias = int | sympy.Expr
Sizes: TypeAlias = Size | Sequence[Size]


def is_symbolic(*values: object) -> bool:
    """Qualtran's function of this name, but quick on ints, as the searches call it so often."""
    for value in values:  # noqa: SIM110  (a generator would double the time)
        if type(value) is not int and symbolics.is_symbolic(value):
            return True
    return False


def as_size(value: object, name: str, minimum: int = 1) -> Size:
    """`value` as a Python int or a sympy expression, or an error that calls it `name`."""
    if type(value) is int and value >= minimum:  # The searches call this often.
        return value
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value
    is_real = isinstance(value, numbers.Real | sympy.Expr)
    if not is_real or isinstance(value, bool | np.timedelta64):
        raise InputTypeError(f"{name} must be a whole number or a sympy symbol, not {value!r}.")
    number = cast(Size, value)
    try:
        size = int(number)
    except (ValueError, OverflowError, TypeError):
        size = None
    if size is None or number - size:
        raise InputValueError(f"{name} must be a whole number, not {value}.")
    if _may_be_rounded(value, size):
        raise InputValueError(f"{name}={value} is not exact as a float. Pass it as an int.")
    if size < minimum:
        raise InputValueError(f"{name} must be at least {minimum}, not {size}.")
    return size


def _may_be_rounded(value: object, size: int) -> bool:
    """Whether it is a float that does not print as its value, or a narrow one past its last 1."""
    if isinstance(value, np.float16 | np.float32):
        return abs(size) >> np.finfo(value).nmant + 1 != 0
    return isinstance(value, float | np.floating | sympy.Float) and Decimal(str(value)) != size


def as_number(value: object, name: str, minimum: int = 1, limit: Limit | None = None) -> int:
    """`as_size`, where a symbol will not do."""
    if isinstance(value, sympy.Expr) and value.free_symbols:
        raise InputValueError(f"{name}={value} is symbolic. Give a number.")
    if not isinstance(value, numbers.Real | sympy.Expr):
        raise InputTypeError(f"{name} must be a whole number, not {value!r}.")
    size = as_size(value, name, minimum)
    return size if limit is None else limit.check(size, name)


def has_no_positions(values: object) -> bool:
    """Whether it is a mapping, a view of one, a set or a scipy sparse matrix."""
    is_mapping = hasattr(values, "keys") and not hasattr(values, "__array__")
    is_keyed = is_mapping or isinstance(values, Mapping | MappingView | Set)
    return (is_keyed and not isinstance(values, Sequence)) or hasattr(values, "tocoo")


def is_sequence(values: object) -> TypeGuard[Sequence]:
    """Whether it holds values by position. Text is one value."""
    if isinstance(values, str | bytes | np.generic | type) or has_no_positions(values):
        return False
    if hasattr(values, "__array__"):
        return np.ndim(values) != 0
    return hasattr(values, "__len__") and hasattr(values, "__getitem__")


def as_sizes(values: object, name: str) -> tuple[Size, ...]:
    """One size, or a sequence of them, as a tuple."""
    if not is_sequence(values):
        return (as_size(values, name),)
    return tuple(as_size(value, f"{name}[{i}]") for i, value in enumerate(values))


def shape_without_data(data: object) -> tuple[Size, ...] | None:
    """The shape of Qualtran's `Shaped` or `HasLength`, which stand for data. Else None."""
    if isinstance(data, symbolics.HasLength):
        return (as_size(data.n, "The length of HasLength"),)
    if isinstance(data, symbolics.Shaped):
        return as_sizes(data.shape, "Shaped.shape")
    return None


def as_budget(value: object, name: str) -> Size | None:
    """A limit on qubits, where None is no limit."""
    return None if value is None else as_size(value, name, minimum=0)


def planned_controls(num_controls: Size) -> int:
    """A symbolic number of controls is planned as one."""
    return 1 if is_symbolic(num_controls) else num_controls


def as_flag(value: object, name: str, hint: str = "") -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {value!r}.{hint}")
    return bool(value)


def exact(value: Size) -> Size:
    """An attrs converter: `as_size`, which leaves a bad value for the validator to name."""
    try:
        return as_size(value, "size", minimum=0)
    except (TypeError, ValueError):
        return value


def positive(_: object, field: attrs.Attribute, value: Size) -> None:
    as_size(value, field.name)


def non_negative(_: object, field: attrs.Attribute, value: Size) -> None:
    as_size(value, field.name, minimum=0)


def one_of(*allowed: int) -> Callable[[object, attrs.Attribute, Size], None]:
    """An attrs validator for a size that has only a few values."""

    def validate(_: object, field: attrs.Attribute, value: Size) -> None:
        if value not in allowed:
            choices = " or ".join(map(str, allowed))
            raise InputValueError(f"{field.name} must be {choices}, not {value!r}.")

    return validate


def plain(value: Size) -> Size:
    """An int wherever the symbols have cancelled."""
    return int(value) if isinstance(value, sympy.Integer) else value


def ratio(numerator: Size, denominator: Size) -> Size:
    """The exact quotient, never a float."""
    return plain(sympy.sympify(numerator) / denominator)


def ceil_div(numerator: Size, denominator: Size) -> Size:
    if isinstance(numerator, int) and isinstance(denominator, int):
        return -(-numerator // denominator)
    quotient = sympy.sympify(numerator) / denominator
    # Sizes are whole numbers, even where their symbols do not say so.
    return plain(quotient if quotient.as_numer_denom()[1] == 1 else sympy.ceiling(quotient))


def ceil_log2(size: Size) -> Size:
    """The number of bits that index `size` things."""
    if isinstance(size, int) or not is_symbolic(size):  # The searches call this often.
        return (size - 1).bit_length()
    inner = size.args[0] if isinstance(size, sympy.ceiling) else size
    return sympy.ceiling(symbolics.log2(inner))


def may_be_power_of_two(size: Size) -> bool:
    """Symbols are whole numbers, so none makes 3M or 6/W one."""
    if not is_symbolic(size):
        return isinstance(size, int) and size & size - 1 == 0
    factor, _ = sympy.sympify(size).as_coeff_Mul(rational=True)
    return factor.p & factor.p - 1 == 0


def largest(*sizes: Size) -> Size:
    """The maximum of sizes that are never negative."""
    if not is_symbolic(*sizes):
        return max(sizes)
    return plain(sympy.Max(*(size for size in sizes if size != 0)))
