"""Replacing the lookups in an algorithm, and lending them its idle qubits."""

from collections import Counter
from typing import NamedTuple

import attrs
import sympy
from qualtran import Bloq, CompositeBloq
from qualtran.resource_counting import (
    GateCounts,
    QubitCount,
    get_bloq_callee_counts,
    get_cost_value,
)
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.rewrite.lending import Borrower, Rewritten
from qrom_bloqs.rewrite.replace import replace_qualtran_lookup, wire_own_lookup
from qrom_bloqs.rewrite.report import Change, RewrittenAlgorithm
from qrom_bloqs.rewrite.schedule import Schedule
from qrom_bloqs.rewrite.sites import CANNOT_OPEN, CLEAN_LOOKUPS, Site, price
from qrom_bloqs.sizes import Size, as_number

MAX_CALLS = 10_000
"""A bloq that makes more direct calls than this is not opened."""


def borrow_idle_qubits(bloq: Bloq, extra_dirty: int = 0) -> RewrittenAlgorithm:
    """The same algorithm with our best lookups, working in qubits that are idle at that moment.

    Every `QROM` and `SelectSwapQROM` in the call graph is replaced, at any depth and under adjoints
    and controls, and our own lookups that borrow are lent idle qubits. Only the bloqs that contain
    a lookup are opened. The Toffolis never rise, and `QubitCount` by at most `extra_dirty`.

    Args:
        bloq: The algorithm.
        extra_dirty: Dirty qubits that a lookup may borrow from outside the algorithm.

    Returns:
        A composite bloq with the same signature, and the same action as long as every address is
        within its table. Its `changes` tell which lookups were replaced, with what and for what
        gain, and why the others stay.
    """
    if not isinstance(bloq, Bloq):
        raise TypeError(f"borrow_idle_qubits needs a bloq, not {bloq!r}.")
    rewriter = _Rewriter(as_number(extra_dirty, "extra_dirty", minimum=0))
    # A lookup on its own gets a parent, since the promises are checked level by level.
    site = Site.of(bloq)
    is_lookup = site.is_qualtran_lookup or isinstance(site.core, Lookup | Unlookup)
    root = bloq.as_composite_bloq() if is_lookup else bloq
    borrower, changes = rewriter.rewrite(root, num_idle=0)
    circuit = bloq.as_composite_bloq() if borrower is None else borrower.bloq.decompose_bloq()
    return RewrittenAlgorithm.of(circuit, changes)


class _Outcome(NamedTuple):
    borrower: Borrower | None
    changes: list[Change]


