"""Recognising and pricing a lookup in an algorithm, under any adjoints and controls."""

from functools import cached_property

import attrs
from qualtran import Adjoint, Bloq, Controlled, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.data_loading.qroam_clean import (
    QROAMClean,
    QROAMCleanAdjoint,
    QROAMCleanAdjointWrapper,
)
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.mcmt import ControlledViaAnd
from qualtran.resource_counting import QECGatesCost, get_cost_value
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.costs import toffolis_in
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.sizes import Size
from qrom_bloqs.tables import Table

CLEAN_LOOKUPS = QROAMClean, QROAMCleanAdjoint, QROAMCleanAdjointWrapper
WRAPPERS = Adjoint, Controlled, ControlledViaAnd
CANNOT_OPEN = DecomposeNotImplementedError, DecomposeTypeError


@attrs.frozen
class Site:
    """A bloq, as its `core` and the adjoints and controls around that, outermost first."""

    core: Bloq
    wrappers: tuple[Bloq, ...]

    @classmethod
    def of(cls, bloq: Bloq) -> "Site":
        wrappers = []
        while isinstance(bloq, WRAPPERS):
            wrappers.append(bloq)
            bloq = bloq.subbloq
        return cls(bloq, tuple(wrappers))

    @property
    def is_qualtran_lookup(self) -> bool:
        """A subclass may do anything, so only the two classes themselves count."""
        return type(self.core) in (QROM, SelectSwapQROM)

    @property
    def is_controlled(self) -> bool:
        return any(not isinstance(wrapper, Adjoint) for wrapper in self.wrappers)

    def wrap(self, core: Bloq) -> Bloq:
        """Another core under the same adjoints and controls, with the same register names."""
        for wrapper in reversed(self.wrappers):
            if isinstance(wrapper, Adjoint):
                core = core.adjoint()
            else:
                core = ControlledViaAnd(core, wrapper.ctrl_spec)
        return core

    def best(self, table: Table, dirty_budget: int, clean_budget: int | None = None) -> WordLookup:
        """Our cheapest core for a Qualtran lookup, planned for the control that it will get."""
        controls = self.core.num_controls
        budgets = {"dirty_budget": dirty_budget, "clean_budget": clean_budget}
        best = best_for_table(
            table, controls + int(self.is_controlled), dirty_register=False, **budgets
        )
        return attrs.evolve(best, num_controls=controls)

    @cached_property
    def toffolis(self) -> Size:
        """The Toffolis of a Qualtran lookup.

        Qualtran cannot count its lookups under `controlled()`, so those are priced as if they had
        been built with `num_controls`.
        """
        extra = sum(w.ctrl_spec.num_qubits for w in self.wrappers if not isinstance(w, Adjoint))
        core = attrs.evolve(self.core, num_controls=self.core.num_controls + extra)
        return price(core)

    def is_beaten_by(self, toffolis: Size) -> bool:
        """Under a control a tie is enough, since Qualtran can count ours there and not its own."""
        return toffolis < self.toffolis + self.is_controlled


def has_symbols(lookup: Bloq) -> bool:
    """Whether a Qualtran lookup has symbolic sizes. Its own test also holds for missing data."""
    shapes = (size for shape in lookup.target_shapes for size in shape)
    sizes = *lookup.data_shape, *lookup.selection_bitsizes, *lookup.target_bitsizes, *shapes
    return is_symbolic(*sizes, lookup.num_controls, *getattr(lookup, "log_block_sizes", ()))


def price(bloq: Bloq, cache: dict | None = None) -> Size:
    """Toffolis, with four T gates to one, as `SelectSwapQROM` reports its swaps in T gates."""
    counts = get_cost_value(bloq, QECGatesCost(), cache)
    return toffolis_in(counts) + counts.t // 4
