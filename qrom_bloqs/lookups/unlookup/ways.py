"""The ways to erase one lookup, and the cheapest of them within the budgets."""

from collections.abc import Mapping

import attrs
from qualtran import Bloq
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.erasure import Erasure, Rerun
from qrom_bloqs.core.lookup import PhaseLookup, WordLookup
from qrom_bloqs.core.planned import Padded
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.errors import InputTypeError
from qrom_bloqs.lookups.streaming import StreamingQROM
from qrom_bloqs.lookups.unlookup.choices import plan_fixup
from qrom_bloqs.lookups.unlookup.measured import Measured
from qrom_bloqs.lookups.unlookup.past_end import is_full, signed
from qrom_bloqs.sizes import Size, as_budget
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable


def table_of(lookup: Bloq) -> Table:
    if isinstance(lookup, WordLookup):
        return lookup.table
    if type(lookup) in (QROM, SelectSwapQROM):
        return Table.from_qualtran(lookup)
    raise InputTypeError(
        f"Unlookup needs a lookup with targets and no junk, ours or Qualtran's QROM, not {lookup}."
    )


def erased_lookup(lookup: Bloq, every_address: bool) -> Bloq:
    """The lookup of the word that the targets end on. Past the end, a whole stream sets it."""
    if not isinstance(lookup, WordLookup):
        return lookup
    last = lookup.last_lookup
    if not (isinstance(lookup, StreamingQROM) and every_address) or is_full(last.table):
        return last
    bare = attrs.evolve(lookup, consumers=())
    return Padded.around(bare, table=last.table, lookup=bare, num_lent=bare.num_dirty)


def plan_measured(
    lookup: Bloq,
    dirty_budget: Size | None,
    clean_budget: Size | None,
    every_address: bool,
    phase_lookup: type[PhaseLookup] | None = None,
    block_size: Size | None = None,
    options: Mapping[str, object] = {},
) -> Measured:
    """The erasure by measurement that relies on nothing in the data."""
    table = table_of(lookup)
    if isinstance(table, SparseTable):
        raise BudgetError(
            f"{table} has no phase lookup over all its addresses. Its unlookup takes only budgets, "
            f"and needs those of its lookup: {lookup.num_dirty} dirty and {lookup.num_clean} clean."
        )
    has_signs = every_address and not is_full(table)
    plan, borrowed = plan_fixup(
        lookup,
        signed(table) if has_signs else table,
        phase_lookup,
        block_size,
        dirty_budget,
        clean_budget,
        dict(options),
        num_reserved=int(has_signs),
    )
    return Measured(
        table=table,
        block_size=1,
        num_controls=lookup.num_controls,
        lookup=lookup,
        plan=plan,
        num_borrowed=borrowed,
        every_address=every_address,
    )


def plan_erasures(
    lookup: Bloq, dirty_budget: Size | None, clean_budget: Size | None, every_address: bool
) -> list[Erasure]:
    """Every way that fits, the cheapest first. A budget of None is what the lookup used."""
    dirty, clean = as_budget(dirty_budget, "dirty_budget"), as_budget(clean_budget, "clean_budget")
    ways: list[Erasure] = []
    if isinstance(table := table_of(lookup), SparseTable) and table.is_symbolic():
        return [Rerun.of(lookup)]
    if isinstance(lookup, WordLookup) and not is_symbolic(lookup, dirty, clean):
        most = lookup.num_dirty if dirty is None else dirty
        most = min(most, lookup.num_dirty) if lookup.dirty_register else most
        # A named class's plain unlookup is the same circuit in every release.
        reruns = (lookup.is_planned or every_address) and lookup.signature.thru_registers_only
        ways = [*lookup.erasures(most, clean, every_address), *[Rerun.of(lookup)] * reruns]
        ways = [way for way in ways if _fits(way, most, clean)]
    try:
        ways.insert(0, plan_measured(lookup, dirty, clean, every_address))
    except BudgetError:
        if not ways:
            raise
    return sorted(ways, key=lambda way: _counted(way).rank) if len(ways) > 1 else ways


def _counted(way: Erasure) -> Erasure:
    """A symbolic number of controls is planned as one."""
    return attrs.evolve(way, num_controls=1) if is_symbolic(way.num_controls) else way


def _fits(way: Erasure, dirty: int, clean: int | None) -> bool:
    return way.num_dirty <= dirty and (clean is None or _counted(way).num_clean <= clean)
