"""Choosing the replacements, so that lookups which undid each other still do.

Past a table's end, each circuit loads words and signs of its own. So the lookups of one table
either each load exactly what Qualtran's did there, or all get the same circuit.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple, TypeAlias

import attrs
from qualtran import Bloq

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.row import Row
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.errors import LimitError
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.solved import SolvedQROM
from qrom_bloqs.lookups.solved.choices import is_solvable
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.lookups.unlookup.past_end import as_in_qualtran, can_run, is_full
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.rewrite.blame import attempt
from qrom_bloqs.rewrite.related import related
from qrom_bloqs.rewrite.sites import Site, price
from qrom_bloqs.rewrite.stand_in import StandIn
from qrom_bloqs.rewrite.survey import Spot
from qrom_bloqs.tables import Table


class Room(NamedTuple):
    """The qubits that a replacement may use, beyond its controls, address and targets."""

    dirty: int
    clean: int


class Replacement(NamedTuple):
    """The bloq that goes inside a lookup's adjoints and controls, and its Toffolis with those."""

    core: WordLookup | StandIn | Row
    toffolis: int

    @property
    def num_clean(self) -> int:
        return (self.core.inner if isinstance(self.core, StandIn) else self.core).num_clean


Plan: TypeAlias = dict[Spot, Replacement]


class Planner:
    """Plans the Qualtran lookups of one algorithm."""

    def __init__(self) -> None:
        self._best = cache(_best)
        self._costs: dict = {}
        self._application = cache(lambda site, room: site.replacement(*room, is_lent=True))

    def plan(self, calls: Counter[Spot], fixed: list[Bloq], room: Callable[[Spot], Room]) -> Plan:
        """The replacements that gain most, beside the `fixed` lookups, which stay."""
        groups: dict[Table, Counter[Spot]] = defaultdict(Counter)
        plan: Plan = {}
        for spot, times in calls.items():
            if spot.site.has_replacement:
                plan |= self._by_application(spot, room(spot))
            elif not spot.site.is_ours:
                groups[spot.table][spot] = times
        staying = [Site.of(lookup) for lookup in fixed]
        kept = (attempt(site.table) for site in staying if site.has_table)
        others = list(dict.fromkeys(filter(None, kept)))
        tables = [*groups, *others]
        related_in = cache(lambda shape: related(tables, shape))

        for i, (table, group) in enumerate(groups.items()):
            held = {spot for spot in group if _partner_stays(spot, staying)}
            options = [self._each_exact([s for s in group if s not in held], group, room)]
            if not (is_full(table) or held or table in others or i in related_in(table.shape)):
                options.append(self._all_alike(group, room))
            # At a tie the exact one wins, unless it leaves a lookup that Qualtran cannot count.
            plan |= max(
                options, key=lambda p: (gain(p, calls), sum(s.site.is_controlled for s in p))
            )
        return plan

    def _by_application(self, spot: Spot, room: Room) -> Plan:
        """It is the same unitary at every address, so it needs no other to change."""
        if (core := self._application(spot.site, room)) is None:
            return {}
        new = Replacement(core, self._price(spot.site, core))
        return {spot: new} if new.toffolis < spot.site.toffolis else {}

    def _each_exact(
        self, spots: Iterable[Spot], calls: Counter[Spot], room: Callable[[Spot], Room]
    ) -> Plan:
        """Each loads what Qualtran's did at every address, so it needs no other to change."""
        tables = {spot: as_in_qualtran(spot.site.source, spot.table) for spot in spots}
        found: Plan = {}
        for spot, table in tables.items():
            found |= self._cheapest([spot], table, room(spot), calls, room)
        with_junk = {spot: new for spot, new in found.items() if spot.site.has_junk}
        if len(with_junk) < sum(s.site.has_junk for s in tables) or gain(with_junk, calls) <= 0:
            with_junk = {}
        return with_junk | {
            spot: new
            for spot, new in found.items()
            if not spot.site.has_junk and spot.site.is_beaten_by(new.toffolis)
        }

    def _all_alike(self, calls: Counter[Spot], room: Callable[[Spot], Room]) -> Plan:
        """One circuit for the table as it is, in the least room that any of them has."""
        if all(spot.site.has_junk and spot.site.erases for spot in calls):
            return {}  # The lookup that they erase is not ours to choose.
        least = Room(*map(min, zip(*map(room, calls), strict=True)))
        return self._cheapest(list(calls), next(iter(calls)).table, least, calls, room)

    def _cheapest(
        self,
        spots: list[Spot],
        table: Table,
        least: Room,
        calls: Counter[Spot],
        room: Callable[[Spot], Room],
    ) -> Plan:
        """One circuit for these spots. If each loads from 0 or erases, a solved loader may win."""
        controls, count = max(spot.site.planned_controls for spot in spots), calls.total()
        may_load = all(s.site.has_junk or _is_fresh(s) or _is_undoing(s, count) for s in spots)
        kinds = (False, True) if may_load and is_solvable(table) else (False,)
        lookups = filter(None, (self._best(table, controls, least, kind) for kind in kinds))
        plans = [{s: self._fit(s, lookup, room(s), count) for s in spots} for lookup in lookups]
        return max(plans, key=lambda plan: gain(plan, calls), default={})

    def _fit(self, spot: Spot, lookup: WordLookup, room: Room, num_calls: int) -> Replacement:
        """The lookup with the registers of the spot, or its erasure if that will do."""
        site = spot.site
        lookup = attrs.evolve(lookup, num_controls=site.source.num_controls)
        is_undoing, is_loader = _is_undoing(spot, num_calls), isinstance(lookup, Loader)
        options: list[WordLookup | StandIn] = [] if site.has_junk or is_loader else [lookup]
        if is_undoing or not options:
            erases = site.erases if site.has_junk else is_undoing
            spare = room if erases else room._replace(dirty=lookup.num_dirty)
            eraser = None if is_loader else _eraser(lookup, site, spare)
            num_dirty = max(lookup.num_dirty, eraser.num_dirty if eraser else 0)
            junk = site.source.junk_registers if site.has_junk else None
            options.append(StandIn(lookup, eraser, erases != site.is_inverted, num_dirty, junk))
        priced = (Replacement(core, self._price(site, core)) for core in options)
        return min(priced, key=lambda option: option.toffolis)

    def _price(self, site: Site, core: WordLookup | StandIn) -> int:
        if isinstance(core, StandIn):
            core = (core.adjoint() if site.is_inverted else core).inner
        return price(site.controls_only.wrap(core), self._costs)


