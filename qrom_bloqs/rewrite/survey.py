"""The rewriter's first pass: where an algorithm's lookups are, and what is around each."""

from collections import Counter
from typing import NamedTuple, TypeAlias

import attrs
from qualtran import Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.bookkeeping import Always
from qualtran.bloqs.data_loading.qroam_clean import QROAMCleanAdjoint
from qualtran.resource_counting import get_bloq_callee_counts
from qualtran.symbolics import is_symbolic

from qrom_bloqs.errors import InputError
from qrom_bloqs.rewrite.blame import attempt, raise_if_ours
from qrom_bloqs.rewrite.report import Change
from qrom_bloqs.rewrite.schedule import Place, Schedule
from qrom_bloqs.rewrite.sites import BOXES, Site, has_symbols, is_too_large, opened
from qrom_bloqs.rewrite.widths import num_borrowed
from qrom_bloqs.sizes import Size
from qrom_bloqs.tables import Table


@attrs.frozen(eq=False)
class Spot:
    """One place of a lookup to replace, with its table, or of a bloq that has none."""

    bloq: Bloq
    place: Place
    site: Site
    table: Table = attrs.field(default=None)


@attrs.frozen(eq=False)
class Opened:
    """An opened bloq. It has a child for each step, or None for a step with no lookup."""

    bloq: Bloq
    place: Place
    name: str
    schedule: Schedule
    children: list["Node | None"]


class Closed(NamedTuple):
    """A bloq that stays as it is."""

    changes: tuple[Change, ...]


Node: TypeAlias = Spot | Opened | Closed


