"""Replacing the lookups in an algorithm, and lending them its idle qubits."""

from collections.abc import Callable
from functools import partial

import sympy
from qualtran import Bloq
from qualtran.symbolics import is_symbolic

from qrom_bloqs.errors import InputTypeError
from qrom_bloqs.rewrite.blame import attempt
from qrom_bloqs.rewrite.rebuild import Edge, Rebuild, census
from qrom_bloqs.rewrite.replace import Planner, Room, gain
from qrom_bloqs.rewrite.report import Changes
from qrom_bloqs.rewrite.results import RewrittenAlgorithm, Unopened, in_place_of
from qrom_bloqs.rewrite.schedule import Place
from qrom_bloqs.rewrite.sites import Site, ignores_controls, price
from qrom_bloqs.rewrite.survey import Spot, Survey
from qrom_bloqs.rewrite.widths import Width, Widths, num_borrowed
from qrom_bloqs.sizes import Size, as_number, plain

_PLENTY = 1 << 40


def borrow_idle_qubits(
    bloq: Bloq, extra_dirty: int = 0, *, extra_clean: int = 0, replace_clean: bool = False
) -> RewrittenAlgorithm:
    """The same algorithm with our best lookups, working in qubits that are spare at that moment.

    Every `QROM`, `SelectSwapQROM` and `SelectPauliLCU` in the call graph is replaced where that
    pays, at any depth and under adjoints and controls. Our own bloqs that borrow are lent idle
    qubits. A lookup borrows the qubits that pass it by, and works in the clean ones that the
    algorithm needs only at its widest. One that undoes another, and whose targets are then freed,
    may become an erasure. The Toffolis never rise, and `QubitCount` by at most the two extras.

    Example:
        >>> from qualtran.bloqs.data_loading.qrom import QROM
        >>> theirs = QROM.build_from_data([pow(3, k, 65521) for k in range(4096)])
        >>> borrow_idle_qubits(theirs, extra_clean=200).changes.toffolis
        (4094, 331)

    Args:
        bloq: The algorithm.
        extra_dirty: Dirty qubits that a lookup may borrow from outside the algorithm.
        extra_clean: Clean qubits that a lookup may use beyond the algorithm's widest point.
        replace_clean: Also replace each `QROAMClean` together with its adjoint, where that is
            cheaper. Their junk registers then hold 0.

    Returns:
        A composite bloq with the same signature, and the same action as long as every address is
        within its table. Past a table's end, a lookup and its undoing still cancel. Its `changes`
        tell which lookups were replaced, with what and for what gain, and why the others stay.
        A rewritten oracle, block encoding or walk can stand wherever the original did.
    """
    if not isinstance(bloq, Bloq):
        raise InputTypeError(f"borrow_idle_qubits needs a bloq, not {bloq!r}.")
    if not isinstance(replace_clean, bool):
        raise InputTypeError(f"replace_clean must be True or False, not {replace_clean!r}.")
    extra = Room(as_number(extra_dirty, "extra_dirty", 0), as_number(extra_clean, "extra_clean", 0))
    # The promises are checked level by level, and a composite cannot ignore its controls.
    needs_parent = Site.of(bloq).is_lookup or ignores_controls(bloq)
    root = attempt(bloq.as_composite_bloq) or bloq if needs_parent else bloq
    survey, planner, widths = Survey(replace_clean), Planner(), Widths()
    tree = survey.visit(root, Place())
    calls, _ = census(tree, set())
    peak = widths.of(root) if calls else None

    # Where a replacement breaks a promise, it first gets no more room than the old lookup had.
    modest: set[Spot] = set()
    refused: set[Edge] = set()

    def room(spot: Spot, extra: Room = extra) -> Room:
        return _room(spot, widths, None if spot in modest else peak, extra)

    while True:
        calls, cut_off = census(tree, refused)
        fixed = survey.fixed + [spot.bloq for spot in cut_off]
        plan = planner.plan(calls, fixed, room)
        rebuild = Rebuild(survey, plan, refused, room, widths, peak, sum(extra))
        result, changes = rebuild.outcome(tree)
        if not rebuild.broken:
            break
        spots = {edge: set(census(edge[1], refused)[0]) for edge in rebuild.broken}
        refused |= {edge for edge in spots if spots[edge] <= modest}
        modest.update(*spots.values())

    circuit = result.bloq.decompose_bloq() if result else attempt(bloq.as_composite_bloq)
    report = Changes(changes)
    if circuit is None:
        return Unopened(bloq, report)
    if report:
        report.toffolis = _totals(partial(price, cache={}), root, circuit)
        report.qubits = _totals(widths.total, root, circuit) if peak else None
    ample = planner.plan(calls, fixed, partial(room, extra=extra._replace(clean=_PLENTY)))
    if (more := gain(ample, calls) - gain(plan, calls)) > 0:
        lacking = max(new.num_clean - room(spot).clean for spot, new in ample.items())
        report.with_more = (extra.clean + lacking, more) if lacking > 0 else None
    options: dict = {"extra_clean": extra.clean, "replace_clean": replace_clean}
    return in_place_of(
        bloq, circuit, report, partial(borrow_idle_qubits, extra_dirty=extra.dirty, **options)
    )


def _room(spot: Spot, widths: Widths, peak: Width | None, extra: Room) -> Room:
    """The old lookup's ancillas, or all that is below the peak, and what passes the lookup by."""
    site, own = spot.site, widths.of(spot.bloq) or Width(0, 0)
    junk = sum(r.total_qubits() for r in site.source.junk_registers) if site.has_junk else 0
    taken = spot.bloq.signature.n_qubits() - junk + max(site.num_added_controls - 1, 0)

    def below(limit: Size) -> int:
        spare = plain(sympy.expand(limit - taken))
        return 0 if is_symbolic(spare) else max(int(spare), 0)

    total, clean = below(own.total), below(own.clean)
    if peak is not None:
        total = max(total, below(peak.total - spot.place.num_live))
        clean = max(clean, below(peak.clean - spot.place.num_live))
    borrowed = min(num_borrowed(spot.bloq), total - clean)
    return Room(spot.place.num_idle + borrowed + extra.dirty, clean + extra.clean)


def _totals(count: Callable[[Bloq], Size], old: Bloq, new: Bloq) -> tuple[Size, Size] | None:
    return attempt(lambda: (count(old), count(new)))
