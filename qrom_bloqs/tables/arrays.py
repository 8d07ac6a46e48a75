"""The one way from whatever holds a user's numbers to an array of exactly those numbers.

`np.asarray` alone would drop masks, read a mapping's keys, count the ticks of dates, and bring
mixed numbers to one type. `numbers.py` then says which numbers are welcome.
"""

import array as typed
import itertools
import math
from collections.abc import MappingView, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.size_limits import DATA, require_little_data
from qrom_bloqs.sizes import has_no_positions, is_sequence
from qrom_bloqs.tables.labels import check_labels
from qrom_bloqs.tables.names import Index, Name, describe, name_at, reject

_MASKED = "is masked. Fill it first"
_TIME = "is a date or a duration. Convert it to a number in the unit that you mean"
_ROW = "is a row where a number should be. Pad a ragged table to one shape"
_MACHINE = int, float, complex, np.number, np.bool_


def as_array(data: Any, name: Name) -> NDArray:
    """`data` as a plain array, which may share its memory. A lone value has no axes.

    Numbers that no one numpy type holds are kept as objects. So is a large float among other
    types, since its own type says whether it may have been rounded.
    """
    if isinstance(data, bytes):
        return np.frombuffer(data, np.uint8)
    return _read(data, name)


def without_repeats(array: NDArray) -> NDArray:
    """One slice along each axis that is only broadcast, so that checks need no more memory."""
    return array[(*(slice(None if stride else 1) for stride in array.strides), ...)]


def exact_limit(kind: Any) -> float:
    """From here on, a float of this type stands for more than one integer."""
    return math.ldexp(1, np.finfo(kind).nmant + 1)


def _read(data: Any, name: Name) -> NDArray:
    _refuse_unordered(data, name)
    if isinstance(data, range):
        return _read_range(data, name)
    if _is_array(data) and not isinstance(data, np.ndarray):
        check_labels(data, name_at(name))
    if hasattr(data, "iloc") and data.ndim == 2 and data.size:  # Each column has its own type.
        columns = [data.iloc[:, j].array for j in range(data.shape[1])]
        return _stack(columns, lambda i: name_at(name, i[::-1] if len(i) > 1 else ())).T
    if is_sequence(data) and not _is_array(data):
        return _read_list(data if isinstance(data, list | tuple) else list(data), name)
    return _checked(np.asanyarray(data), name)


def _is_array(data: object) -> bool:
    hooks = "__array__", "__array_interface__", "__array_struct__"
    is_buffer = isinstance(data, memoryview | bytearray | typed.array)
    return is_buffer or any(hasattr(data, hook) for hook in hooks)


def _checked(given: NDArray, name: Name) -> NDArray:
    array = np.asarray(given)
    _refuse_too_many(array.size, name)
    if array.dtype.names:
        raise InputValueError(
            f"{name_at(name)} has the fields {array.dtype.names}. Pass each as an array of its own."
        )
    if np.ma.is_masked(given):
        reject(array, np.ma.getmaskarray(given), name, _MASKED)
    if array.dtype.kind in "mM" and array.size:
        reject(array, np.ones((1,) * array.ndim, bool), name, _TIME)
    if array.dtype.kind == "O":
        core = without_repeats(array)
        if not all(map(_is_machine, set(map(type, core.flat)))):
            for index, value in np.ndenumerate(core):
                _check_object(value, name, index)
    return array


def _check_object(value: object, name: Name, index: Index) -> None:
    _refuse_unordered(value, name, index)
    if isinstance(value, np.datetime64 | np.timedelta64):
        raise InputValueError(describe(name, index, value, _TIME))
    if isinstance(value, np.ndarray) or is_sequence(value):
        raise InputValueError(
            describe(name, index, value, _MASKED if value is np.ma.masked else _ROW)
        )


def _is_machine(kind: type) -> bool:
    return issubclass(kind, _MACHINE) and kind is not np.timedelta64


