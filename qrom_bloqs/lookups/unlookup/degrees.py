"""Whether a phase lookup's gates depend on its table as its stages say that they do.

An erasure's one fixed circuit is made from the phase lookups of single bits of the word, and of
pairs or triples where a stage declares that degree. That is right only if the declarations hold.
"""

import itertools
from functools import reduce
from operator import xor

import attrs
import numpy as np
from qualtran import Bloq

from qrom_bloqs.core.figure import unroll
from qrom_bloqs.core.lookup import PhaseLookup
from qrom_bloqs.errors import InputTypeError
from qrom_bloqs.stages.loading import Loading
from qrom_bloqs.tables import BitArray

_TABLES = 4
"""One more than the highest degree that an erasure supports."""

_ROUNDS = 24
"""A single product of two bits that should not be there shows in three rounds of eight."""


def require_declared_degrees(plan: PhaseLookup) -> None:
    """Test a phase lookup of unknown make on random tables of its sizes.

    A polynomial of degree d sums to 0 over all the XORs of any d + 1 arguments.
    """
    shape = _ROUNDS, _TABLES, plan.table.num_entries, 1
    rounds = np.random.default_rng(0).integers(2, size=shape, dtype=np.uint8)
    if not all(_holds_on(tables, plan) for tables in rounds):
        raise InputTypeError(
            f"{type(plan).__name__} cannot be the phase lookup of an Unlookup: its gates are not "
            "the polynomials in the table's bits that its stages declare in `degrees`."
        )


def _holds_on(tables: BitArray, plan: PhaseLookup) -> bool:
    chosen = itertools.product((False, True), repeat=_TABLES)
    sums = (np.bitwise_xor.reduce(tables[list(which)]) for which in chosen)
    figures = [_stages(attrs.evolve(plan, table=plan.table.with_bits(bits))) for bits in sums]
    same_length = len(set(map(len, figures))) == 1
    return same_length and all(map(_is_as_declared, zip(*figures, strict=True)))


def _stages(lookup: PhaseLookup) -> list[Bloq]:
    return unroll(
        lookup.figure(), lambda loop: [s for k in range(loop.size) for s in loop.round(k)]
    )


def _is_as_declared(versions: tuple[Bloq, ...]) -> bool:
    """`versions` has one stage for each XOR of the tables. The first is for the table of zeros."""
    zero = versions[0]
    if not isinstance(zero, Loading) or any(type(stage) is not type(zero) for stage in versions):
        return len(set(versions)) == 1
    for name, degree in zero.degrees.items():
        fields = [getattr(stage, name) for stage in versions]
        if not any(fields):
            continue
        if not all(fields) or len({(bits.rows, bits.columns) for bits in fields}) > 1:
            return False
        if fields[0].count() or reduce(xor, fields[: 2 << degree]).count():
            return False
    return True
