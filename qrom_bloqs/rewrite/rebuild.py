"""The rewriter's second pass: rebuild each decomposition, and check that no cost rose."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import attrs
import sympy
from qualtran.bloqs.bookkeeping import Always

from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.rewrite.blame import attempt
from qrom_bloqs.rewrite.lending import Loan, Rewritten
from qrom_bloqs.rewrite.replace import Plan, Room
from qrom_bloqs.rewrite.report import Change
from qrom_bloqs.rewrite.sites import ignores_controls, price
from qrom_bloqs.rewrite.stand_in import StandIn
from qrom_bloqs.rewrite.survey import Closed, Node, Opened, Spot, Survey
from qrom_bloqs.rewrite.widths import Width, Widths
from qrom_bloqs.sizes import Size

Edge: TypeAlias = tuple[Opened, Spot | Opened]
"""A child in its parent."""


def census(tree: Node | None, refused: set[Edge]) -> tuple[Counter[Spot], set[Spot]]:
    """How often each spot is called, and the spots behind a refused edge."""
    cut_off: set[Spot] = set()

    @cache
    def count(node: Spot | Opened) -> Counter[Spot]:
        if isinstance(node, Spot):
            return Counter([node])
        calls: Counter[Spot] = Counter()
        for child, times in Counter(
            c for c in node.children if isinstance(c, Spot | Opened)
        ).items():
            if (node, child) in refused:
                cut_off.update(count(child))
            else:
                calls.update({spot: times * n for spot, n in count(child).items()})
        return calls

    return count(tree) if isinstance(tree, Spot | Opened) else Counter(), cut_off


class Rebuilt(NamedTuple):
    borrower: Loan | None
    changes: list[Change]


@attrs.define
class Rebuild:
    """One try at a plan. Its outcomes hold only if no edge ends up in `broken`."""

    _survey: Survey
    _plan: Plan
    _refused: set[Edge]
    _room: Callable[[Spot], Room]
    _widths: Widths
    _peak: Width | None
    _extra_qubits: int
    broken: set[Edge] = attrs.Factory(set)
    _outcomes: dict[Spot | Opened, Rebuilt] = attrs.Factory(dict)
    _costs: dict = attrs.Factory(dict)

    def outcome(self, node: Node | None, is_root: bool = True) -> Rebuilt:
        if node is None or isinstance(node, Closed):
            return Rebuilt(None, list(node.changes if node else ()))
        if node not in self._outcomes:
            if isinstance(node, Opened):
                self._outcomes[node] = self._level(node, is_root)
            else:
                self._outcomes[node] = self._wire(node) if node.site.is_ours else self._spot(node)
        return self._outcomes[node]

    def _spot(self, spot: Spot) -> Rebuilt:
        site, room = spot.site, self._room(spot)
        if spot not in self._plan:
            reason = (
                f"none of ours is cheaper with {room.dirty} dirty and {room.clean} clean qubits"
            )
            reason += ", together with its adjoint" * site.has_junk
            return Rebuilt(None, [Change(spot.bloq, None, site.toffolis, reason=reason)])
        core, toffolis = self._plan[spot]
        lent = min(core.num_dirty, spot.place.num_idle)
        borrower = Loan(site.wrap(core), "dirty" if core.num_dirty else "", lent)
        if isinstance(core, StandIn):
            core = (core.adjoint() if site.is_inverted else core).inner
        return Rebuilt(borrower, [Change(spot.bloq, core, site.toffolis, toffolis, lent)])

    def _wire(self, spot: Spot) -> Rebuilt:
        """One of ours keeps its circuit, and is lent as many qubits as are idle."""
        core, toffolis = spot.site.core, count_toffolis(spot.site.core)
        _, *inner = self._survey.staying_in(spot.bloq, "it is in a consumer", str(spot.bloq))
        if not spot.place.num_idle:
            change = Change(spot.bloq, None, toffolis, reason="no qubit is idle there")
            return Rebuilt(None, [change, *inner])
        core = core.with_lent_register()
        lent = min(core.num_dirty, spot.place.num_idle)
        change = Change(spot.bloq, core, toffolis, toffolis, lent)
        return Rebuilt(Loan(spot.site.wrap(core), "dirty", lent), [change, *inner])

    def _level(self, level: Opened, is_root: bool) -> Rebuilt:
        reason = (
            f"opening {level.name} for it would raise the Toffolis or QubitCount, "
            "or show a part that Qualtran cannot count"
        )
        wanted: dict[int, Loan] = {}
        changes: Counter[Change] = Counter()
        for i, child in enumerate(level.children):
            if isinstance(child, Spot | Opened) and (level, child) in self._refused:
                inside = [child.name] if isinstance(child, Opened) else []
                changes.update(self._survey.staying_in(child.bloq, reason, *inside))
                continue
            borrower, found = self.outcome(child, is_root=False)
            changes.update(found)
            wanted |= {i: borrower} if borrower else {}
        # A lookup may lose what its partner on another level more than gains.
        loss = 0 if is_root else sum(n * change.loss for change, n in changes.items())
        path = () if isinstance(level.bloq, Always) else (level.name,)
        return Rebuilt(
            self._most_that_fit(level, wanted, loss),
            [attrs.evolve(c, path=(*path, *c.path), calls=c.calls * n) for c, n in changes.items()],
        )

    def _most_that_fit(self, level: Opened, wanted: dict[int, Loan], loss: Size) -> Loan | None:
        """All the replacements if they keep the promises. Those that do not go into `broken`.

        They can fail to, since a bloq may report lower costs than its decomposition has, and since
        lending orders bloqs that were free to run in any order.
        """

        def build(borrowers: dict[int, Loan]) -> Loan | None:
            circuit, workspace, size = level.schedule.rebuild(borrowers)
            new = Rewritten(level.name, circuit, (workspace,))
            if not self._is_no_worse(new, size, level, loss):
                return None
            return Loan(Always(new) if ignores_controls(level.bloq) else new, workspace, size)

        if not wanted or (result := build(wanted)):
            return result if wanted else None
        taken: dict[int, Loan] = {}
        for child in dict.fromkeys(level.children[i] for i in wanted):
            assert isinstance(child, Spot | Opened)
            more = taken | {i: new for i, new in wanted.items() if level.children[i] is child}
            if better := build(more):
                taken, result = more, better
            else:
                self.broken.add((level, child))
        return result

    def _is_no_worse(self, new: Rewritten, num_lent: int, old: Opened, loss: Size) -> bool:
        """Where Qualtran cannot count the old bloq, there is no count to raise."""
        toffolis = attempt(lambda: price(old.bloq, self._costs))
        if toffolis is not None:
            now = attempt(lambda: price(new, self._costs))
            if now is None or _may_exceed(now, toffolis + loss):
                return False
        before, after = self._widths.of(old.bloq), self._widths.of(new)
        if before is None or after is None:
            return before is None
        limits = [before.total, *([self._peak.total - old.place.num_live] if self._peak else [])]
        needed = after.total - num_lent - self._extra_qubits
        return not all(_may_exceed(needed, limit) for limit in limits)


def _may_exceed(new: Size, old: Size) -> bool:
    """With symbols, each replacement was checked on its own, so only a sure excess counts."""
    return bool(sympy.expand(new - old).is_positive)
