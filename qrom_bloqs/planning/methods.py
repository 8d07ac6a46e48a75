"""The table of methods. The planner, the comparison, the plots and the tests loop over it."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import attrs

from qrom_bloqs.core.lookup import PhaseLookup, WordLookup
from qrom_bloqs.lookups import runs
from qrom_bloqs.lookups.clean import CleanPhaseLookup, CleanQROM
from qrom_bloqs.lookups.dense import DensePhaseLookup, DenseQROM
from qrom_bloqs.lookups.paired import PairedQROM
from qrom_bloqs.lookups.paired import choices as paired
from qrom_bloqs.lookups.paper.bit_packets import BitPacketQROM
from qrom_bloqs.lookups.paper.select_copy import SelectCopyPhaseLookup, SelectCopyQROM
from qrom_bloqs.lookups.paper.select_swap import SelectSwapDirtyQROM
from qrom_bloqs.lookups.paper.sequential import SequentialQROM
from qrom_bloqs.lookups.pooled import PooledQROM
from qrom_bloqs.lookups.pooled.circuit import PairedPooledQROM
from qrom_bloqs.lookups.runs import RunSkippingQROM
from qrom_bloqs.planning import published
from qrom_bloqs.planning.limits import Limits
from qrom_bloqs.stages.products import bitsize_of
from qrom_bloqs.tables import Table


class Circuit(NamedTuple):
    """A method that we build.

    Attributes:
        name: Its name in tables and plots.
        lookup: Its class.
        phase_lookup: The class of its form for signs.
        fixed: The options that make the class this method.
        compared: Whether it has a row in `compare`.
        floor: A quick lower bound on its Toffolis within some limits, if it can be the cheapest of
            all. `best_qrom` tries the methods that have one.
        needs_clean: Whether it takes part only with a clean budget.
        curve: Its label and colour in `plot_tradeoff`, if it is drawn there.
    """

    name: str
    lookup: type[WordLookup]
    phase_lookup: type[PhaseLookup] | None = None
    fixed: Mapping[str, int] = {}
    compared: bool = True
    floor: Callable[[Table, Limits], float] | None = None
    needs_clean: bool = False
    curve: tuple[str, str] | None = None


class Formula(NamedTuple):
    """A method that we only count, from N, b and the budget of the kind that it needs."""

    name: str
    counts: Callable[[int, int, int], Iterable[published.Count]]
    note: str = "formula only"
    needs_clean: bool = False
    curve: tuple[str, str] | None = None


def _always(table: Table, limits: Limits) -> float:
    return 0


def _runs_floor(table: Table, limits: Limits) -> float:
    return runs.toffoli_floor(table)


def _clean_floor(table: Table, limits: Limits) -> float:
    """A Toffoli serves at most three bits for each flag, and the address bits are flags too."""
    clean, b = limits.clean_budget or 0, table.word_size
    return table.num_entries * b // (3 * (clean + bitsize_of(table.shape) + 1)) - clean - b


def _paired_floor(table: Table, limits: Limits) -> float:
    return paired.toffoli_floor(table, limits.dirty_budget) if limits.may_pair else math.inf


def _pooled_paired_floor(table: Table, limits: Limits) -> float:
    dirty, others = limits.dirty_budget, table.word_size - 1 + (limits.clean_budget or 0)
    return _paired_floor(
        table, attrs.evolve(limits, dirty_budget=None if dirty is None else dirty + others)
    )


BASELINE = Circuit("SelectSwap (Berry)", SelectSwapDirtyQROM, curve=("SelectSwap", "tab:gray"))

# At the same block size, dense beats or ties the circuits before it, with no more qubits.
METHODS: list[Circuit | Formula] = [
    Circuit("unary iteration", SelectCopyQROM, fixed={"block_size": 1}),
    Formula("SelectSwap (Low)", published.low),
    BASELINE,
    Circuit("SelectCopy", SelectCopyQROM, SelectCopyPhaseLookup),
    Circuit("bit packets", BitPacketQROM, curve=("the paper's bit packets", "tab:green")),
    Circuit("sequential", SequentialQROM, compared=False),
    Formula("dense (Motlagh)", published.dense),
    Circuit(
        "dense",
        DenseQROM,
        DensePhaseLookup,
        floor=_always,
        curve=("dense (after Motlagh)", "tab:blue"),
    ),
    Formula("clean SelectSwap", published.clean_select_swap, "formula only, needs clean qubits"),
    Circuit("runs", RunSkippingQROM, fixed={"block_size": 1}, compared=False, floor=_runs_floor),
    Circuit("pooled", PooledQROM, floor=_always),
    Formula(
        "QROAMClean",
        published.qroam_clean,
        "formula only, leaves junk",
        needs_clean=True,
        curve=("Qualtran's QROAMClean", "tab:orange"),
    ),
    Formula("two-row loader", published.two_row_loader, needs_clean=True),
    Circuit(
        "clean",
        CleanQROM,
        CleanPhaseLookup,
        floor=_clean_floor,
        needs_clean=True,
    ),
    Circuit("paired", PairedQROM, floor=_paired_floor),
    Circuit("pooled, paired", PairedPooledQROM, floor=_pooled_paired_floor),
]

CIRCUITS = {method.name: method for method in METHODS if isinstance(method, Circuit)}
