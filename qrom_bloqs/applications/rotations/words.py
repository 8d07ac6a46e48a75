"""Angles as the words that are added into a phase gradient."""

from typing import NamedTuple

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
    """

    level: int
    table: Table
    lowest: Size


def read_precision(error: object, phase_bitsize: object) -> tuple[float | None, Size]:
    """The error or None, and the width of the gradient or 0."""
    if (error is None) == (phase_bitsize is None):
        raise InputValueError("Give exactly one of error and phase_bitsize, as in error=1e-3.")
    if error is not None:
        return read_error(error), 0
    bitsize = as_size(phase_bitsize, "phase_bitsize", LEAST_BITS)
    return None, REGISTER.check(bitsize, "phase_bitsize")
