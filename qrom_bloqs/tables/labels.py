"""Labelled arrays, as pandas and xarray have them, whose labels might be meant as addresses.

Entries load by position. That is surely what the user meant only if the labels could be no
addresses, or are 0, 1, 2, … in order.
"""

import inspect
import itertools
import math
import warnings
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import is_sequence

Address = int | tuple[int, ...]


def check_labels(data: Any, name: str) -> None:
    """Refuse labels that are addresses of other entries, and warn of others that might be any."""
    for axis, labels in _unclear_axes(data):
        wrong = _misplaced(labels)
        if wrong:
            raise InputValueError(
                f"{name} has the label {labels[wrong[0]]} at position {wrong[0]} of its {axis}, so "
                f"its addresses are unclear. {_advice(data, name)}"
            )
        if _are_addresses(labels):
            _warn(
                f"{name} is loaded by position, though the labels of its {axis} could be "
                f"addresses. {_advice(data, name)}"
            )


def refuse_labels_that_fit(data: Any, name: str, argument: str, bitsizes: object) -> None:
    """Refuse labels that fit the address registers whose `bitsizes` the user gave."""
    given = list(bitsizes) if is_sequence(bitsizes) else [bitsizes]
    if widths := [int(size) for size in given if isinstance(size, Integral)]:
        refuse_labels_as_keys(data, name, f"{argument}={bitsizes}", max(widths))


def refuse_labels_as_keys(data: Any, name: str, argument: str, bitsize: float = math.inf) -> None:
    """Refuse labels that could be keys of so many bits, as the user's `argument` suggests."""
    for axis, labels in _unclear_axes(data):
        parts = (own if isinstance(own, tuple) else (own,) for own in labels)
        if _are_addresses(labels) and max(itertools.chain(*parts)).bit_length() <= bitsize:
            raise InputValueError(
                f"{argument} suggests that the labels of the {axis} of {name} are its keys, but "
                f"it would be loaded by position. {_advice(data, name)}"
            )


def _unclear_axes(data: Any) -> Iterator[tuple[str, list[Address]]]:
    """The name and labels of each axis that has numbers for labels, other than the addresses."""
    if hasattr(data, "iloc"):
        axes = dict(zip(("index", "columns"), data.axes, strict=False))
    elif hasattr(data, "dims") and hasattr(data, "indexes"):
        axes = {f"axis {dim!r}": data.indexes[dim] for dim in data.dims if dim in data.indexes}
    else:
        return
    for axis, given in axes.items():
        if given.dtype.kind in "iu" and np.array_equal(given, np.arange(len(given))):
            continue
        if given.dtype.kind not in "bmM":
            labels = list(map(_as_address, given))
            if any(own != -1 for own in labels) and not _is_grid(labels):
                yield axis, labels


def _misplaced(labels: list) -> list[int]:
    """The positions whose labels are the addresses of other entries."""
    if not all(isinstance(own, tuple) for own in labels):
        return [i for i, own in enumerate(labels) if own != i and own in range(len(labels))]
    in_order = sorted(labels)
    return [i for i, own in enumerate(in_order) if own != labels[i]] if _is_grid(in_order) else []


def _as_address(label: object) -> Address:
    """The address that a label could be, or −1."""
    if isinstance(label, tuple):
        parts = tuple(map(_as_address, label))
        return parts if all(isinstance(p, int) and p >= 0 for p in parts) else -1  # type: ignore[return-value]
    if isinstance(label, str):
        bits = label.removeprefix("0b")
        return int(bits, 2) if bits and set(bits) <= {"0", "1"} else -1
    is_whole = isinstance(label, Real) and label % 1 == 0
    return max(int(label), -1) if is_whole else -1  # type: ignore[call-overload]


def _is_grid(labels: list) -> bool:
    """Whether they are all the addresses of some shape, in order."""
    last = labels[-1]
    if not isinstance(last, tuple):
        return labels == list(range(len(labels)))
    grid = itertools.product(*(range(min(n + 1, len(labels))) for n in last))
    return labels == list(itertools.islice(grid, len(labels) + 1))


def _are_addresses(labels: list[Address]) -> bool:
    return -1 not in labels


def _advice(data: Any, name: str) -> str:
    keyed = "to_dict()" if data.ndim == 1 else "stack().to_dict()"
    keyed = keyed if hasattr(data, "iloc") else "to_series().to_dict()"
    return (
        f"Pass {name}.to_numpy() to load by position. To load by label, give a planner "
        f"{name}.{keyed}, or sort the labels, as sort_index does, if they are 0, 1, 2, …"
    )


def _warn(message: str) -> None:
    """Attribute the warning to the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("qrom_bloqs."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
