"""A user's mappings and scipy sparse matrices, as rows of keys and of words."""

import copy
import itertools
import math
from collections import ChainMap
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.size_limits import REGISTER, WORD, require_little_data
from qrom_bloqs.sizes import as_number, ceil_log2, has_no_positions, is_sequence
from qrom_bloqs.tables.bits import BitArray, Bits
from qrom_bloqs.tables.names import Index, reject
from qrom_bloqs.tables.numbers import read_naturals
from qrom_bloqs.tables.table import Table, read_target_bitsizes, read_target_shapes
from qrom_bloqs.tables.words import words_to_bits


class Keyed(NamedTuple):
    """One data set as it was given. `keys` has a column for each axis, of at least `bitsizes`."""

    name: str
    keys: NDArray
    values: Any
    bitsizes: tuple[int, ...]

    def key_name(self, axis: int, index: Index) -> str:
        if not index or self.keys.shape[1] == 1:
            return f"A key of {self.name}"
        return f"Axis {axis} of the key {tuple(self.keys[index[0]].tolist())} of {self.name}"

    def value_name(self, index: Index) -> str:
        if not index:
            return self.name
        inner = f"[{', '.join(map(str, index[1:]))}]" if index[1:] else ""
        return f"{self.name}[{', '.join(map(str, self.keys[index[0]]))}]{inner}"


def is_mapping(data: object) -> bool:
    return has_no_positions(data) and (hasattr(data, "keys") or hasattr(data, "tocoo"))


def read_mappings(
    data: Sequence,
    target_bitsizes: Any,
    target_shapes: Any,
    selection_bitsizes: Any,
    is_partial: bool,
) -> tuple[Table, Bits, Bits]:
    """The sizes, the keys in order, and their words. A data set that lacks a key has 0 there."""
    names = ["data"] if len(data) == 1 else [f"data[{i}]" for i in range(len(data))]
    sets = [read_keyed(given, name, is_partial) for given, name in zip(data, names, strict=True)]
    widths = address_bitsizes(sets, selection_bitsizes, "selection_bitsizes")
    shapes = read_target_shapes(target_shapes, len(sets))
    values = [_read_values(one, shape) for one, shape in zip(sets, shapes, strict=True)]
    if target_bitsizes is None and not all(map(len, values)):
        raise InputValueError(
            "An empty mapping has no word to take a width from. Give target_bitsizes."
        )
    sizes = Table((), widths, read_target_bitsizes(target_bitsizes, values), shapes)

    require_little_data(max(map(len, values)), sizes.word_size, "data")
    subject = f"The word of data has {sizes.word_size:,} bits"
    WORD.require(sizes.word_size, subject)
    own_keys = [key_bits(one, widths, "selection_bitsizes") for one in sets]
    keys = Bits.of(np.vstack(own_keys))
    _, first, rows = np.unique(keys.as_texts(), return_index=True, return_inverse=True)
    require_little_data(len(first), sizes.word_size, "data")
    columns = []
    for one, words, bitsize in zip(sets, values, sizes.target_bitsizes, strict=True):
        own, rows = np.split(rows, [len(words)])
        if len(own) and (times := np.bincount(own))[own].max() > 1:
            key = one.keys[np.argmax(times[own])].tolist()
            raise InputValueError(
                f"{one.name} has the key {', '.join(map(str, key))} more than once."
            )
        width = bitsize * math.prod(words.shape[1:])
        columns.append(np.zeros((len(first), width), np.uint8))
        columns[-1][own] = words_to_bits(words, bitsize, one.value_name).reshape(len(own), width)
    return sizes, keys.take(first), Bits.of(np.hstack(columns))


def read_keyed(data: Any, name: str, is_partial: bool = False) -> Keyed:
    """The keys and values of a mapping, which must be 0 elsewhere unless it `is_partial`."""
    if not is_mapping(data):
        raise InputTypeError(
            f"{name} must be a mapping or a scipy sparse matrix, as this table is sparse, not "
            f"{type(data).__name__}. For an array, give dict(enumerate(array))."
        )
    if hasattr(data, "tocoo"):
        return Keyed(name, *_summed(data.tocoo()), tuple(map(ceil_log2, data.shape)))
    if not is_partial:
        refuse_other_default(data, name)
    keys = list(data.keys())
    values = list(data.values()) if hasattr(data, "values") else [data[key] for key in keys]
    lengths = {len(key) if isinstance(key, tuple) else None: key for key in keys}
    if len(lengths) > 1 or 0 in lengths:
        raise InputValueError(
            f"The keys of {name} must all be numbers, or all tuples of one length. It has "
            f"{' and '.join(map(repr, list(lengths.values())[:2]))}."
        )

    def called(index: Index) -> str:
        in_tuple = len(index) > 1
        return (
            f"Axis {index[1]} of the key {keys[index[0]]} of {name}"
            if in_tuple
            else f"A key of {name}"
        )

    array = read_naturals(keys, called, "is negative, and so is no address")
    if array.ndim > (1 if None in lengths else 2):
        raise InputValueError(
            f"The key {keys[0]!r} of {name} is neither a number nor a tuple of them."
        )
    array = array.reshape(len(keys), -1) if keys else np.zeros((0, 0), int)
    bitsizes = tuple(max(int(axis.max()).bit_length(), 1) for axis in array.T)
    REGISTER.require(widest := max(bitsizes, default=0), f"A key of {name} has {widest:,} bits")
    return Keyed(name, array, values, bitsizes)


