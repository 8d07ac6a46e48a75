"""What a user asks of `best_qrom`, and the lookup or loader that answers it."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import attrs
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.planned import Padded, PlannedLookup
from qrom_bloqs.core.search import BudgetError, Shortage, least_budget
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.planning.full import best_full, cheapest_of, full_ways, loader_of
from qrom_bloqs.planning.limits import Limits
from qrom_bloqs.planning.sparse import sparse_ways, ways_past_zeros
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable


@attrs.frozen(kw_only=True)
class Job(Limits):
    """A planned lookup keeps its job, so that it can be planned again for other data."""

    def plan(self, table: Table) -> WordLookup:
        lookup = _cheapest(table, self)
        return self._signed(attrs.evolve(lookup, dirty_register=self.dirty_register))

    def plan_for_user(self, table: Table) -> WordLookup:
        """`plan`, with a lent register of lasting width. A refusal names the least budget."""
        with self._naming_least_budget(table):
            return self._with_lasting_register(table)

    def _with_lasting_register(self, table: Table) -> WordLookup:
        """A caller has wired the lent register, so a cheaper circuit must not change its width.

        That width is the need of the circuits that the planner had when it first gave this kind of
        result: the plain ones for an array's lookup, and else all that are not paired.
        """
        if not self.dirty_register:
            return self.plan(table)
        older = attrs.evolve(self, may_pair=False)
        is_plain = not (self.allocate_target or isinstance(table, SparseTable))
        try:
            first = (
                best_full(table, attrs.evolve(older, is_plain=True))
                if is_plain
                else older.plan(table)
            )
        except BudgetError:
            return self.plan(table)
        best = self._behind(first.num_dirty, table)
        if is_plain or is_symbolic(self.num_controls):
            return self._signed(best)
        return self._signed(min(first, best, key=lambda lookup: lookup.num_toffolis))

    def replan(self, lookup: WordLookup, data: Sequence) -> WordLookup:
        """The best lookup of other data behind the registers of one that this job gave."""
        table, dirty = lookup.table.with_data(data), self.dirty_budget
        with self._naming_least_budget(table):
            if lookup.dirty_register:
                new = self._behind(lookup.num_dirty, table)
            else:
                dirty = None if dirty is None else max(dirty, lookup.num_dirty)
                new = attrs.evolve(self, dirty_budget=dirty, dirty_register=False).plan(table)
        return self._signed(attrs.evolve(new, num_controls=lookup.num_controls))

    def _behind(self, num_lent: int, table: Table) -> WordLookup:
        """The best lookup with a lent register of exactly this width."""
        lookup = attrs.evolve(self, dirty_budget=num_lent, dirty_register=True).plan(table)
        if lookup.num_dirty == num_lent:
            return lookup
        if isinstance(lookup, Loader):
            return attrs.evolve(lookup, least_lent=num_lent)
        return Padded.around(lookup, lookup=lookup, num_lent=num_lent)

    @contextmanager
    def _naming_least_budget(self, table: Table) -> Iterator[None]:
        """A way that reads the data cannot say what it would need, so search for that."""

        def fits(clean: int) -> bool:
            try:
                return bool(_cheapest(table, attrs.evolve(self, clean_budget=clean)))
            except BudgetError:
                return False

        try:
            yield
        except BudgetError as refusal:
            if (budget := self.clean_budget) is None or fits(budget):
                raise
            unlimited = attrs.evolve(self, clean_budget=None, num_controls=self.controls)
            first = int(min(refusal.least_clean, unlimited.plan(table).num_clean))
            enough = next(filter(fits, itertools.count(first)))  # An erasure may need more.
            dirty_helps = bool(refusal.shortage and refusal.shortage.more_dirty_helps)
            shortage = Shortage("clean", least_budget(budget, enough, fits), budget, dirty_helps)
            raise shortage.error("The lookup", block_size=self.block_size) from None

    def _signed(self, lookup: WordLookup) -> WordLookup:
        return attrs.evolve(lookup, request=self) if isinstance(lookup, PlannedLookup) else lookup


def _cheapest(table: Table, limits: Limits) -> WordLookup:
    if isinstance(table, SparseTable):
        ways = sparse_ways(table, limits)
    else:
        ways = itertools.chain(full_ways(table, limits), ways_past_zeros(table, limits))
    lookup = cheapest_of(ways, limits)
    if limits.allocate_target:
        return attrs.evolve(loader_of(lookup, limits, every_address=True), table=table)
    return lookup
