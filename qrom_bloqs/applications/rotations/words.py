"""Angles as the words that are added into a phase gradient."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.job import read_error
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.size_limits import REGISTER
from qrom_bloqs.sizes import Size, as_size
from qrom_bloqs.tables import Table

LEAST_BITS = 2
"""Enough for a quarter turn, so that an amplitude of 0 stays 0."""

FLOAT_BITS = 52
"""A float has no more bits of a turn to give, so a wider gradient's lowest bits stay unused."""


class Words(NamedTuple):
    """The table of one level, without the low bits that are 0 in every word.

    Attributes:
        level: Its index, which is also the number of qubits that address the table.
        table: The words.
        lowest: The gradient's bit to which their lowest bit is added.
        forms: For a lookup that holds no flags, other tables to try in its place. Each has the
            same words wherever they matter.
        constant: The one angle of all entries, as a fraction of a turn, if they have only one.
    """

    level: int
    table: Table
    lowest: Size
    forms: tuple[Table, ...] = ()
    constant: float | None = None

    @classmethod
    def of(cls, level: int, steps: NDArray, bitsize: int) -> "Words | None":
        """From words of up to `FLOAT_BITS` bits, for a gradient this wide. None if all are 0."""
        if not (used := int(np.bitwise_or.reduce(steps))):
            return None
        zeros = (used & -used).bit_length() - 1
        return cls(level, Table.from_data([steps >> zeros]), max(bitsize - FLOAT_BITS, 0) + zeros)


def is_worth_an_array(num_entries: int, num_keys: int) -> bool:
    """Whether to try a mapping as an array of so many entries too."""
    return num_entries <= 16 * num_keys + 1024


def read_precision(error: object, phase_bitsize: object) -> tuple[float | None, Size]:
    """The error or None, and the width of the gradient or 0."""
    if (error is None) == (phase_bitsize is None):
        raise InputValueError("Give exactly one of error and phase_bitsize, as in error=1e-3.")
    if error is not None:
        return read_error(error), 0
    bitsize = as_size(phase_bitsize, "phase_bitsize", LEAST_BITS)
    return None, REGISTER.check(bitsize, "phase_bitsize")
