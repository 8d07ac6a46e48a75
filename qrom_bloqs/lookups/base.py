"""What all lookups share: how they are built, planned and controlled."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs
import numpy as np
import sympy
from qualtran import AddControlledT, Bloq, CtrlSpec, Register
from qualtran.symbolics import is_symbolic

from qrom_bloqs.gates.kinds import COSTS_TOFFOLI
from qrom_bloqs.gates.source import GateSource
from qrom_bloqs.lookups.construction import Construction
from qrom_bloqs.lookups.search import BudgetError, Family, cheapest, why_none_fits
from qrom_bloqs.lookups.wiring import control_system
from qrom_bloqs.sizes import Size, as_budget, as_size
from qrom_bloqs.stages import Select
from qrom_bloqs.tables import Bits, Table
from qrom_bloqs.tables.words import read_bits

if TYPE_CHECKING:
    from qrom_bloqs.lookups.unlookup import Unlookup

_SHARED_OPTIONS = "block_size", "dirty_budget", "clean_budget", "dirty_register"


class Lookup(Construction):
    """A construction whose open parameters are chosen for the fewest Toffolis."""

    _options: ClassVar[tuple[str, ...]] = ()
    """The options of this construction alone."""

    @classmethod
    def _build(
        cls,
        table: Table,
        num_controls: Any = 0,
        *,
        block_size: Any = None,
        dirty_budget: Any = None,
        clean_budget: Any = None,
        dirty_register: bool = False,
        **options: Any,
    ) -> Self:
        cls._check_options(options, dirty_register)
        options = {name: value for name, value in options.items() if value is not None}
        block_size = None if block_size is None else as_size(block_size, "block_size")
        controls = as_size(num_controls, "num_controls", minimum=0)
        dirty_budget = as_budget(dirty_budget, "dirty_budget")
        clean_budget = as_budget(clean_budget, "clean_budget")

        def make(**fields: Any) -> Any:
            planned_controls = 1 if is_symbolic(controls) else controls
            return cls(table=table.without_data(), num_controls=planned_controls, **fields)

        sizes = [value for value in options.values() if isinstance(value, sympy.Expr)]
        if is_symbolic(table, block_size, dirty_budget, clean_budget) or any(
            size.free_symbols for size in sizes
        ):
            block_size = sympy.Symbol("lambda") if block_size is None else block_size
            best = cls._symbolic(make, table, block_size, dirty_budget, **options)
        else:
            powers = [1 << i for i in range(table.num_entries.bit_length())]
            block_sizes = powers if block_size is None else [block_size]
            families = list(cls._families(make, table, block_sizes, **options))
            found = cheapest(families, dirty_budget, clean_budget)
            if found is None:
                fixed = "" if block_size is None else f" with block_size={block_size}"
                reason = why_none_fits(families, dirty_budget, clean_budget)
                raise BudgetError(f"{cls.__name__}{fixed} {reason}")
            best = found
        best = attrs.evolve(best, table=table, num_controls=controls, dirty_register=dirty_register)
        _check_budget(best.num_dirty, dirty_budget, "dirty")
        if clean_budget is not None:
            _check_budget(best.num_clean, clean_budget, "clean")
        return best

    @classmethod
    def _check_options(cls, options: dict[str, Any], dirty_register: Any) -> None:
        for name in options.keys() - set(cls._options):
            known = ", ".join(_SHARED_OPTIONS + cls._options)
            raise TypeError(f"{cls.__name__} has no option {name!r}. Its options are {known}.")
        if not isinstance(dirty_register, bool | np.bool_):
            raise TypeError(
                f"dirty_register must be True or False, not {dirty_register!r}. "
                "Give a number of qubits as dirty_budget."
            )

    @classmethod
    def _families(
        cls, make: Callable[..., Self], table: Table, block_sizes: list[int], **options: Any
    ) -> Iterator[Family[Self]]:
        """The circuits to choose from."""
        return (make(block_size=size, **options)._alone() for size in block_sizes)

    @classmethod
    def _symbolic(
        cls,
        make: Callable[..., Self],
        table: Table,
        block_size: Size,
        dirty_budget: Size | None,
        **options: Any,
    ) -> Self:
        """The circuit for symbolic sizes, where there is nothing to search."""
        return make(block_size=block_size, **options)

    def _alone(self) -> Family[Self]:
        return Family(range(1), lambda _: self, lambda _: self.num_dirty, lambda *_: self._toffolis)

    @property
    def _toffolis(self) -> int:
        """The Toffolis of our own stages, without Qualtran's slower walk of the call graph."""
        sizes = self._without_data()
        stages = Counter(sizes._figure([]))
        if self._num_rounds:
            stages.update(sizes._round_counts(0, self._num_rounds))
        return sum(
            times * stage.gate_counts().get(kind.value, 0)
            for stage, times in stages.items()
            if isinstance(stage, GateSource)
            for kind in COSTS_TOFFOLI
        )

    def _blank(self, columns: Size) -> Bits:
        """What a Select loads when there is no data."""
        return Bits(self.layout.num_blocks, columns)

    def _new_select(self, **fields: Any) -> Select:
        return Select(self.layout, self.num_dirty, is_controlled=self._is_controlled, **fields)

    def _with_control(self) -> Self:
        return attrs.evolve(self, num_controls=self.num_controls + 1)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
        if ctrl_spec != CtrlSpec():
            return super().get_ctrl_system(ctrl_spec)
        return control_system(self._with_control(), self.num_controls)

    def adjoint(self) -> Bloq:
        return self if self.signature.thru_registers_only else super().adjoint()


