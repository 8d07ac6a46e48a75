"""A lookup into fresh targets, whose adjoint is its erasure."""

import attrs
from qualtran import Bloq, Register, bloq_example
from qualtran.resource_counting.generalizers import ignore_alloc_free, ignore_split_join

from qrom_bloqs.core.erasure import Erasure, Rerun
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.planned import Facade, LookupFacade
from qrom_bloqs.gates.flat import Measuring
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.unlookup.ways import plan_erasures, plan_measured
from qrom_bloqs.sizes import Size, largest
from qrom_bloqs.stages.base import made


@attrs.frozen(kw_only=True)
class Loader(LookupFacade):
    """A lookup whose targets start at 0, as `best_qrom(..., allocate_target=True)` returns.

    Its `adjoint()` erases them as cheaply as the same budgets allow, as a rule by measurement, and
    cancels it at every value of the address.

    Registers:
        control, selection: As in Qualtran's `QROM`.
        target0_, … [right]: The word.
        dirty: Only with `dirty_register=True`. It is wide enough for the adjoint too.
    """

    erasure: Erasure
    least_lent: Size = attrs.field(default=0, repr=False)

    @classmethod
    def of(cls, erasure: Erasure, dirty_register: bool = False) -> "Loader":
        """The loader that this erasure undoes."""
        return cls.around(erasure.lookup, erasure=erasure, dirty_register=dirty_register)

    @classmethod
    def in_symbols(cls, lookup: WordLookup) -> "Loader":
        """The loader of a lookup with symbolic sizes, which is erased by measurement."""
        erasure = plan_measured(lookup, None, None, every_address=False)
        if erasure.plan.num_dirty == 0:  # sympy cannot see that it then borrows none.
            erasure = attrs.evolve(erasure, num_borrowed=0)
        return cls.of(erasure)

    @property
    def circuit(self) -> WordLookup:
        return self.erasure.lookup

    @property
    def num_lent(self) -> Size:
        return largest(self.circuit.num_dirty, self.erasure.num_dirty, self.least_lent)

    @property
    def own_registers(self) -> list[Register]:
        return made(self.table.target_registers)

    def erasures(
        self, dirty_budget: int, clean_budget: int | None, every_address: bool
    ) -> list[Erasure]:
        own = attrs.evolve(self.erasure, num_controls=self.num_controls)
        return [own, *super().erasures(dirty_budget, clean_budget, every_address)]

    def unlookup(self, *args: object, **kwargs: object) -> Bloq:
        """With no arguments, the adjoint."""
        return super().unlookup(*args, **kwargs) if args or kwargs else self.adjoint()

    def adjoint(self) -> "Unloader":
        return Unloader.of(self, dirty_register=self.dirty_register)


@attrs.frozen(kw_only=True)
class Unloader(Facade, Erasure, Measuring):
    """The adjoint of a `Loader`. Its targets must hold the word of their address."""

    lookup: Loader

    @property
    def circuit(self) -> Erasure:
        return self.lookup.erasure

    @property
    def num_lent(self) -> Size:
        return self.lookup.num_lent

    def adjoint(self) -> Loader:
        controls, lent = self.num_controls, self.dirty_register
        return attrs.evolve(self.lookup, num_controls=controls, dirty_register=lent)

    def with_control(self) -> "Unloader":
        return self.adjoint().with_control().adjoint()

    def without_measurements(self) -> Bloq:
        return _Unitary(**attrs.asdict(self, recurse=False))

    def __str__(self) -> str:
        return f"{self.lookup}†"


@attrs.frozen(kw_only=True)
class _Unitary(Unloader):
    @property
    def circuit(self) -> Erasure:
        return Rerun.of(self.lookup.circuit)


@bloq_example(generalizer=[ignore_alloc_free, ignore_split_join])
def _loader_small() -> Loader:
    lookup = DenseQROM.build_from_data([3, 1, 0, 2, 2, 3, 1, 0, 1, 2, 3, 3], block_size=1)
    return Loader.of(plan_erasures(lookup, 0, 3, every_address=True)[0])
