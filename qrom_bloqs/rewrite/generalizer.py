"""Re-costing an algorithm without opening it."""

from collections.abc import Callable

from qualtran import Bloq, Signature
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean, QROAMCleanAdjointWrapper
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.symbolics import is_symbolic

from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.rewrite.sites import CLEAN_LOOKUPS, Site, has_symbols, price
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables import Table


def use_best_qrom(dirty_budget: int, replace_clean: bool = False) -> Callable[[Bloq], Bloq]:
    """A generalizer, for `get_cost_value` and `call_graph`, that prices lookups as our best.

    Each `QROM` and `SelectSwapQROM` becomes our cheapest lookup within the budget, unless it costs
    no more as it is. One with symbolic sizes stays, as there is nothing to choose from. The
    generalizer takes your word that the dirty qubits exist: `borrow_idle_qubits` finds them.

    Args:
        dirty_budget: The dirty qubits that each lookup may borrow.
        replace_clean: Also price `QROAMClean` as our lookup and its adjoint as `Unlookup`, even
            where that takes more Toffolis. Their junk registers are then not needed, but a parent
            that lists them in its own signature still shows them in `QubitCount`.
    """
    budget = as_number(dirty_budget, "dirty_budget", minimum=0)
    # Qualtran's lookups compare equal across table shapes, so the signature is part of the key.
    known: dict[tuple[Bloq, Signature], Bloq] = {}

    def generalize(bloq: Bloq) -> Bloq:
        site = Site.of(bloq)
        is_clean = type(site.core) in CLEAN_LOOKUPS
        if not site.is_qualtran_lookup and not is_clean:
            return bloq
        key = bloq, bloq.signature
        if key not in known:
            if is_clean:
                better = _for_clean(site, budget) if replace_clean else None
            else:
                better = _for_lookup(site, budget)
            known[key] = bloq if better is None else better
            if better is None and isinstance(site.core, SelectSwapQROM):
                inner = site.core.qrom_bloq  # What stays, stays whole: so does the QROM in it.
                known.setdefault((inner, inner.signature), inner)
        return known[key]

    return generalize


def _for_lookup(site: Site, budget: int) -> Bloq | None:
    if has_symbols(site.core):
        return None
    better = site.wrap(site.best(_table(site.core), dirty_budget=budget))
    return better if site.is_beaten_by(price(better)) else None


def _for_clean(site: Site, budget: int) -> Bloq | None:
    source = site.core.qroam_clean if isinstance(site.core, QROAMCleanAdjointWrapper) else site.core
    if is_symbolic(*source.data_shape, *source.target_bitsizes):
        return None
    table = _table(source) if isinstance(source, QROAMClean) else _sizes(source, ())
    lookup = Site(source, site.wrappers).best(table, dirty_budget=budget)
    if isinstance(site.core, QROAMClean):
        return site.wrap(lookup)
    return site.wrap(Unlookup(lookup, dirty_budget=budget))


def _table(lookup: Bloq) -> Table:
    """Qualtran accepts data that its targets cannot hold. The sizes alone still give a cost."""
    try:
        return Table.from_qualtran(lookup)
    except ValueError:
        return _sizes(lookup, lookup.target_shapes)


def _sizes(lookup: Bloq, target_shapes: tuple) -> Table:
    """A bare `QROAMCleanAdjoint` keeps its junk in `target_shapes`, which ours does not have."""
    kept = [i for i, bitsize in enumerate(lookup.target_bitsizes) if bitsize != 0]
    bitsizes = [lookup.target_bitsizes[i] for i in kept]
    shapes = [target_shapes[i] for i in kept] if target_shapes else ()
    return Table.from_bitsize(lookup.data_shape, bitsizes, shapes)
