"""The cheapest way to load tables in turn."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
from qualtran import Bloq
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.search import BudgetError, least_budget
from qrom_bloqs.lookups.streaming import StreamingQROM
from qrom_bloqs.lookups.streaming.chain import ChainedStream
from qrom_bloqs.lookups.streaming.held import HeldStream
from qrom_bloqs.lookups.streaming.tables import (
    difference,
    last_table,
    pair_with_consumers,
    read_tables,
)
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.sizes import (
    Size,
    Sizes,
    as_budget,
    as_size,
    is_sequence,
    planned_controls,
    shape_without_data,
)
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.mappings import is_mapping
from qrom_bloqs.tables.sparse import SparseTable


def best_stream(
    *tables: Any,
    consumers: Iterable[Bloq] | None = None,
    word: str = "x",
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    target_bitsizes: Sizes | None = None,
    target_shapes: Sequence = (),
    selection_bitsizes: Sizes = (),
    num_controls: Size = 0,
    dirty_register: bool = False,
    block_size: Size | None = None,
    num_tables: Size | None = None,
) -> StreamingQROM:
    """Load several tables of one address in turn, and run a bloq of yours on each word.

    The result has the registers and methods of a `StreamingQROM`. Its target starts at 0 and ends
    on the last table's word, which `unlookup()` erases. Within the budgets it is the cheapest of
    the paper's streaming lookup, a `best_qrom` for each table, and clean lookups that all share one
    set of flags. With a clean qubit for each entry, a further table takes no Toffoli.

    Example:
        >>> from qualtran import QAny
        >>> from qualtran.bloqs.arithmetic import Xor
        >>> tables = [1, 2, 3, 0], [3, 3, 0, 1]
        >>> stream = best_stream(*tables, consumers=[Xor(QAny(2))] * 2, clean_budget=4)
        >>> [register.name for register in stream.signature]
        ['selection', 'target0_', 'y']

    Args:
        tables: Arrays of one shape, of non-negative whole numbers. Mappings and scipy sparse arrays
            are written out, with 0 elsewhere. For costs without data, give Qualtran's
            `Shaped((N,))` or `HasLength(N)` with `target_bitsizes` and `num_tables`. If any size is
            a symbol, the result holds M flags and has the spread W, which are symbols too.
        consumers: One bloq for each table, or one for all if `num_tables` is a symbol. Each may use
            its word as a control, but must not change it. Their other registers join the
            signature, and those of one name are one wire.
        word: The name of the consumers' register that is given the word.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use, the consumers' ancillas included. By default
            it uses only the few that it cannot do without. One for each entry saves the most.
        target_bitsizes: The width of the word. By default, that of the largest number.
        target_shapes: The trailing axes that make up one entry.
        selection_bitsizes: The width of each address register, if wider than the tables need.
        num_controls: The number of control qubits. With them off, the consumers see the word 0.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        block_size: Fix λ, and choose only the rest.
        num_tables: How many tables one `Shaped` stands for.
    """
    table = _read(tables, target_bitsizes, target_shapes, selection_bitsizes)
    count, listed = pair_with_consumers(table, num_tables, consumers)
    controls = as_size(num_controls, "num_controls", minimum=0)
    budgets = {"dirty_budget": dirty_budget, "clean_budget": clean_budget}
    options: dict = {name: as_budget(value, name) for name, value in budgets.items()}
    options["block_size"] = None if block_size is None else as_size(block_size, "block_size")
    has_symbols = is_symbolic(table, count, *options.values())
    options |= {"num_tables": count, "consumers": listed, "word": word}
    options["dirty_register"] = dirty_register
    if has_symbols:
        return HeldStream.build_from_table(table, controls, **options)
    found, refusal = _candidates(table, controls, options)
    if not found:
        raise _with_least_budget(refusal, table, controls, options)
    best = min(found, key=lambda stream: stream.rank)
    return _paired_behind(best, table, controls, options) if best.dirty_register else best


def _paired_behind(
    older: StreamingQROM, table: Table, controls: Size, options: dict
) -> StreamingQROM:
    """A caller has wired the lent register, so paired lookups must make do with its width."""
    options = options | {"dirty_budget": older.num_dirty}
    to_beat = attrs.evolve(older, consumers=()).stage_toffolis - 1
    with suppress(BudgetError):
        if chain := _chain(table, controls, options, to_beat, may_pair=True):
            chain["num_shared"] = older.num_dirty
            return ChainedStream.build_from_table(table, controls, **options | chain)
    return older


def _read(
    tables: Sequence,
    bitsizes: Sizes | None,
    shapes: Sequence,
    selection_bitsizes: Sizes,
) -> Table:
    if all(shape_without_data(table) is None for table in tables):
        read = _written_out if tables and all(map(is_mapping, tables)) else Table.from_data
        return read_tables(tables, bitsizes, shapes, selection_bitsizes, read)
    shapes = tuple(shapes) * len(tables) if is_sequence(shapes) and len(shapes) == 1 else shapes
    return Table.from_shapes(tables, bitsizes, shapes, selection_bitsizes)


def _written_out(mappings: Sequence, *sizes: Any) -> Table:
    """Mappings as full tables. The lookup of each finds its zeros again."""
    return SparseTable.from_mappings(mappings, *sizes).written_out()


def _candidates(
    table: Table, controls: Size, options: dict
) -> tuple[list[StreamingQROM], BudgetError]:
    """The streams that fit and may be the cheapest, and why the paper's does not fit, if so."""
    found: list[StreamingQROM] = []
    refusal = BudgetError()
    try:
        found.append(StreamingQROM.build_from_table(table, controls, **options))
    except BudgetError as error:
        refusal = error
    if options["clean_budget"] is not None:
        with suppress(BudgetError):
            found.append(HeldStream.build_from_table(table, controls, **options))
    to_beat = min((attrs.evolve(s, consumers=()).stage_toffolis for s in found), default=math.inf)
    with suppress(BudgetError):
        if chain := _chain(table, controls, options, to_beat, not options["dirty_register"]):
            found.append(ChainedStream.build_from_table(table, controls, **options | chain))
    return found, refusal


