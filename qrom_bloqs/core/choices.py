"""From a user's options to one circuit. A lookup describes what is open in its `Choices`."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Generic, NamedTuple

import attrs
import sympy
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.search import BudgetError, C, Family, cheapest, only, shortage
from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.size_limits import SEARCHED, spelled
from qrom_bloqs.sizes import Size, as_budget, as_flag, as_size, planned_controls
from qrom_bloqs.tables import Table

_SHARED_OPTIONS = "block_size", "dirty_budget", "clean_budget", "dirty_register"
_THE_JOB = "num_tables", "consumers", "word"
"""Options that say what to do and not how, so leaving them open is no advice."""


class Request(NamedTuple, Generic[C]):
    """What the user asked for. Whatever was left open is None, or missing from `options`."""

    make: Callable[..., C]
    table: Table
    num_controls: int
    block_size: Size | None
    dirty_budget: Size | None
    clean_budget: Size | None
    options: dict[str, object]

    @property
    def block_sizes(self) -> list[int]:
        powers = [1 << i for i in range(self.table.num_entries.bit_length())]
        return powers if self.block_size is None else [self.block_size]

    @property
    def symbolic_block_size(self) -> Size:
        return sympy.Symbol("lambda") if self.block_size is None else self.block_size


def _each_block_size(request: Request[C]) -> Iterable[Family[C]]:
    return (only(request.make(block_size=size, **request.options)) for size in request.block_sizes)


def _as_given(request: Request[C]) -> C:
    return request.make(block_size=request.symbolic_block_size, **request.options)


class Choices(NamedTuple):
    """How a lookup's open parameters are chosen. By default, only the block size is open.

    Attributes:
        options: The names of the options of this lookup alone.
        families: The circuits to search.
        symbolic: The circuit for symbolic sizes, where there is nothing to search.
        is_slow: Whether the search takes minutes above the limit of `SEARCHED` entries.
    """

    options: tuple[str, ...] = ()
    families: Callable[[Request], Iterable[Family]] = _each_block_size
    symbolic: Callable[[Request], object] = _as_given
    is_slow: bool = False


def choose(
    cls: type[C],
    choices: Choices,
    table: Table,
    num_controls: Size,
    total_budget: int | None = None,
    /,
    **given: object,
) -> C:
    """The circuit with the fewest Toffolis that has the given options."""
    for name in given.keys() - {*_SHARED_OPTIONS, *choices.options}:
        known = ", ".join(_SHARED_OPTIONS + choices.options)
        raise InputTypeError(f"{cls.__name__} has no option {name!r}. Its options are {known}.")
    lent = read_dirty_register(given.pop("dirty_register", False))
    options = {name: value for name, value in given.items() if value is not None}
    size = as_size(options.pop("block_size"), "block_size") if "block_size" in options else None
    controls = as_size(num_controls, "num_controls", minimum=0)
    dirty, clean = (as_budget(options.pop(n, None), n) for n in ("dirty_budget", "clean_budget"))
    planned = planned_controls(controls)
    make = partial(cls, table=table.without_data(), num_controls=planned)
    request = Request(make, table.without_data(), planned, size, dirty, clean, options)

    if is_symbolic(table, size, dirty, clean) or any(
        isinstance(value, sympy.Expr) and value.free_symbols for value in options.values()
    ):
        best = choices.symbolic(request)
    else:
        if size is None and choices.is_slow:
            entries = table.num_entries
            SEARCHED.require(entries, f"{cls.__name__} would search {spelled(entries)} entries")
        families = list(choices.families(request))
        if (best := cheapest(families, dirty, clean, total_budget)) is None:
            fixed = {name: value for name, value in options.items() if name not in _THE_JOB}
            raise shortage(families, dirty, clean).error(cls.__name__, block_size=size, **fixed)
    assert isinstance(best, cls)
    best = attrs.evolve(best, table=table, num_controls=controls, dirty_register=lent)
    if dirty is not None:
        check_budget(best.num_dirty, dirty, "dirty")
    if clean is not None:
        check_budget(best.num_clean, clean, "clean")
    return best


def read_dirty_register(value: object) -> bool:
    return as_flag(value, "dirty_register", " Give a number of qubits as dirty_budget.")


def check_budget(needed: Size, budget: Size, kind: str) -> None:
    spare = sympy.expand(budget - needed)
    if needed == 0:
        return
    if spare.free_symbols:
        raise InputValueError(
            f"{kind}_budget={budget} cannot be held against the symbolic need of {needed} qubits. "
            "Leave the budget out, and set the parameters themselves."
        )
    if spare < 0:
        raise BudgetError(f"{needed} {kind} qubits break {kind}_budget={budget}. Raise the budget.")
