"""The phase lookup of an unlookup, within its budgets and the measured qubits."""

from contextlib import suppress
from functools import partial

import attrs
import sympy
from qualtran import Bloq
from qualtran.symbolics import is_symbolic
from sympy.printing.latex import tex_greek_dictionary

from qrom_bloqs.core.choices import check_budget, choose
from qrom_bloqs.core.lookup import PhaseLookup, WordLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.errors import InputTypeError
from qrom_bloqs.lookups.clean import CleanPhaseLookup, CleanQROM
from qrom_bloqs.lookups.dense import DensePhaseLookup
from qrom_bloqs.lookups.paper.select_copy import SelectCopyPhaseLookup
from qrom_bloqs.lookups.unlookup.degrees import require_declared_degrees
from qrom_bloqs.sizes import Size, as_budget, plain, planned_controls
from qrom_bloqs.stages.products import bitsize_of
from qrom_bloqs.tables import Table

_PHASE_LOOKUPS = DensePhaseLookup, SelectCopyPhaseLookup, CleanPhaseLookup

# sympy knows no primed Greek letters, and would print this symbol with no backslash.
tex_greek_dictionary.setdefault("lambda'", r"\lambda'")


def plan_fixup(
    lookup: Bloq,
    table: Table,
    cls: type[PhaseLookup] | None,
    block_size: Size | None,
    dirty_budget: Size | None,
    clean_budget: Size | None,
    options: dict[str, object],
    num_reserved: int = 0,
) -> tuple[PhaseLookup, Size | None]:
    """The phase lookup with no data, and its dirty qubits if not all beyond the measured ones.

    The last `num_reserved` of the measured qubits come out of the clean budget.
    """
    if not (cls is None or isinstance(cls, type) and issubclass(cls, PhaseLookup)):
        names = ", ".join(known.__name__ for known in _PHASE_LOOKUPS)
        raise InputTypeError(f"phase_lookup must be one of the classes {names}, not {cls!r}.")
    dirty, clean = as_budget(dirty_budget, "dirty_budget"), as_budget(clean_budget, "clean_budget")
    used, lent = getattr(lookup, "num_dirty", 0), getattr(lookup, "dirty_register", False)
    is_open, is_given = block_size is None and not options, dirty is not None
    if lent or (dirty is None and is_open):
        dirty = used if dirty is None or used == 0 else plain(sympy.Min(dirty, used))
    grid = lookup.block_size if is_open and isinstance(lookup, CleanQROM) else 1
    if is_symbolic(table, block_size, dirty, clean, used, grid, *options.values()):
        return _symbolic(lookup, table, cls, block_size, dirty, is_given, clean, options), None

    inherits = isinstance(lookup, WordLookup) and lookup.works_in_clean_qubits
    search = partial(
        _search, lookup, table, cls, block_size, dirty, options, num_reserved, inherits
    )
    if clean is not None or not is_open or not (inherits or cls is CleanPhaseLookup):
        return search(clean)
    controls = planned_controls(lookup.num_controls)
    if inherits:  # Nobody gave this budget, so if it is too small, that of the walks will do.
        with suppress(BudgetError):
            return search(attrs.evolve(lookup, num_controls=controls).num_clean)
    with suppress(BudgetError):
        return search(bitsize_of(table.shape) + controls)
    return search(bitsize_of(table.shape) + controls + num_reserved)


def _search(
    lookup: Bloq,
    table: Table,
    cls: type[PhaseLookup] | None,
    block_size: Size | None,
    dirty: Size | None,
    options: dict[str, object],
    num_reserved: int,
    inherits: bool,
    clean: Size | None,
) -> tuple[PhaseLookup, Size | None]:
    classes = [cls] if cls else _PHASE_LOOKUPS if clean is not None else [DensePhaseLookup]
    if cls is None and (options or clean is None and inherits):
        classes = [DensePhaseLookup if "num_dirty" in options else CleanPhaseLookup]

    if clean is not None:
        check_budget(num_reserved, clean, "clean")
    b, plans, refusals = table.word_size, [], []
    room = None if clean is None else clean + b - num_reserved
    total = None if dirty is None else dirty + (b if room is None else room)
    for candidate in classes:
        given = {"block_size": block_size, "dirty_budget": total, "clean_budget": room, **options}
        try:
            sizes = table.with_word(1), lookup.num_controls, None if room is None else total
            plans.append(choose(candidate, candidate.choices, *sizes, dirty_register=True, **given))
        except BudgetError as error:
            refusals.append(error)
    if not plans:
        also = "" if clean is None else f"{clean} clean ones, "
        nearest = min(refusals, key=lambda error: error.least_clean)
        raise BudgetError(
            f"Unlookup has {dirty} dirty qubits from its budget or lent register, {also}and "
            f"{b - num_reserved} measured ones: {nearest}"
        )
    plan = min(plans, key=lambda plan: plan.rank)
    if type(plan) not in _PHASE_LOOKUPS and lookup.has_data():
        require_declared_degrees(plan)
    if room is None:
        return plan, None
    beyond_measured = max(plan.num_dirty - min(b, room - plan.num_clean), 0)
    return plan, beyond_measured if dirty is None else min(beyond_measured, dirty)


def _symbolic(
    lookup: Bloq,
    table: Table,
    cls: type[PhaseLookup] | None,
    block_size: Size | None,
    dirty: Size | None,
    is_given: bool,
    clean: Size | None,
    options: dict[str, object],
) -> PhaseLookup:
    b = table.word_size
    if cls is None:
        is_clean = isinstance(lookup, CleanQROM) or options.keys() & {"num_flags", "spread"}
        cls = CleanPhaseLookup if is_clean else DensePhaseLookup
    if cls is not CleanPhaseLookup:
        block_size = sympy.Symbol("lambda'") if block_size is None else block_size
    elif block_size is None and not options and isinstance(lookup, CleanQROM):
        options = {"num_flags": lookup.num_flags, "spread": lookup.spread}
    build = partial(
        cls.build_from_table,
        table.with_word(1),
        lookup.num_controls,
        block_size=block_size,
        clean_budget=None if clean is None else clean + b,
        dirty_register=True,
        **options,
    )
    if dirty is None:
        return build()
    if not is_given and (cls is not DensePhaseLookup or options):
        plan = build()  # Its workspace is fixed, and only a sure excess over the default counts.
        if is_symbolic(sympy.expand(plan.num_dirty - dirty - b)):
            return plan
    return build(dirty_budget=dirty + b)