class Survey:
    """Opens the bloqs that contain a lookup. One that repeats in the same place is opened once.

    Attributes:
        fixed: The lookups that stay whatever is planned.
    """

    def __init__(self, replace_clean: bool) -> None:
        self.fixed: list[Bloq] = []
        self._replace_clean = replace_clean
        self._nodes: dict[tuple, Node | None] = {}
        self._inside: dict[Bloq, Counter[Bloq]] = {}
        self._faults: dict[Bloq, str] = {}

    def visit(self, bloq: Bloq, place: Place) -> Node | None:
        if not (lookups := self._lookups_in(bloq)):
            return None
        key = bloq, bloq.signature, place  # Qualtran's lookups compare equal across shapes.
        if key not in self._nodes:
            site = Site.of(bloq)
            if site.is_ours or not any(map(_is_reported, lookups)):
                self._nodes[key] = self._ours(bloq, place)
            elif bloq in self._faults:
                self._nodes[key] = self._close(bloq, self._faults[bloq])
            elif site.is_lookup:
                self._nodes[key] = self._theirs(bloq, place)
            else:
                self._nodes[key] = self._open(bloq, place)
        return self._nodes[key]

    def _ours(self, bloq: Bloq, place: Place) -> Node:
        site = Site.of(bloq)
        if not site.is_ours or not _is_reported(bloq):
            return self._close(bloq, "it is in a consumer", str(bloq))
        if is_symbolic(site.core.num_dirty, *site.core.signature):
            return self._close(bloq, "its sizes are symbolic")
        self.fixed += self._lookups_in(bloq)
        return Spot(bloq, place, site)

    def _theirs(self, bloq: Bloq, place: Place) -> Node:
        site = Site.of(bloq)
        if site.has_replacement:
            if attempt(lambda: site.toffolis) is None:
                return self._close(bloq, "Qualtran cannot count it")
            return Spot(bloq, place, site)
        if isinstance(site.core, BOXES):
            return self._close(bloq, "it has a count but no data or circuit; see use_best_qrom")
        if not site.is_qualtran_lookup and not site.has_junk:
            return self._close(bloq, "it is of a class of its own, which may do anything")
        if site.has_junk and not self._replace_clean:
            return self._close(bloq, "its junk is part of the algorithm; see replace_clean=True")
        if has_symbols(site.source) or is_symbolic(site.num_added_controls):
            return self._close(bloq, "its sizes are symbolic")
        if isinstance(site.core, QROAMCleanAdjoint):
            return self._close(bloq, "it does not say which QROAMClean it erases")
        if site.has_junk and site.is_controlled:
            return self._close(bloq, "Qualtran has no circuit for a controlled QROAMClean")
        try:
            table = site.table()
        except InputError as error:
            return self._close(bloq, f"its table is not valid: {error}")
        if attempt(lambda: site.toffolis) is None:
            return self._close(bloq, "Qualtran cannot count it")
        return Spot(bloq, place, site, table)

    def _open(self, bloq: Bloq, place: Place) -> Node:
        name = "circuit" if isinstance(bloq, CompositeBloq) else str(bloq)
        if is_too_large(bloq):
            return self._close(bloq, f"{name} is too large to open; see use_best_qrom", name)
        try:
            composite = opened(bloq)
        except (DecomposeNotImplementedError, DecomposeTypeError):
            return self._close(bloq, f"{name} does not decompose; see use_best_qrom", name)
        except Exception as error:
            raise_if_ours(error)
            return self._close(bloq, f"opening {name} raises {error!r}; see use_best_qrom", name)
        if _ports(composite) != _ports(bloq):
            return self._close(bloq, f"{name} decomposes into other registers than its own", name)
        schedule = Schedule(bloq, composite, place)
        children = [
            self.visit(step.bloq, schedule.place_of(i)) if self._lookups_in(step.bloq) else None
            for i, step in enumerate(schedule.steps)
        ]
        if not any(child != Closed(()) for child in children if child is not None):
            return self._close(bloq, f"it is not in the decomposition of {name}", name)
        return Opened(bloq, place, name, schedule, children)

    def _close(self, bloq: Bloq, reason: str, *path: str) -> Closed:
        self.fixed += self._lookups_in(bloq)
        return Closed(self.staying_in(bloq, reason, *path))

    def staying_in(self, bloq: Bloq, reason: str, *path: str) -> tuple[Change, ...]:
        lookups = self._lookups_in(bloq).items()
        return tuple(
            Change(b, reason=reason, path=path, calls=n) for b, n in lookups if _is_reported(b)
        )

    def _lookups_in(self, bloq: Bloq) -> Counter[Bloq]:
        """The lookups in a bloq's call graph, and the bloqs that will not say what they call."""
        site = Site.of(bloq)
        found = Counter({bloq: 1} if site.is_lookup else {})
        if site.is_lookup and not site.is_ours:
            return found
        if site.core not in self._inside:
            inside: Counter[Bloq] = Counter()
            try:
                callees = _callees(site)
            except Exception as error:
                raise_if_ours(error)
                self._faults[site.core] = f"asking what it calls raises {error!r}"
                callees, inside = [], Counter({site.core: 1})
            for callee, times in callees:
                inside.update({b: times * n for b, n in self._lookups_in(callee).items()})
            self._inside[site.core] = inside
        found.update(self._inside[site.core])
        return found


def _callees(site: Site) -> list[tuple[Bloq, Size]]:
    if site.is_ours:
        return [(consumer, 1) for consumer in getattr(site.core, "consumers", ())]
    if isinstance(site.core, Always):  # Its call graph skips the bloq that it wraps.
        return [(site.core.subbloq, 1)]
    callees = attempt(lambda: get_bloq_callee_counts(site.core))
    return get_bloq_callee_counts(site.core.decompose_bloq()) if callees is None else callees


def _ports(bloq: Bloq) -> set[tuple]:
    ends = bloq.signature.lefts(), bloq.signature.rights()
    return {(i, r.name, r.shape, r.bitsize) for i, end in enumerate(ends) for r in end}


def _is_reported(lookup: Bloq) -> bool:
    """All are, but those of ours that borrow nothing."""
    return not Site.of(lookup).is_ours or num_borrowed(lookup) != 0
