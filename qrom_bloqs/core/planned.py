"""Lookups that only a planner makes, and wrappers that show another circuit as their own."""

import abc
import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol, Self

import attrs
from numpy.typing import ArrayLike
from qualtran import Bloq, BloqBuilder, Register, SoquetT
from qualtran.bloqs.bookkeeping import Allocate
from qualtran.resource_counting import SympySymbolAllocator
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.wiring import add_lent, allocate, qubit_type
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages import Layout


class Replanner(Protocol):
    def replan(self, lookup: WordLookup, data: Sequence) -> WordLookup: ...


@attrs.frozen(kw_only=True)
class PlannedLookup(WordLookup):
    """A lookup whose circuit depends on its data.

    Attributes:
        request: What the planner was asked for. The parts of a larger lookup have none.
    """

    request: Replanner | None = attrs.field(default=None, eq=False, repr=False)

    is_planned = True

    def with_data(self, *data: ArrayLike) -> WordLookup:
        """The best lookup of other data, with these registers and within the same budgets."""
        if self.request is None:
            raise InputValueError(
                f"This {self} fits only its own data. Give the new data to best_qrom."
            )
        return self.request.replan(self, data)


class Facade(Construction):
    """Another construction, whose decomposition and counts it shows as its own.

    It may have a wider lent register, and may allocate targets that the other expects to be given.
    """

    @property
    @abc.abstractmethod
    def circuit(self) -> Construction:
        """The other one. Our controls and `dirty_register` take the place of its own."""

    @property
    @abc.abstractmethod
    def num_lent(self) -> Size:
        """The width of the lent register, if there is one."""

    @cached_property
    def _circuit(self) -> Construction:
        controls, lent = self.num_controls, self.dirty_register
        return attrs.evolve(self.circuit, num_controls=controls, dirty_register=lent)

    @property
    def _missing(self) -> list[Register]:
        given = {register.name for register in self.signature.lefts()}
        return [r for r in self._circuit.signature.lefts() if r.name not in given]

    @property
    def num_dirty(self) -> Size:
        return self.num_lent if self.dirty_register else self.circuit.num_dirty

    @property
    def num_clean(self) -> Size:
        return self._circuit.num_clean

    @property
    def stage_toffolis(self) -> Size:
        return self._circuit.stage_toffolis

    @property
    def layout(self) -> Layout:
        return self.circuit.layout

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        return self._circuit.on_classical_vals(**vals)

    def is_symbolic(self) -> bool:
        return self.circuit.is_symbolic()

    def figure(self) -> Figure:
        return self._circuit.figure()

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        soqs |= {target.name: allocate(bb, target) for target in self._missing}
        return add_lent(bb, self._circuit, soqs, self.num_dirty, inline=True)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        counts = Counter(self._circuit.build_call_graph(ssa))
        for target in self._missing:
            counts[Allocate(qubit_type(target))] += math.prod(target.shape_symbolic)
        return counts


class LookupFacade(Facade, PlannedLookup):
    """A `Facade` whose inner circuit is a lookup, and which has that one's interface."""

    @property
    def parameters(self) -> str:
        return self.circuit.parameters

    @classmethod
    def around(cls, lookup: WordLookup, /, **fields: Any) -> Self:
        shared = "table", "block_size", "num_controls", "dirty_register"
        return cls(**{name: getattr(lookup, name) for name in shared} | fields)

    def erasures(
        self, dirty_budget: int, clean_budget: int | None, every_address: bool
    ) -> list[Erasure]:
        return self._circuit.erasures(dirty_budget, clean_budget, every_address)

    @property
    def works_in_clean_qubits(self) -> bool:
        return self.circuit.works_in_clean_qubits

    def __str__(self) -> str:
        return str(self.circuit)


@attrs.frozen(kw_only=True)
class Padded(LookupFacade):
    """A lookup behind a lent register that is wider than it needs."""

    lookup: WordLookup
    num_lent: Size = attrs.field()

    @property
    def circuit(self) -> WordLookup:
        return self.lookup

    @property
    def own_registers(self) -> list[Register]:
        return self.lookup.own_registers
