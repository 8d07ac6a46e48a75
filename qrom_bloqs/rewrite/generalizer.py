"""Re-costing an algorithm without opening it."""

from collections.abc import Callable

import attrs
from qualtran import Bloq, Signature
from qualtran.bloqs.chemistry.black_boxes import QROAM
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.errors import LimitError
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.rewrite.blame import attempt
from qrom_bloqs.rewrite.sites import BOXES, Site, has_symbols, price
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables import Table


def use_best_qrom(
    dirty_budget: int = 0, replace_clean: bool = False, *, clean_budget: int | None = None
) -> Callable[[Bloq], Bloq]:
    """A generalizer, for `get_cost_value` and `call_graph`, that prices lookups as our best.

    Each `QROM`, `SelectSwapQROM` and chemistry `QROAM` box becomes our cheapest lookup within the
    budgets, and each `SelectPauliLCU` our SELECT, unless it costs no more as it is. One with
    symbolic sizes stays, as there is nothing to choose from. The generalizer takes your word that
    the qubits exist: `borrow_idle_qubits` finds them.

    Args:
        dirty_budget: The dirty qubits that each lookup may borrow.
        replace_clean: Price every `QROAMClean` and `QROAM` box as our lookup and every adjoint as
            `Unlookup`, even where that takes more Toffolis. The junk is then not needed, but a
            parent that lists it in its own signature still shows it in `QubitCount`.
        clean_budget: The clean qubits that each may use. By default, those of unary iteration.
    """
    budgets = {
        "dirty_budget": as_number(dirty_budget, "dirty_budget", minimum=0),
        "clean_budget": None
        if clean_budget is None
        else as_number(clean_budget, "clean_budget", 0),
    }
    # Qualtran's lookups compare equal across table shapes, so the signature is part of the key.
    known: dict[tuple[Bloq, Signature], Bloq] = {}
    # What stays, stays whole. The QROM in it is known by identity, as an equal one may stand alone.
    inner: dict[int, Bloq] = {}

    def generalize(bloq: Bloq) -> Bloq:
        site = Site.of(bloq)
        is_clean = site.has_junk or type(site.core) in BOXES
        if (
            not (site.is_qualtran_lookup or is_clean or site.has_replacement)
            or id(site.core) in inner
        ):
            return bloq
        key = bloq, bloq.signature
        if key not in known:
            better = _best(site, budgets) if replace_clean or not site.has_junk else None
            if better and (replace_clean and is_clean or site.is_beaten_by(price(better))):
                known[key] = better
            else:
                known[key] = _copy(site)
                if isinstance(core := Site.of(known[key]).core, SelectSwapQROM):
                    qrom = attempt(lambda: core.qrom_bloq)
                    inner[id(qrom)] = qrom
        return known[key]

    return generalize


def _best(site: Site, budgets: dict[str, int | None]) -> Bloq | None:
    if site.has_replacement:
        ours = site.replacement(budgets["dirty_budget"] or 0, budgets["clean_budget"], False)
        return ours and site.controls_only.wrap(ours)
    if (table := _table(site)) is None:
        return None
    try:
        lookup = best_for_table(table, site.planned_controls, dirty_register=False, **budgets)
        lookup = attrs.evolve(lookup, num_controls=getattr(site.source, "num_controls", 0))
        if site.erases and not site.is_qualtran_lookup:
            lookup = lookup.unlookup(**budgets)
    except (BudgetError, LimitError):
        return None
    return site.controls_only.wrap(lookup)


def _table(site: Site) -> Table | None:
    """Qualtran accepts data that its targets cannot hold. The sizes alone still give a cost."""
    source = site.source
    if isinstance(source, BOXES):
        is_flat = isinstance(source, QROAM)
        shape = (source.data_size,) if is_flat else (source.data_a_size, source.data_b_size)
        sizes = shape, source.target_bitsize
        return (
            None if is_symbolic(*shape, sizes[1]) else attempt(lambda: Table.from_bitsize(*sizes))
        )
    if is_symbolic(*source.data_shape, *source.target_bitsizes):
        return None
    if site.is_qualtran_lookup and has_symbols(source):
        return None
    if site.has_junk and not isinstance(source, QROAMClean):
        return _sizes(source, ())  # A bare adjoint keeps its junk in `target_shapes`.
    return attempt(site.table) or _sizes(source, source.target_shapes)


def _sizes(lookup: Bloq, target_shapes: tuple) -> Table | None:
    kept = [i for i, bitsize in enumerate(lookup.target_bitsizes) if bitsize != 0]
    bitsizes = [lookup.target_bitsizes[i] for i in kept]
    shapes = [target_shapes[i] for i in kept] if target_shapes else ()
    return attempt(lambda: Table.from_bitsize(lookup.data_shape, bitsizes, shapes))


def _copy(site: Site) -> Bloq:
    """An equal bloq, whose cached parts are its own."""
    bloq = attrs.evolve(site.core)
    for wrapper in reversed(site.wrappers):
        bloq = attrs.evolve(wrapper, subbloq=bloq)
    return bloq