class _Rewriter:
    """Rewrites level by level, so that a bloq which repeats is rewritten once."""

    def __init__(self, extra_dirty: int) -> None:
        self._extra_dirty = extra_dirty
        self._outcomes: dict[tuple, _Outcome] = {}
        self._inside: dict[Bloq, Counter[Bloq]] = {}
        self._gate_costs: dict[Bloq, GateCounts] = {}
        self._widths: dict[Bloq, Size] = {}

    def rewrite(self, bloq: Bloq, num_idle: int) -> _Outcome:
        if not self._lookups_in(bloq):
            return _Outcome(None, [])
        key = bloq, bloq.signature, num_idle  # Qualtran's lookups compare equal across shapes.
        if key not in self._outcomes:
            self._outcomes[key] = self._rewrite(bloq, num_idle)
        return self._outcomes[key]

    def _rewrite(self, bloq: Bloq, num_idle: int) -> _Outcome:
        site = Site.of(bloq)
        if site.is_qualtran_lookup:
            borrower, change = replace_qualtran_lookup(bloq, num_idle, self._extra_dirty)
            return _Outcome(borrower, [change])
        if isinstance(site.core, CLEAN_LOOKUPS):
            reason = "its junk is part of the algorithm; see use_best_qrom(replace_clean=True)"
            return _Outcome(None, [Change(bloq, reason=reason)])
        if isinstance(site.core, Lookup | Unlookup):
            return self._wire(bloq, num_idle)
        return self._open(bloq, num_idle)

    def _wire(self, bloq: Bloq, num_idle: int) -> _Outcome:
        inner = [
            Change(lookup, reason="it is in a consumer", path=(str(bloq),), calls=calls)
            for consumer in getattr(Site.of(bloq).core, "consumers", ())
            for lookup, calls in self._lookups_in(consumer).items()
        ]
        if not _borrows(Site.of(bloq).core):
            return _Outcome(None, inner)
        borrower, change = wire_own_lookup(bloq, num_idle)
        return _Outcome(borrower, [change, *inner])

    def _open(self, bloq: Bloq, num_idle: int) -> _Outcome:
        name = "circuit" if isinstance(bloq, CompositeBloq) else str(bloq)
        calls = sum(count for _, count in get_bloq_callee_counts(Site.of(bloq).core))
        if not isinstance(bloq, CompositeBloq) and not is_symbolic(calls) and calls > MAX_CALLS:
            return self._unreached(bloq, name, f"{name} is too large to open; see use_best_qrom")
        try:
            composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
        except CANNOT_OPEN:
            return self._unreached(bloq, name, f"{name} does not decompose; see use_best_qrom")

        schedule = Schedule(composite)
        outcomes = [
            self.rewrite(step.bloq, num_idle + idle_here)
            for step, idle_here in zip(schedule.steps, schedule.num_idle, strict=True)
        ]
        if not any(outcome.changes for outcome in outcomes):
            return self._unreached(bloq, name, f"it is not in the decomposition of {name}")
        wanted = {i: outcome.borrower for i, outcome in enumerate(outcomes) if outcome.borrower}
        taken, result = self._most_that_fit(bloq, name, schedule, wanted)

        reason = f"opening {name} for it would raise the Toffolis or QubitCount"
        changes = Counter(
            change if i in taken else change.undone(reason)
            for i, outcome in enumerate(outcomes)
            for change in outcome.changes
        )
        return _Outcome(
            result,
            [
                attrs.evolve(change, path=(name, *change.path), calls=change.calls * times)
                for change, times in changes.items()
            ],
        )

    def _most_that_fit(
        self, bloq: Bloq, name: str, schedule: Schedule, wanted: dict[int, Borrower]
    ) -> tuple[dict[int, Borrower], Borrower | None]:
        """All the replacements if they keep the promises, and otherwise as many as do.

        They can fail to, since a bloq may report lower costs than its decomposition has, and since
        lending orders bloqs that were free to run in any order.
        """

        def attempt(borrowers: dict[int, Borrower]) -> Borrower | None:
            circuit, workspace, size = schedule.rebuild(borrowers)
            new = Rewritten(name, circuit, (workspace,))
            return Borrower(new, workspace, size) if self._is_no_worse(new, size, bloq) else None

        if not wanted:
            return {}, None
        if result := attempt(wanted):
            return wanted, result
        taken: dict[int, Borrower] = {}
        for borrower in dict.fromkeys(wanted.values()):
            more = taken | {i: other for i, other in wanted.items() if other == borrower}
            if better := attempt(more):
                taken, result = more, better
        return taken, result

    def _is_no_worse(self, new: Bloq, num_lent: int, old: Bloq) -> bool:
        try:
            old_toffolis = price(old, self._gate_costs)
        except CANNOT_OPEN:
            pass  # Qualtran cannot count the old one, so there is no count to raise.
        else:
            if _may_exceed(price(new, self._gate_costs), old_toffolis):
                return False
        new_width, old_width = (get_cost_value(b, QubitCount(), self._widths) for b in (new, old))
        return not _may_exceed(new_width - num_lent, old_width + self._extra_dirty)

    def _unreached(self, bloq: Bloq, name: str, reason: str) -> _Outcome:
        lookups = self._lookups_in(bloq).items()
        return _Outcome(None, [Change(b, reason=reason, path=(name,), calls=n) for b, n in lookups])

    def _lookups_in(self, bloq: Bloq) -> Counter[Bloq]:
        """The lookups of interest in a bloq's call graph."""
        core = Site.of(bloq).core
        if Site.of(core).is_qualtran_lookup or isinstance(core, CLEAN_LOOKUPS) or _borrows(core):
            return Counter({bloq: 1})
        if core not in self._inside:
            if isinstance(core, Lookup | Unlookup):
                callees = [(consumer, 1) for consumer in getattr(core, "consumers", ())]
            else:
                callees = get_bloq_callee_counts(core)
            found: Counter[Bloq] = Counter()
            for callee, times in callees:
                found.update({b: times * n for b, n in self._lookups_in(callee).items()})
            self._inside[core] = found
        return self._inside[core]


def _borrows(bloq: Bloq) -> bool:
    return isinstance(bloq, Lookup | Unlookup) and not bloq.dirty_register and bloq.num_dirty != 0


def _may_exceed(new: Size, old: Size) -> bool:
    """With symbols, each replacement was checked on its own, so only a sure excess counts."""
    return bool(sympy.expand(new - old).is_positive)