class WordLookup(Lookup):
    """A lookup that XORs the word into its targets, with the interface of Qualtran's `QROM`."""

    @classmethod
    def build_from_data(
        cls,
        *data: Any,
        target_bitsizes: Any = None,
        target_shapes: Sequence = (),
        num_controls: Size = 0,
        **options: Any,
    ) -> Self:
        """The lookup of one or more data sets.

        Args:
            data: Arrays of non-negative whole numbers, of any width.
            target_bitsizes: The width of each target. By default, that of its largest number.
            target_shapes: For each data set, the trailing axes that make up one entry.
            num_controls: The number of control qubits.
            options: `block_size`, `dirty_budget`, `clean_budget`, `dirty_register`, and those of
                this class. What is left open is chosen for the fewest Toffolis within the budgets.
        """
        table = Table.from_data(data, target_bitsizes, target_shapes)
        return cls._build(table, num_controls, **options)

    @classmethod
    def build_from_bitsize(
        cls,
        data_len_or_shape: Any,
        target_bitsizes: Any,
        *,
        target_shapes: Sequence = (),
        selection_bitsizes: Any = (),
        num_controls: Size = 0,
        **options: Any,
    ) -> Self:
        """As `build_from_data`, from sizes alone. They may be symbolic."""
        sizes = data_len_or_shape, target_bitsizes, target_shapes, selection_bitsizes
        return cls._build(Table.from_bitsize(*sizes), num_controls, **options)

    @property
    def _own_registers(self) -> list[Register]:
        return list(self.table.target_registers)

    @property
    def _last_lookup(self) -> "WordLookup":
        """The lookup of the word that the targets end on."""
        return self

    def unlookup(self, *args: Any, **kwargs: Any) -> "Unlookup":
        """Short for `Unlookup(self, ...)`."""
        from qrom_bloqs.lookups.unlookup import Unlookup

        return Unlookup(self, *args, **kwargs)

    def on_classical_vals(self, **vals: Any) -> dict[str, Any]:
        bits = self.table.classical_word(vals, self.num_controls)
        for name, word in self.table.target_values(bits).items():
            before = vals.get(name, 0)
            vals[name] = word ^ (np.asarray(before, object) if np.ndim(word) else int(before))
        return vals


class PhaseLookup(Lookup):
    """A lookup into the phase: (−1)^g(x) for a table g of bits. It has no target."""

    @classmethod
    def build_from_data(cls, bits: Any, *, num_controls: Size = 0, **options: Any) -> Self:
        """The phase lookup of an array of 0s and 1s. The options are those of every lookup."""
        return cls._build(Table.from_data([read_bits(bits, "bits")]), num_controls, **options)

    @classmethod
    def build_from_bitsize(
        cls,
        data_len_or_shape: Any,
        *,
        selection_bitsizes: Any = (),
        num_controls: Size = 0,
        **options: Any,
    ) -> Self:
        """As `build_from_data`, from sizes alone. They may be symbolic."""
        table = Table.from_bitsize(data_len_or_shape, 1, (), selection_bitsizes)
        return cls._build(table, num_controls, **options)

    def _select(self, k: Size) -> Select:
        """Select k. A plain walk has only Select 0."""
        raise NotImplementedError

    def on_classical_vals(self, **vals: Any) -> dict[str, Any]:
        return vals

    def basis_state_phase(self, **vals: Any) -> complex | None:
        return -1 if self.table.classical_word(vals, self.num_controls)[0] else None


def _check_budget(needed: Size, budget: Size | None, kind: str) -> None:
    if budget is None:
        return
    spare = sympy.expand(budget - needed)
    if spare.free_symbols:
        raise ValueError(
            f"{kind}_budget={budget} cannot be held against the symbolic need of {needed} qubits. "
            "Give block_size and the other parameters in place of a budget."
        )
    if spare < 0:
        raise BudgetError(f"{needed} {kind} qubits break {kind}_budget={budget}. Raise the budget.")