def refuse_other_default(data: Any, name: str) -> None:
    """Refuse a mapping, such as a `defaultdict`, that gives anything but 0 away from its keys."""
    if isinstance(data, ChainMap):
        for layer in data.maps:
            refuse_other_default(layer, name)
    elif isinstance(data, MappingProxyType):
        with suppress(AttributeError):  # It has `copy` only if what it wraps has.
            refuse_other_default(data.copy(), name)
    elif hasattr(data, "__missing__"):
        absent = next(key for key in itertools.count() if key not in data)
        try:
            default = copy.copy(data)[absent]  # Asking may add the key.
        except KeyError:
            return
        if np.any(np.asarray(default, object) != 0):
            raise InputValueError(
                f"{name} gives {default!r} away from its keys, where a mapping is taken to be 0. "
                f"Pass dict({name}) if you mean 0 there, or else an array of every entry."
            )


def _summed(matrix: Any) -> tuple[NDArray, NDArray]:
    """The keys and values of a COO matrix. scipy would wrap or round the sum of repeated keys."""
    keys = np.column_stack(getattr(matrix, "coords", None) or (matrix.row, matrix.col))
    order = np.lexsort(keys.T[::-1])
    keys, values = keys[order], matrix.data[order]
    starts = np.flatnonzero(np.diff(keys, axis=0, prepend=-1).any(axis=1))
    if len(starts) == len(keys):
        return keys, values
    if values.dtype.kind in "biu":  # Booleans add up as they do in scipy, by OR.
        kind = bool if values.dtype == bool else object
        return keys[starts], np.add.reduceat(values.astype(kind), starts, dtype=kind)
    parts = np.split(values, starts[1:])
    sums = np.array([complex(math.fsum(part.real), math.fsum(part.imag)) for part in parts])
    sums = sums if values.dtype.kind == "c" else sums.real
    narrow = sums.astype(values.dtype)  # Its type says which floats may have been rounded.
    return keys[starts], narrow if np.array_equal(narrow, sums) else sums


def address_bitsizes(sets: Sequence[Keyed], given: Any, argument: str) -> tuple[int, ...]:
    """The width of each axis: as `given`, or by default that of the largest key."""
    listed = [] if given is None else list(given) if is_sequence(given) else [given]
    widths = tuple(as_number(size, argument, 0, REGISTER) for size in listed)
    known = [one for one in sets if one.bitsizes]
    if not widths and not known:
        raise InputValueError(f"An empty mapping has no key to take a width from. Give {argument}.")
    for one in known:
        if len(one.bitsizes) != len(widths or known[0].bitsizes):
            other = f"{argument}={given!r}" if widths else known[0].name
            raise InputValueError(
                f"The keys of {one.name} have {len(one.bitsizes)} axes, but {other} has "
                f"{len(widths or known[0].bitsizes)}."
            )
    return widths or tuple(map(max, zip(*(one.bitsizes for one in known), strict=True)))


def key_bits(one: Keyed, widths: tuple[int, ...], argument: str) -> BitArray:
    """A row for each key, with the bits of all its axes in turn."""
    keys = one.keys.reshape(len(one.keys), len(widths))
    axes = [np.zeros((len(keys), 0), np.uint8)]
    for axis, width in enumerate(widths):
        name = partial(one.key_name, axis)
        if int(keys[:, axis].max(initial=0)) >> width:
            problem = f"does not fit in {width} bits. Raise {argument}"
            reject(keys[:, axis], keys[:, axis] >= 1 << width, name, problem)
        axes += [words_to_bits(keys[:, axis], width, name)] if width else []
    return np.hstack(axes)


def _read_values(one: Keyed, shape: tuple) -> NDArray:
    if not len(one.keys):
        return np.zeros((0, *shape), np.uint8)
    words = read_naturals(one.values, one.value_name)
    if words.shape[1:] != shape:
        raise InputValueError(
            f"The values of {one.name} have shape {words.shape[1:]}, which is not its target shape "
            f"{shape}. Change target_shapes."
        )
    return words