def _chain(
    table: Table, controls: Size, options: dict, to_beat: float, may_pair: bool
) -> dict | None:
    """The fields of a chain of best lookups, or None as soon as that is known to be dearer."""
    joined = max(planned_controls(controls) - 1, 0)
    clean, count = options["clean_budget"], options["num_tables"]
    best = partial(
        best_for_table,
        num_controls=int(controls != 0),
        dirty_budget=options["dirty_budget"],
        clean_budget=None if clean is None else max(clean - joined, 0),
        dirty_register=True,
        block_size=options["block_size"],
        may_pair=may_pair,
    )
    steps, total = [], 0
    for k in range(1 if table.bits is None else count):
        steps.append(best(difference(table, k)))
        total += steps[-1].stage_toffolis * (count if table.bits is None else 1)
        if total > to_beat:
            return None
    last = steps[0] if len(steps) == 1 else best(last_table(table))
    borrowers = [*steps, last] if options["dirty_register"] else steps  # The unlookup is lent them.
    shared = max(lookup.num_dirty for lookup in borrowers)
    return {"steps": tuple(steps), "last": last, "num_shared": shared, "block_size": 1}


def _with_least_budget(
    refusal: BudgetError, table: Table, controls: Size, options: dict
) -> BudgetError:
    """Another kind of stream may need fewer clean qubits than the paper's refusal names."""
    if refusal.least_clean == math.inf:
        return refusal
    given = options["clean_budget"]

    def fits(budget: int) -> bool:
        return bool(_candidates(table, controls, options | {"clean_budget": budget})[0])

    least = least_budget(given, int(refusal.least_clean), fits)
    error = BudgetError(
        f"This stream needs at least {least} clean qubits, its consumers' included, which breaks "
        f"clean_budget={given}. Raise the budget, or allow more dirty qubits."
    )
    error.least_clean = least
    return error