def _read_range(data: range, name: Name) -> NDArray:
    widest = max(abs(data[0]), abs(data[-1])).bit_length() if data else 0
    if data[DATA.most // max(widest, 1) :]:
        raise DATA.error(f"{name_at(name)} is {data}, which")
    if widest < 62 and len(data) > 1:
        return data.start + data.step * np.arange(len(data))
    return _read_list(list(data), name)


def _read_list(items: Sequence, name: Name) -> NDArray:
    kinds = set(map(type, items))
    if all(map(_is_machine, kinds)):
        return _join(items, kinds)
    if kinds <= {list, tuple} and len(set(map(len, items))) == 1:
        return _read_even_rows(items, name)
    if kinds == {np.ndarray} and len({(row.dtype, row.shape) for row in items}) == 1:
        _refuse_too_many(len(items) * items[0].size, name)
        return _checked(np.stack(items), name)
    samples = dict(zip(map(type, items), items, strict=True)).values()
    if any(is_sequence(item) or _is_tensor(item) for item in samples):
        return _stack(items, name)
    return _checked(np.fromiter(items, object, len(items)), name)


def _is_tensor(item: object) -> bool:
    """An array of any library, which may have no axes."""
    return _is_array(item) and not isinstance(item, np.generic)


def _read_even_rows(rows: Sequence, name: Name) -> NDArray:
    """As one long row, since a million short ones are slow to read each on its own."""
    width = len(rows[0])
    shape, first = [len(rows)], rows[0]
    while isinstance(first, list | tuple) and first and len(shape) < 64:
        shape, first = [*shape, len(first)], first[0]
    _refuse_too_many(math.prod(shape), name)

    def in_rows(index: Index) -> str:
        return name_at(name, (*divmod(index[0], width), *index[1:]) if index else ())

    flat = _read_list(list(itertools.chain.from_iterable(rows)), in_rows)
    return flat.reshape(len(rows), width, *flat.shape[1:])


def _join(numbers: Sequence, kinds: set[type]) -> NDArray:
    """Python's and numpy's numbers in one numpy type, if that hides nothing."""
    floats = [kind for kind in kinds if issubclass(kind, float | complex | np.inexact)]
    if not floats:
        try:
            return np.array(numbers, None if kinds == {np.uint64} else np.int64)
        except OverflowError:
            return np.fromiter(numbers, object, len(numbers))
    array = np.array(numbers)
    if array.dtype.kind != "O" and (len(kinds) == 1 or _hides_nothing(array, floats)):
        return array
    return np.fromiter(numbers, object, len(numbers))


def _hides_nothing(array: NDArray, floats: list) -> bool:
    """Whether no integer was rounded, no narrow float is at its limit, and no real is complex."""
    narrowest = np.float16 if np.float16 in floats else np.float32
    return array.dtype.kind == "f" and not (abs(array) >= exact_limit(narrowest)).any()


def _stack(items: Sequence, name: Name) -> NDArray:
    rows: list[NDArray] = []
    for i, item in enumerate(items):
        rows.append(_read(item, lambda index, i=i: name_at(name, (i, *index))))  # type: ignore[misc]
        _refuse_too_many(len(items) * rows[0].size, name)
        if rows[i].shape != rows[0].shape:
            found = f"has shape {rows[i].shape}" if rows[i].ndim else f"is the number {item}"
            raise InputValueError(
                f"{name_at(name)} is ragged: {name_at(name, (i,))} {found}, but "
                f"{name_at(name, (0,))} has shape {rows[0].shape}. Pad the rows to one shape."
            )
    types = {row.dtype for row in rows}
    if len(types) == 1:
        return np.stack(rows)
    if all(dtype.kind in "biufc" for dtype in types):
        array = np.stack(rows)
        if array.dtype.kind in "biu" or _hides_nothing(array, [dtype.type for dtype in types]):
            return array
    entries = itertools.chain.from_iterable(row.flat for row in rows)
    return np.fromiter(entries, object).reshape(len(rows), *rows[0].shape)


def _refuse_too_many(count: int, name: Name) -> None:
    require_little_data(count, 1, name_at(name))


def _refuse_unordered(data: object, name: Name, index: Index = ()) -> None:
    if not has_no_positions(data):
        return
    sparse = "For a sparse table, call best_qrom(mapping, selection_bitsizes=n)."
    if hasattr(data, "tocoo"):
        advice = "Its toarray() has every entry. To keep it sparse, call best_qrom(matrix)."
    elif hasattr(data, "keys") or isinstance(data, MappingView):
        advice = (
            "List the values in address order, as in [mapping[x] for x in range(len(mapping))]. "
            + sparse
        )
    else:
        advice = "A set has no order, so list the entries in address order."
    raise InputTypeError(
        f"{name_at(name, index)} must hold its entries by position, in a list or an array, "
        f"not {type(data).__name__}. {advice}"
    )
