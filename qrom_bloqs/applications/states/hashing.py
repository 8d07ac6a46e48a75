"""The cheapest preparation of a mapping through a hash of its keys."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from qrom_bloqs.applications.job import best_loader
from qrom_bloqs.applications.rotations.choices import plain_budget, plan_levels
from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.applications.rotations.words import Words
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.applications.states.angles import Angles, blank_words
from qrom_bloqs.applications.states.job import Plans, StateJob
from qrom_bloqs.applications.states.sparse import SparsePreparation
from qrom_bloqs.lookups.sparse import Hash
from qrom_bloqs.planning.hashed import best_hash
from qrom_bloqs.tables import Bits, Table

MAX_ORDERS = 12
"""The order of the slots decides how the angles round, so a fixed gradient may take several."""


def plan_sparse(
    job: StateJob, state: Amplitudes, num_qubits: int, clean: int | None
) -> Plans | None:
    """The hash is chosen by the price of its sizes, with a gradient for the keys' own order."""
    keys = Table.from_data([np.array(state.keys, object)], num_qubits).words
    angles = Angles.of(state)
    bitsize = job.phase_bitsize or job.bitsize_for(angles) or 0

    @cache
    def price(sizes: Hash) -> int:
        tables = blank_words(sizes.num_slots, bitsize)[: -1 if angles.phases is None else None]
        blank = Table.from_bitsize(sizes.num_slots, num_qubits)
        enough = max(clean or 0, _plain_budget(job, sizes, bitsize, tables))
        bloq = _assemble(job, sizes, bitsize, tables, blank, enough, may_pair=False)
        assert bloq is not None
        return bloq.num_toffolis

    hashes = filter(
        None, (best_hash(keys, price, lambda _: True, seed) for seed in range(MAX_ORDERS))
    )
    return next(filter(None, (_with_hash(job, state, keys, own, clean) for own in hashes)), None)


def _with_hash(
    job: StateJob, state: Amplitudes, keys: Bits, hash: Hash, clean: int | None
) -> Plans | None:
    mixed, basis_states = hash.mix(keys), np.array(state.keys, object)
    indices = hash.indices(mixed)

    def by_index(rows: np.ndarray) -> np.ndarray:
        slots = np.zeros((hash.num_slots, *rows.shape[1:]), rows.dtype)
        slots[indices] = rows
        return slots

    amplitudes = state.rearranged(by_index(state.values), by_index(basis_states).tolist())
    if (bitsize := job.bitsize_for(angles := Angles.of(amplitudes))) is None:
        return None
    table = Table.from_bitsize(hash.num_slots, hash.address_bits).with_bits(by_index(mixed.array()))
    fields: dict = {"amplitudes": amplitudes, "idle": (int(indices[0]), basis_states[0])}

    def plan(tables: list[Words]) -> SparsePreparation | None:
        budget = _plain_budget(job, hash, bitsize, tables) if clean is None else clean
        return _assemble(job, hash, bitsize, tables, table, budget, **fields)

    return Plans.of(angles, bitsize, plan)


def _frame(job: StateJob, hash: Hash, bitsize: int) -> Frame:
    return Frame(
        hash.num_slots, hash.index_bits, bitsize, job.budgets.is_controlled, False, "index"
    )


def _plain_budget(job: StateJob, hash: Hash, bitsize: int, tables: Sequence[Words]) -> int:
    """The index, beside its sign and carries or beside the levels."""
    levels = plain_budget(_frame(job, hash, bitsize), tables) - hash.address_bits
    return job.budgets.joined_controls + hash.index_bits + max(hash.index_bits + 1, levels)


def _assemble(
    job: StateJob,
    hash: Hash,
    bitsize: int,
    tables: Sequence[Words],
    keys: Table,
    clean: int,
    may_pair: bool = True,
    **fields: Any,
) -> SparsePreparation | None:
    room, n = clean - job.budgets.joined_controls - hash.index_bits, hash.address_bits

    parts: dict = {
        "keys": best_loader(keys, job.budgets.dirty_with(bitsize), room, may_pair=may_pair),
        "shifts": best_loader(
            hash.shift_table,
            job.budgets.dirty_with(bitsize + n - hash.bucket_bits),
            room,
            may_pair=may_pair,
        ),
        "levels": plan_levels(
            _frame(job, hash, bitsize), tables, job.budgets.dirty, room + n, may_pair
        ),
    }
    if any(part is None for part in parts.values()):
        return None
    bloq = SparsePreparation(
        num_qubits=n,
        phase_bitsize=bitsize,
        num_controls=job.budgets.num_controls,
        allocates=True,
        hash=hash,
        **parts | fields,
    )
    return bloq if bloq.num_clean <= clean else None
