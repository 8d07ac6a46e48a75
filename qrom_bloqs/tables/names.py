"""How errors call a user's arguments, arrays and their entries."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.errors import InputValueError

Index: TypeAlias = tuple[int, ...]
Name: TypeAlias = str | Callable[[Index], str]
"""An argument's name, or a function that names the part at an index. The index () is the whole."""


def name_at(name: Name, index: Index = ()) -> str:
    if callable(name):
        return name(tuple(map(int, index)))
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def describe(name: Name, index: Index, value: object, problem: str) -> str:
    shown = repr(str(value)) if isinstance(value, str) else value
    if isinstance(value, int) and value.bit_length() > 128:
        shown = f"{hex(value)[:18]}… ({value.bit_length()} bits)"
    return f"{name_at(name, index)} = {shown} {problem}."


def reject(array: NDArray, bad: NDArray, name: Name, problem: str) -> None:
    """Raise a ValueError that names the first bad entry, if there is one."""
    if np.any(bad):
        index = tuple(map(int, np.unravel_index(np.argmax(bad), np.shape(bad))))
        raise InputValueError(describe(name, index, array[index], problem))


def as_given(**arguments: object) -> str:
    """The options that are not None, as the user wrote them."""
    return " and ".join(f"{key}={value}" for key, value in arguments.items() if value is not None)