def gain(plan: Plan, calls: Counter[Spot]) -> int:
    return sum(calls[spot] * (spot.site.toffolis - new.toffolis) for spot, new in plan.items())


def _best(table: Table, num_controls: int, room: Room, as_loader: bool) -> WordLookup | None:
    """None if nothing fits, if the table is past a limit, or for a loader that is not solved."""
    options = {"dirty_budget": room.dirty, "clean_budget": room.clean, "allocate_target": as_loader}
    try:
        best = best_for_table(table, num_controls, dirty_register=True, **options)
    except (BudgetError, LimitError):
        return None
    return None if isinstance(best, Loader) and not isinstance(best.circuit, SolvedQROM) else best


def _targets(spot: Spot) -> set[str]:
    return {target.name for target in spot.table.target_registers}


def _is_fresh(spot: Spot) -> bool:
    return _targets(spot) <= spot.place.fresh


def _is_undoing(spot: Spot, num_calls: int) -> bool:
    return num_calls > 1 and spot.place.holds_word(_targets(spot))


def _eraser(lookup: WordLookup, site: Site, room: Room) -> Unlookup | None:
    if not can_run(lookup.table):
        return None
    clean = max(room.clean - site.is_controlled, 0)
    try:
        free = attrs.evolve(lookup, dirty_register=False)
        eraser = Unlookup(free, dirty_budget=room.dirty, clean_budget=clean, every_address=True)
    except BudgetError:
        return None
    return eraser.with_lent_register()


def _partner_stays(spot: Spot, staying: list[Site]) -> bool:
    """Whether a `QROAMClean` or adjoint that stays might make or erase this one's junk."""

    def sizes(site: Site) -> tuple:
        return site.source.selection_bitsizes, site.source.target_bitsizes

    return spot.site.has_junk and any(s.has_junk and sizes(s) == sizes(spot.site) for s in staying)
