"""The options of `best_qrom` that are not about the table."""

from typing import Self

import attrs
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import read_dirty_register
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import Size, as_budget, as_flag, as_size, planned_controls
from qrom_bloqs.stages.products import unary_iteration_ancillas
from qrom_bloqs.tables import Table


def refuse_clean_budget_with_symbols(clean_budget: int | None) -> None:
    if clean_budget is not None:
        raise InputValueError(
            f"clean_budget={clean_budget} cannot be held against symbolic sizes. Leave it out, "
            "and substitute the number of flags for M."
        )


@attrs.frozen(kw_only=True)
class Limits:
    """The budgets and options of `best_qrom`, and two that leave out its newer circuits.

    The circuits without those set the width of a lent register, which no release may change.

    Attributes:
        is_plain: Leave out parities, polynomials and solving.
        may_pair: Whether to try the paired lookups.
    """

    num_controls: Size = 0
    dirty_budget: int | None = 0
    clean_budget: int | None = None
    block_size: int | None = None
    dirty_register: bool = False
    allocate_target: bool = False
    is_plain: bool = False
    may_pair: bool = True

    @classmethod
    def read(
        cls,
        num_controls: Size,
        dirty_register: bool = False,
        allocate_target: bool = False,
        may_pair: bool = True,
        **numbers: object,
    ) -> Self:
        """From a user's arguments."""
        budgets: dict = {name: as_budget(value, name) for name, value in numbers.items()}
        for name, value in budgets.items():
            if is_symbolic(value):
                raise InputValueError(f"{name}={value} is symbolic. Choosing needs a number.")
        return cls(
            num_controls=as_size(num_controls, "num_controls", minimum=0),
            dirty_register=read_dirty_register(dirty_register),
            allocate_target=as_flag(allocate_target, "allocate_target"),
            may_pair=may_pair,
            **budgets,
        )

    @property
    def controls(self) -> int:
        return planned_controls(self.num_controls)

    def walk(self, table: Table) -> int:
        """The clean qubits of plain unary iteration."""
        return unary_iteration_ancillas(table.shape, self.controls)
