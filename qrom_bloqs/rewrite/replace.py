"""The replacement for one lookup, given the idle qubits around it."""

import attrs
from qualtran import Bloq
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.costs import count_ancillas, count_toffolis
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.rewrite.lending import Borrower
from qrom_bloqs.rewrite.report import Change
from qrom_bloqs.rewrite.sites import Site, has_symbols, price
from qrom_bloqs.tables import Table


def replace_qualtran_lookup(
    bloq: Bloq, num_idle: int, extra_dirty: int
) -> tuple[Borrower | None, Change]:
    """Our best lookup in the idle qubits, the old lookup's own ancillas and `extra_dirty` more."""
    site = Site.of(bloq)
    if has_symbols(site.core):
        return None, Change(bloq, reason="its sizes are symbolic")
    try:
        table = Table.from_qualtran(site.core)
    except ValueError as error:
        return None, Change(bloq, reason=f"its table is not valid: {error}")

    # The ancillas that our walks do not need can be workspace, so try every division of them.
    ancillas = max(count_ancillas(site.core), 0)
    options = []
    most = min(ancillas, sum(table.selection_bitsizes) + site.core.num_controls + 1)
    for clean in range(most, -1, -1):
        budget = num_idle + extra_dirty + ancillas - clean
        try:
            options.append(site.best(table, dirty_budget=budget, clean_budget=clean))
        except BudgetError:
            continue

    def rank(option: Lookup) -> tuple[int, int]:
        """Its Toffolis and qubits, with the control that it will get."""
        placed = option.with_control() if site.is_controlled else option
        return placed.stage_toffolis, placed.num_dirty + placed.num_clean

    if options:
        lookup = min(options, key=rank)
        lookup = attrs.evolve(lookup, dirty_register=True)
    if not options or not site.is_beaten_by(after := price(site.wrap(lookup))):
        reason = f"none of ours is cheaper with {num_idle} idle qubits"
        return None, Change(bloq, toffolis_before=site.toffolis, reason=reason)

    borrowed_before = isinstance(site.core, SelectSwapQROM) and site.core.use_dirty_ancilla
    beyond_ancillas = rank(lookup)[1] > num_idle + ancillas
    lent = min(lookup.num_dirty, num_idle)
    workspace = "dirty" if lookup.num_dirty else ""
    borrower = Borrower(site.wrap(lookup), workspace, lent, borrowed_before or beyond_ancillas)
    return borrower, Change(bloq, lookup, site.toffolis, after, lent)


def wire_own_lookup(bloq: Bloq, num_idle: int) -> tuple[Borrower | None, Change]:
    """The same circuit, with as many of its dirty qubits lent as there are idle ones."""
    site = Site.of(bloq)
    core: Lookup | Unlookup = site.core
    if is_symbolic(core.num_dirty, core.table):
        return None, Change(bloq, reason="its sizes are symbolic")
    toffolis = count_toffolis(core)
    if not num_idle:
        return None, Change(bloq, toffolis_before=toffolis, reason="no qubit is idle there")
    if isinstance(core, Unlookup):
        lending: Bloq = core.with_lent_register()
    else:
        lending = attrs.evolve(core, dirty_register=True)
    lent = min(core.num_dirty, num_idle)
    borrower = Borrower(site.wrap(lending), "dirty", lent, top_up_dirty=True)
    return borrower, Change(bloq, lending, toffolis, toffolis, lent)
