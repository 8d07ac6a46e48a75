"""The cheapest multiplexed rotation or diagonal phase within a budget."""

from functools import partial
from typing import Any

import sympy
from qualtran import bloq_example
from qualtran.symbolics import Shaped, log2

from qrom_bloqs.applications.job import Budgets
from qrom_bloqs.applications.rotations.angles import AngleTable, flat_length
from qrom_bloqs.applications.rotations.choices import levels_within
from qrom_bloqs.applications.rotations.circuit import Multiplexer
from qrom_bloqs.applications.rotations.frame import TableFrame
from qrom_bloqs.applications.rotations.level import Level
from qrom_bloqs.applications.rotations.words import read_precision
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.lookups.held import HeldLoader, HeldLookup
from qrom_bloqs.lookups.held.choices import sign_grid
from qrom_bloqs.sizes import Size, Sizes, is_symbolic
from qrom_bloqs.stages.grid import Grid


def best_rotation(
    angles: Any,
    *,
    axis: str = "z",
    error: float | None = None,
    phase_bitsize: Size | None = None,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: int = 0,
    dirty_register: bool = False,
    selection_bitsizes: Sizes = (),
) -> Multiplexer:
    """Rotate a qubit by the angle at an address, with the fewest Toffolis within the budgets.

    At the address of θ it applies exp(−iθσ/2) to `target`, as `cirq.rx`, `cirq.ry` or `cirq.rz`
    does, global phase included. Its registers are `selection`, `target` and `phase_gradient`. The
    gradient must hold Qualtran's `PhaseGradientState(bloq.phase_bitsize)`, and is handed back as it
    was. `bloq.error` is the true distance from the exact operator, in the operator norm.

    Past an array's end it applies some rotation, leaves nothing behind, and its adjoint undoes it.

    Example:
        >>> import numpy as np
        >>> bloq = best_rotation(np.linspace(0, 10, 4096) ** 2, error=1e-4, clean_budget=200)
        >>> bloq.num_toffolis, bloq.phase_bitsize, bloq.error < 1e-4
        (344, 15, True)

    Args:
        angles: Radians of any size. Give an array, which has a register selection0, selection1, …
            for each axis if it has several, or a mapping or scipy sparse array that is 0 elsewhere.
            For costs without data, give Qualtran's `Shaped((N,))` or `HasLength(N)`. If a size or
            `phase_bitsize` is a symbol, the result holds M flags, a power of two, and its count is
            an upper bound.
        axis: "x", "y" or "z".
        error: Use the smallest gradient that brings the operator within this distance.
        phase_bitsize: The width of the gradient, in place of `error`.
        dirty_budget: The idle qubits that it may borrow, beside its own target and gradient. None
            is no limit.
        clean_budget: The clean qubits that it may use beside its registers. By default it uses
            only the few that it cannot do without. A few hundred more save most of the Toffolis.
        num_controls: The number of control qubits. With them off it does nothing.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        selection_bitsizes: The width of each address register, if wider than the angles need.

    Raises:
        BudgetError: If nothing fits. It names the least budget that would do.
    """
    if not isinstance(axis, str) or axis not in ("x", "y", "z"):
        raise InputValueError(f"axis must be 'x', 'y' or 'z', not {axis!r}.")
    precision = read_precision(error, phase_bitsize)
    budgets = Budgets.read(dirty_budget, clean_budget, num_controls, dirty_register)
    return _plan(AngleTable.read(angles, selection_bitsizes, 2), axis, *precision, budgets)


def best_phase(
    angles: Any,
    *,
    error: float | None = None,
    phase_bitsize: Size | None = None,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: int = 0,
    dirty_register: bool = False,
    selection_bitsizes: Sizes = (),
) -> Multiplexer:
    """Give each address the phase exp(iθ) of its angle, for the fewest Toffolis in the budgets.

    This is a diagonal unitary on `selection`. All else is as in `best_rotation`, whose arguments it
    shares, but it has no `target` and no `axis`.

    Example:
        >>> bloq = best_phase({3: 0.5, 2**30: -2.0}, error=1e-3)
        >>> [(register.name, register.bitsize) for register in bloq.signature]
        [('selection', 31), ('phase_gradient', 11)]
    """
    precision = read_precision(error, phase_bitsize)
    budgets = Budgets.read(dirty_budget, clean_budget, num_controls, dirty_register)
    return _plan(AngleTable.read(angles, selection_bitsizes, 1), None, *precision, budgets)


def _plan(
    angles: AngleTable, axis: str | None, error: float | None, bitsize: Size, budgets: Budgets
) -> Multiplexer:
    bitsize = bitsize if error is None else angles.smallest_bitsize(error)
    frame = TableFrame.of(
        angles.table, flat_length(angles.table), bitsize, budgets.is_controlled, axis
    )
    fields: dict = {"angles": angles, "axis": axis, "phase_bitsize": bitsize}
    make = partial(Multiplexer, **fields, num_controls=budgets.num_controls)
    if is_symbolic(angles.table, bitsize):
        budgets.refuse_with_symbols()
        return budgets.finish(make(level=_symbolic_level(frame)))
    # A level gives |0⟩ the phase of its word, and about y, turns it towards |1⟩ by that angle.
    words = angles.words(bitsize, sign=-1 if axis in ("x", "z") else 1)
    tables = [] if words is None else [words]

    def way(clean: int | None) -> Multiplexer | None:
        if (levels := levels_within(frame, tables, budgets._replace(clean=clean))) is None:
            return None
        return make(level=next(iter(levels), None))

    return budgets.plan(way, "This table of angles", "allow a smaller gradient")


def _symbolic_level(frame: TableFrame) -> Level:
    flags, table = sympy.Symbol("M"), frame.table.with_word(frame.phase_bitsize)
    grid = Grid(table, 1, flags, 0, True, frame.is_controlled)
    loader = HeldLoader(HeldLookup.on(grid, table), sign_grid(grid))
    return Level(frame, frame.address_bits, loader, flag_depth=log2(flags))


@bloq_example
def _rotation_small() -> Multiplexer:
    return best_rotation([0.3, -1.2, 7.0, 2.5, 0.9], axis="y", phase_bitsize=5)


@bloq_example
def _phase_symbolic() -> Multiplexer:
    n, b = sympy.symbols("N b")
    return best_phase(Shaped((n,)), phase_bitsize=b)
