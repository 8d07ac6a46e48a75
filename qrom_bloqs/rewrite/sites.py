"""Recognising and pricing a lookup in an algorithm, under any adjoints and controls."""

from functools import cached_property

import attrs
from qualtran import Adjoint, Bloq, CompositeBloq, Controlled, CtrlSpec
from qualtran.bloqs.bookkeeping import Always
from qualtran.bloqs.chemistry.black_boxes import QROAM, QROAMTwoRegs
from qualtran.bloqs.data_loading.qroam_clean import (
    QROAMClean,
    QROAMCleanAdjoint,
    QROAMCleanAdjointWrapper,
)
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.qrom_base import QROMBase
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.mcmt import ControlledViaAnd
from qualtran.resource_counting import QECGatesCost, get_bloq_callee_counts, get_cost_value
from qualtran.symbolics import is_symbolic

from qrom_bloqs.applications import REPLACEMENTS, Budgets
from qrom_bloqs.core.borrower import is_borrower
from qrom_bloqs.costs import toffolis_in
from qrom_bloqs.rewrite.blame import attempt
from qrom_bloqs.sizes import Size
from qrom_bloqs.tables import Table

MAX_CALLS = 10_000
"""A bloq that makes more direct calls than this is not opened."""

CLEAN_LOOKUPS = QROAMClean, QROAMCleanAdjoint, QROAMCleanAdjointWrapper
BOXES = QROAM, QROAMTwoRegs
"""Lookups that have sizes and a count, but no data and no circuit."""

_WRAPPERS = Adjoint, Controlled, ControlledViaAnd


@attrs.frozen
class Site:
    """A bloq, as its `core` and the adjoints and controls around that, outermost first."""

    core: Bloq
    wrappers: tuple[Bloq, ...]

    @classmethod
    def of(cls, bloq: Bloq) -> "Site":
        wrappers = []
        while isinstance(bloq, _WRAPPERS):
            wrappers.append(bloq)
            bloq = bloq.subbloq
        return cls(bloq, tuple(wrappers))

    @property
    def is_lookup(self) -> bool:
        return (
            self.is_ours
            or self.has_replacement
            or isinstance(self.core, (QROMBase, *CLEAN_LOOKUPS, *BOXES))
        )

    @property
    def is_ours(self) -> bool:
        """Whether it is a lookup or an application of ours, which is lent qubits as it is."""
        return is_borrower(self.core)

    @property
    def has_replacement(self) -> bool:
        """Whether it is no plain lookup, but an application of ours can stand in for it."""
        return type(self.core) in REPLACEMENTS

    def replacement(self, dirty: int, clean: int | None, is_lent: bool) -> Bloq | None:
        budgets = Budgets(dirty, clean, int(self.is_controlled), is_lent)
        return REPLACEMENTS[type(self.core)](self.core, budgets)

    @property
    def is_qualtran_lookup(self) -> bool:
        """A subclass may do anything, so only the two classes themselves count."""
        return type(self.core) in (QROM, SelectSwapQROM)

    @property
    def has_junk(self) -> bool:
        return type(self.core) in CLEAN_LOOKUPS

    @property
    def source(self) -> Bloq:
        """The bloq that holds the table."""
        is_wrapper = isinstance(self.core, QROAMCleanAdjointWrapper)
        return self.core.qroam_clean if is_wrapper else self.core

    @property
    def num_added_controls(self) -> Size:
        return sum(w.ctrl_spec.num_qubits for w in self.wrappers if not isinstance(w, Adjoint))

    @property
    def is_controlled(self) -> bool:
        return self.num_added_controls != 0

    @property
    def is_inverted(self) -> bool:
        return sum(isinstance(wrapper, Adjoint) for wrapper in self.wrappers) % 2 == 1

    @property
    def erases(self) -> bool:
        """For a lookup with junk or a box, whether this is the half of the pair that erases."""
        is_adjoint = self.has_junk and not isinstance(self.core, QROAMClean)
        return getattr(self.core, "is_adjoint", is_adjoint) != self.is_inverted

    @property
    def planned_controls(self) -> Size:
        """The controls that a replacement will have, once the wrappers' are joined into one."""
        return getattr(self.source, "num_controls", 0) + int(self.is_controlled)

    @property
    def controls_only(self) -> "Site":
        return Site(self.core, tuple(w for w in self.wrappers if not isinstance(w, Adjoint)))

    @property
    def has_table(self) -> bool:
        return hasattr(self.core, "table") if self.is_ours else isinstance(self.source, QROMBase)

    def table(self) -> Table:
        return self.core.table if self.is_ours else Table.from_qualtran(self.source)

    def wrap(self, core: Bloq) -> Bloq:
        """Another core under the same adjoints and controls, with the same register names."""
        for wrapper in reversed(self.wrappers):
            if isinstance(wrapper, Adjoint):
                core = core.adjoint()
            else:
                core = ControlledViaAnd(core, wrapper.ctrl_spec)
        return core

    @cached_property
    def toffolis(self) -> Size:
        """The Toffolis of a Qualtran lookup."""
        core = Adjoint(self.core) if self.is_inverted else self.core
        return price(self.controls_only.wrap(core))

    def is_beaten_by(self, toffolis: Size) -> bool:
        """Under a control a tie is enough, since Qualtran can count ours there and not its own."""
        return toffolis < self.toffolis + self.is_controlled


def has_symbols(lookup: Bloq) -> bool:
    """Whether a Qualtran lookup has symbolic sizes. Its own test also holds for missing data."""
    shapes = (size for shape in lookup.target_shapes for size in shape)
    sizes = *lookup.data_shape, *lookup.selection_bitsizes, *lookup.target_bitsizes, *shapes
    return is_symbolic(*sizes, lookup.num_controls, *getattr(lookup, "log_block_sizes", ()))


def ignores_controls(bloq: Bloq) -> bool:
    """Whether its controlled form is the bloq itself, as for one wrapped in `Always`."""
    return bool(attempt(lambda: bloq.get_ctrl_system(CtrlSpec())[0].signature == bloq.signature))


def price(bloq: Bloq, cache: dict | None = None) -> Size:
    """Toffolis, with four T gates to one, as `SelectSwapQROM` reports its swaps in T gates."""
    counts = get_cost_value(bloq, QECGatesCost(), cache, _with_own_controls)
    return toffolis_in(counts) + counts.t // 4


def _with_own_controls(bloq: Bloq) -> Bloq:
    """Qualtran cannot count its lookups under `controlled()`, but can with `num_controls`."""
    site = Site.of(bloq)
    if not (site.is_controlled and site.is_qualtran_lookup):
        return bloq
    return attrs.evolve(site.core, num_controls=site.core.num_controls + site.num_added_controls)


def opened(bloq: Bloq) -> CompositeBloq:
    return bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()


def is_too_large(bloq: Bloq) -> bool:
    """Whether it makes too many direct calls to be opened."""
    if isinstance(bloq, CompositeBloq | Always):
        return False
    callees = attempt(lambda: get_bloq_callee_counts(Site.of(bloq).core)) or ()
    calls = sum(count for _, count in callees)
    return not is_symbolic(calls) and calls > MAX_CALLS
