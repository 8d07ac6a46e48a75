"""The cheapest block encoding: its groups, its levels of sampling, and its SELECT together."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qrom_bloqs.applications.hamiltonians.encoding import PauliBlockEncoding
from qrom_bloqs.applications.hamiltonians.groups import groupings
from qrom_bloqs.applications.hamiltonians.prepare_choices import plan_prepare
from qrom_bloqs.applications.hamiltonians.reading import WeightedStrings
from qrom_bloqs.applications.hamiltonians.sampling import (
    Choice,
    Sampling,
    blank_samplings,
    probabilities,
    samplings,
)
from qrom_bloqs.applications.hamiltonians.select_choices import SelectPlanner
from qrom_bloqs.applications.hamiltonians.strings import PauliStrings
from qrom_bloqs.applications.job import Budgets, best_by_sizes_first


class Arrangement(NamedTuple):
    """One order of the terms with one way to sample it.

    Attributes:
        sampling: Picks a group.
        group_bits: The last bits of the index, which pick a term within the group.
        selects: Plans SELECT for the terms in this order.
        prepare_fields, fields: What the PREPARE and the block encoding are told of the weights.
    """

    sampling: Sampling
    group_bits: int
    selects: SelectPlanner
    prepare_fields: dict[str, Any]
    fields: dict[str, Any]


def arrangements(terms: WeightedStrings, error: float) -> Iterator[Arrangement]:
    strings, weights = terms.signed_strings(), abs(terms.real_weights())
    total = float(weights.sum())

    @cache
    def selects(order: bytes) -> SelectPlanner:
        return SelectPlanner(strings.take(np.frombuffer(order, np.int64)), every_address=False)

    for groups in groupings(weights, error):
        for sampling in samplings(groups.weights / total, (error - groups.error) / total):
            made = total * probabilities(sampling)
            count = int(np.flatnonzero(made)[-1]) + 1  # The others round to 0, and are dropped.
            epsilon = float(abs(groups.of_terms(made) - weights).sum())
            members = groups.members[:count]
            if members.size == 1:  # A lone term stands twice, so that there is a qubit to reflect.
                members, sampling = members.repeat(2, axis=1), (Choice(1, 0, 0),)
            size = members.shape[1]
            sampled = made[:count].repeat(size) / size
            prepare = {
                "count": len(sampled),
                "l1_norm_of_coeffs": total,
                "weights": sampled.tobytes(),
            }
            fields = {"terms": strings, "weights": weights.tobytes(), "epsilon": epsilon}
            yield Arrangement(
                sampling, size.bit_length() - 1, selects(members.tobytes()), prepare, fields
            )


def blank_arrangements(
    strings: PauliStrings, coin_bits: int, total: Any, epsilon: Any
) -> Iterator[Arrangement]:
    selects, prepare = (
        SelectPlanner(strings, False),
        {"count": strings.count, "l1_norm_of_coeffs": total},
    )
    fields = {"terms": strings, "weights": None, "epsilon": epsilon}
    return (
        Arrangement(own, 0, selects, prepare, fields)
        for own in blank_samplings(strings.count, coin_bits)
    )


def plan_encoding(options: list[Arrangement], budgets: Budgets) -> PauliBlockEncoding | None:
    def price(bloq: PauliBlockEncoding) -> int:
        return bloq.num_toffolis + bloq.ancilla_bitsize  # The walk reflects those.

    plans = [partial(_plan, own, budgets) for own in options]
    return best_by_sizes_first(plans, price, options[0].selects.strings.count)


def _plan(
    arrangement: Arrangement, budgets: Budgets, sizes_only: bool
) -> PauliBlockEncoding | None:
    sampling, group_bits, selects, prepare_fields, fields = arrangement
    bitsize = group_bits + sum(own.slot_bits for own in sampling)
    coins = sum(own.coin_bits for own in sampling)
    loaded = sum(own.coin_bits + own.slot_bits + 1 for own in sampling if own.coin_bits)
    for_prepare = Budgets(
        budgets.dirty_with(selects.strings.num_qubits), budgets.room(bitsize + coins)
    )
    for_select = Budgets(
        budgets.dirty_with(coins + loaded),
        budgets.room(bitsize + coins + loaded),
        int(budgets.is_controlled),
    )
    prepare = plan_prepare(
        sampling,
        for_prepare,
        sizes_only,
        selection_bitsize=bitsize,
        allocates=True,
        **prepare_fields,
    )
    if prepare is None or (select := selects.plan(bitsize, for_select, sizes_only)) is None:
        return None
    bloq = PauliBlockEncoding(
        prepare=prepare, select=select, num_controls=budgets.num_controls, **fields
    )
    return bloq if budgets.clean is None or bloq.budgeted_qubits <= budgets.clean else None
