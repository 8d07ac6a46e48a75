"""The solved lookup, and its erasure.

References:
    `quantum-kaggle/tools/xag/xag.py` in github.com/Hadar01/Javascript-repo, a public contest entry,
    for solving for one factor of each product with the other drawn at random.
"""

import math
from functools import cached_property
from typing import Any

import attrs
from qualtran import Adjoint, Bloq, Register, Side, bloq_example
from qualtran.resource_counting.generalizers import ignore_alloc_free, ignore_split_join

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.planned import PlannedLookup
from qrom_bloqs.errors import StageError
from qrom_bloqs.gates.flat import Measuring
from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.lookups.solved.choices import best_solution, keys_and_words
from qrom_bloqs.lookups.solved.solution import Solution
from qrom_bloqs.lookups.solved.stages import Helpers, MixWord, Products, Unwind
from qrom_bloqs.sizes import Size, planned_controls
from qrom_bloqs.stages.base import register
from qrom_bloqs.stages.products import bitsize_of, unary_iteration_ancillas
from qrom_bloqs.stages.rewired import Flips
from qrom_bloqs.stages.transversal import Forget
from qrom_bloqs.tables import Table


class _OnSolution(Construction):
    """What a solved lookup and its erasure share. Either may gain or lose a control later."""

    solution: Solution

    @cached_property
    def _solution(self) -> Solution:
        return self.solution.controlled if self.is_controlled else self.solution

    @property
    def _shared(self) -> dict[str, Any]:
        return {
            name: getattr(self, name)
            for name in ("table", "block_size", "num_controls", "dirty_register", "solution")
        }

    @property
    def num_dirty(self) -> Size:
        return 0

    @property
    def scratch_registers(self) -> list[Register]:
        """A qubit at 1, if the solution reads a control and there is none."""
        return register("control", int(self.solution.is_controlled and not self.is_controlled))

    @property
    def stage_ancillas(self) -> Size:
        return len(self._solution.clean_helpers)

    def _figure(self, *stages: Bloq) -> Figure:
        on = [Flips((r,), (Gate(Kind.X, (), (0,)),), "X") for r in self.scratch_registers]
        return [*on, *stages, *on]

    @property
    def _mix(self) -> list[Bloq]:
        return [MixWord(self.layout, self._solution)] if self.solution.mix else []

    @property
    def _helpers(self) -> list[Bloq]:
        return [Helpers(self.layout, self._solution)] if self.stage_ancillas else []


@attrs.frozen(kw_only=True)
class SolvedQROM(_OnSolution, PlannedLookup):
    """What `best_qrom` returns for a small table, where solving for its circuit is cheapest.

    Each Toffoli multiplies two parities of the address and of earlier results. Away from the
    table's keys it loads some fixed word, with no sign. It needs no dirty qubits.

    Attributes:
        solution: The circuit. If it was found for no control, then a control takes up to one more
            Toffoli and clean qubit for each address bit, so give the planner `num_controls`.
        allocate_target: Whether the targets are RIGHT registers. Its `adjoint()` then erases them.
    """

    solution: Solution
    allocate_target: bool = False

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        solution, table = self.solution, self.table
        if solution.fresh and not self.allocate_target:
            raise StageError(f"{solution} reads its target, so it needs allocate_target=True.")
        sizes = bitsize_of(table.shape), table.word_size
        if (solution.address_bits, solution.word_bits) != sizes:
            raise StageError(f"{solution} is for other sizes than those of {table}.")
        if self.has_data():
            keys, words = keys_and_words(table)
            if solution.words_at(keys) != words:
                raise StageError(f"{solution} does not load the words of {table}. Use with_data.")

    @property
    def own_registers(self) -> list[Register]:
        side = Side.RIGHT if self.allocate_target else Side.THRU
        return [attrs.evolve(target, side=side) for target in self.table.target_registers]

    def figure(self) -> Figure:
        unmix = [] if self.allocate_target else [mix.adjoint() for mix in self._mix]
        products = Products(self.layout, self._solution, self.allocate_target)
        return self._figure(*unmix, products, *(h.adjoint() for h in self._helpers), *self._mix)

    def _allocations(self) -> list[Register]:
        return self.scratch_registers  # Products makes the targets, with ANDs.

    @property
    def parameters(self) -> str:
        return f"{len(self._solution.helpers)} helpers"

    @property
    def works_in_clean_qubits(self) -> bool:
        return True

    @property
    def erasure(self) -> "SolvedErasure":
        """Erases targets that it loaded from 0, at every value of the address."""
        return SolvedErasure(lookup=self, **self._shared)

    def adjoint(self) -> Bloq:
        return self.erasure if self.allocate_target else self

    def erasures(
        self, dirty_budget: int, clean_budget: int | None, every_address: bool
    ) -> list[Erasure]:
        return [self.erasure]


@attrs.frozen(kw_only=True)
class SolvedErasure(_OnSolution, Erasure, Measuring):
    """Erase the targets of a solved lookup by measurement, for one Toffoli for each helper."""

    lookup: SolvedQROM = attrs.field(repr=False)
    solution: Solution

    def figure(self) -> Figure:
        unwind = Unwind(self.layout, self._solution)
        unmix = (mix.adjoint() for mix in self._mix)
        return self._figure(*unmix, *self._helpers, unwind, Forget(self.layout))

    def adjoint(self) -> SolvedQROM:
        return attrs.evolve(self.lookup, allocate_target=True, **self._shared)

    def without_measurements(self) -> Bloq:
        return Adjoint(self.adjoint())

    def with_control(self) -> "SolvedErasure":
        return attrs.evolve(self.lookup, **self._shared).with_control().erasure

    def __str__(self) -> str:
        return f"{self.lookup}†"


def solved_lookup(
    table: Table,
    num_controls: Size = 0,
    *,
    clean_budget: int | None,
    allocate_target: bool = False,
    to_beat: float = math.inf,
    dirty_register: bool = False,
) -> SolvedQROM | None:
    """The solved lookup of a table, if its `stage_toffolis` are fewer than `to_beat`.

    It solves only if the sizes say that it may win, and are within the limits in `choices.py`.

    Args:
        table: Without data, it has no solved lookup.
        num_controls: The number of control qubits. A symbol is planned as one.
        clean_budget: The clean qubits that it may use. None is what unary iteration needs.
        allocate_target: Whether the targets are RIGHT registers, which makes it cheaper.
        to_beat: The Toffolis of the best other lookup, without those that join its controls.
        dirty_register: Only recorded, since it has no dirty qubits.
    """
    if not table.has_data:
        return None
    controls = planned_controls(num_controls)
    walk = unary_iteration_ancillas(table.shape, controls)
    clean, joined = walk if clean_budget is None else clean_budget, max(controls - 1, 0)
    solution = best_solution(table, clean - joined, allocate_target, controls > 0, to_beat)
    if solution is None:
        return None
    return SolvedQROM(
        table=table,
        block_size=1,
        num_controls=num_controls,
        dirty_register=dirty_register,
        solution=solution,
        allocate_target=allocate_target,
    )


@bloq_example(generalizer=[ignore_alloc_free, ignore_split_join])
def _solved_small() -> SolvedQROM:
    table = Table.from_data([[3, 1, 0, 2, 2, 3, 1, 0, 1, 2, 3, 3, 0, 2, 1, 1]])
    lookup = solved_lookup(table, clean_budget=4, allocate_target=True)
    assert lookup is not None
    return lookup
