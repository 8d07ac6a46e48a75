"""What all lookups share: how they are built, planned and controlled."""

from collections.abc import Callable, Sequence
from typing import ClassVar, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from qualtran import Bloq, Register
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.core.choices import Choices, choose
from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.modifiers import Inverse, native_controls, power
from qrom_bloqs.sizes import Size, Sizes
from qrom_bloqs.stages.base import register
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.labels import refuse_labels_that_fit
from qrom_bloqs.tables.numbers import read_bits


class Lookup(Construction):
    """A construction whose open parameters are chosen for the fewest Toffolis."""

    choices: ClassVar[Choices] = Choices()

    get_ctrl_system = native_controls
    __pow__ = power

    @classmethod
    def build_from_table(cls, table: Table, num_controls: Size = 0, **options: object) -> Self:
        return choose(cls, cls.choices, table, num_controls, **options)

    @property
    def parameters(self) -> str:
        """What was chosen, for a table of methods."""
        return "plain walk" if self.block_size == 1 else f"block {self.block_size}"

    def with_control(self) -> Self:
        return attrs.evolve(self, num_controls=self.num_controls + 1)

    def adjoint(self) -> Bloq:
        return self if self.signature.thru_registers_only else Inverse(self)

    # The rest is the interface of Qualtran's `QROM`.

    @property
    def data(self) -> tuple[NDArray, ...]:
        return self.table.data()

    def with_data(self, *data: ArrayLike) -> "Lookup":
        """The same circuit for other data of the same sizes."""
        return attrs.evolve(self, table=self.table.with_data(data))

    @property
    def data_shape(self) -> tuple[Size, ...]:
        return self.table.shape

    @property
    def selection_bitsizes(self) -> tuple[Size, ...]:
        return self.table.selection_bitsizes

    @property
    def target_bitsizes(self) -> tuple[Size, ...]:
        return self.table.target_bitsizes

    @property
    def target_shapes(self) -> tuple[tuple[Size, ...], ...]:
        return self.table.target_shapes

    @property
    def control_registers(self) -> tuple[Register, ...]:
        return tuple(register("control", self.num_controls))

    @property
    def selection_registers(self) -> tuple[Register, ...]:
        return self.table.selection_registers

    @property
    def target_registers(self) -> tuple[Register, ...]:
        names = {target.name for target in self.table.target_registers}
        return tuple(own for own in self.own_registers if own.name in names)


class WordLookup(Lookup):
    """A lookup that XORs the word into its targets, with the interface of Qualtran's `QROM`."""

    eraser: ClassVar[Callable[..., Bloq]]
    """`Unlookup`, which enters itself here because it is made of lookups."""

    is_planned: ClassVar[bool] = False
    """Whether only planners make it, so that its unlookup may get cheaper in a later release."""

    @classmethod
    def build_from_data(
        cls,
        *data: ArrayLike,
        target_bitsizes: Sizes | None = None,
        target_shapes: Sequence = (),
        selection_bitsizes: Sizes = (),
        num_controls: Size = 0,
        **options: object,
    ) -> Self:
        """The lookup of one or more data sets.

        Args:
            data: Arrays of non-negative whole numbers, of any width.
            target_bitsizes: The width of each target. By default, that of its largest number.
            target_shapes: For each data set, the trailing axes that make up one entry.
            selection_bitsizes: The width of each address register, if wider than the table needs.
            num_controls: The number of control qubits.
            options: Those in this class's docstring, and the following. What is left open is chosen
                for the fewest Toffolis within the budgets, ties going to fewer qubits.

                - `block_size`: λ, a power of two up to N. 1 is unary iteration with no dirty qubit.
                - `dirty_budget`, `clean_budget`: Upper limits. Parameters that break one raise
                  `BudgetError`.
                - `dirty_register`: Take the `num_dirty` dirty qubits through a last register named
                  `dirty`. By default they come from `allocate(dirty=True)`.
        """
        table = Table.from_data(data, target_bitsizes, target_shapes, selection_bitsizes)
        return cls.build_from_table(table, num_controls, **options)

    @classmethod
    def build_from_bitsize(
        cls,
        data_len_or_shape: Sizes,
        target_bitsizes: Sizes,
        *,
        target_shapes: Sequence = (),
        selection_bitsizes: Sizes = (),
        num_controls: Size = 0,
        **options: object,
    ) -> Self:
        """As `build_from_data`, from sizes alone. They may be symbolic."""
        sizes = data_len_or_shape, target_bitsizes, target_shapes, selection_bitsizes
        return cls.build_from_table(Table.from_bitsize(*sizes), num_controls, **options)

    @property
    def own_registers(self) -> list[Register]:
        return list(self.table.target_registers)

    @property
    def last_lookup(self) -> "WordLookup":
        """The lookup of the word that the targets end on."""
        return self

    @property
    def works_in_clean_qubits(self) -> bool:
        """Whether it has clean workspace, which its unlookup may then use too."""
        return False

    def erasures(
        self, dirty_budget: int, clean_budget: int | None, every_address: bool
    ) -> list[Erasure]:
        """Ways to erase the word that use the structure of this circuit."""
        return []

    def unlookup(self, *args: object, **kwargs: object) -> Bloq:
        """Short for `Unlookup(self, ...)`."""
        return WordLookup.eraser(self, *args, **kwargs)

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        if (bits := self.table.classical_word(vals, self.num_controls)) is None:
            return NotImplemented  # Qualtran then asks the decomposition.
        for name, word in self.table.target_values(bits).items():
            before = vals.get(name, 0)
            vals[name] = word ^ (np.asarray(before, object) if np.ndim(word) else int(before))
        return vals


class PhaseLookup(Lookup):
    """A lookup into the phase: (−1)^g(x) for a table g of bits. It has no target."""

    @classmethod
    def build_from_data(
        cls,
        bits: ArrayLike,
        *,
        selection_bitsizes: Sizes = (),
        num_controls: Size = 0,
        **options: object,
    ) -> Self:
        """The phase lookup of an array of 0s and 1s. The options are those of every lookup."""
        refuse_labels_that_fit(bits, "bits", "selection_bitsizes", selection_bitsizes)
        table = Table.from_data([read_bits(bits, "bits")], None, (), selection_bitsizes)
        return cls.build_from_table(table, num_controls, **options)

    def with_data(self, *data: ArrayLike) -> Lookup:
        return super().with_data(*(read_bits(bits, "bits") for bits in data))

    @classmethod
    def build_from_bitsize(
        cls,
        data_len_or_shape: Sizes,
        *,
        selection_bitsizes: Sizes = (),
        num_controls: Size = 0,
        **options: object,
    ) -> Self:
        """As `build_from_data`, from sizes alone. They may be symbolic."""
        table = Table.from_bitsize(data_len_or_shape, 1, (), selection_bitsizes)
        return cls.build_from_table(table, num_controls, **options)

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        return vals

    def basis_state_phase(self, **vals: ClassicalValT) -> complex | None:
        return -1 if np.any(self.table.classical_word(vals, self.num_controls)) else None
