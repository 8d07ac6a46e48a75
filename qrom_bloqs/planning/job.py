"""What a user asks of `best_qrom`, and the lookup or loader that answers it."""

from collections.abc import Sequence

import attrs

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.planned import Padded, PlannedLookup
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.unlookup.ways import plan_erasures
from qrom_bloqs.planning.full import best_full
from qrom_bloqs.planning.limits import Limits
from qrom_bloqs.tables import Table


@attrs.frozen(kw_only=True)
class Job(Limits):
    """A planned lookup keeps its job, so that it can be planned again for other data."""

    def plan(self, table: Table) -> WordLookup:
        lookup = best_full(table, self)
        if self.allocate_target:
            lookup = self._loader(lookup)
        lookup = attrs.evolve(lookup, dirty_register=self.dirty_register)
        return self._signed(lookup)

    def replan(self, lookup: WordLookup, data: Sequence) -> WordLookup:
        """The best lookup of other data behind the registers of one that this job gave."""
        lent, dirty = lookup.dirty_register, lookup.num_dirty
        job = attrs.evolve(self, dirty_register=lent)
        if lent or self.dirty_budget is not None and self.dirty_budget < dirty:
            job = attrs.evolve(job, dirty_budget=dirty)
        new = attrs.evolve(job.plan(lookup.table.with_data(data)), num_controls=lookup.num_controls)
        if lent and new.num_dirty < dirty:
            if isinstance(new, Loader):
                new = attrs.evolve(new, least_lent=dirty)
            else:
                new = Padded.around(new, lookup=new, num_lent=dirty)
        return self._signed(new)

    def _loader(self, lookup: WordLookup) -> Loader:
        table, dirty, clean = lookup.table, self.dirty_budget, self.clean_budget
        if dirty is None:  # No phase lookup can use more dirty qubits than it has addresses.
            dirty = table.num_entries << len(table.shape)
        if clean is None:
            used = attrs.evolve(lookup, num_controls=self.controls).num_clean
            clean = max(used, self.walk(table))
        return Loader.of(plan_erasures(lookup, dirty, clean, every_address=True)[0])

    def _signed(self, lookup: WordLookup) -> WordLookup:
        return attrs.evolve(lookup, request=self) if isinstance(lookup, PlannedLookup) else lookup
