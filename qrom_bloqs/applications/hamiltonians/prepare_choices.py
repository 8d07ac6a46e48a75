"""The loaders of a PREPARE, each in the qubits that are free when it runs."""

from typing import Any

import sympy

from qrom_bloqs.applications.hamiltonians.prepare import AliasLevel, AliasPrepare
from qrom_bloqs.applications.hamiltonians.sampling import Choice, Sampling
from qrom_bloqs.applications.job import Budgets, best_loader
from qrom_bloqs.lookups.clean import CleanQROM
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.sizes import Size


def plan_prepare(
    sampling: Sampling, budgets: Budgets, sizes_only: bool = False, **fields: Any
) -> AliasPrepare | None:
    """None if it does not fit. `fields` are those of `AliasPrepare`.

    A loader borrows the coins, the bits of the index that it does not read, and what the level
    before it has loaded.
    """
    allocates, tabled = fields.get("allocates", False), sum(own.coin_bits > 0 for own in sampling)
    idle = fields["selection_bitsize"] + sum(own.coin_bits for own in sampling)
    levels: list[AliasLevel] = []
    start = held = 0
    for choice in sampling:
        end = start + choice.slot_bits
        if choice.coin_bits:
            table = choice.table(end, sizes_only)
            room = budgets.room((held + table.word_size) * allocates)
            dirty = budgets.dirty_with(idle - end + held)
            if not (loader := best_loader(table, dirty, room, int(budgets.is_controlled))):
                return None
            suffix = str(len(levels)) * (tabled > 1)
            levels.append(AliasLevel(start, choice.slot_bits, choice.coin_bits, loader, suffix))
            held += table.word_size + 1
        start = end
    bloq = AliasPrepare(levels=tuple(levels), num_controls=budgets.num_controls, **fields)
    return bloq if budgets.clean is None or bloq.num_clean <= budgets.clean else None


def prepare_in_symbols(coin_bits: Size, num_controls: int, **fields: Any) -> AliasPrepare:
    """One level, whose loader has M flags."""
    bits = fields["selection_bitsize"]
    lookup = CleanQROM(table=Choice(1, bits, coin_bits).table(bits), block_size=sympy.Symbol("M"))
    level = AliasLevel(0, bits, coin_bits, Loader.in_symbols(lookup))
    return AliasPrepare(levels=(level,), num_controls=num_controls, **fields)
