"""Lookups and erasures under flags that are already raised."""

import itertools

import attrs
import numpy as np
import pytest
from qualtran import BloqBuilder, Signature

import qrom_bloqs as qb
from qrom_bloqs.core.wiring import add_by_name
from qrom_bloqs.lookups.clean.circuit import around, raise_flags
from qrom_bloqs.lookups.held import HeldLoader, HeldLookup
from qrom_bloqs.lookups.held.choices import shared_grid, sign_grid
from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.tables import Table
from tests.helpers import qubits, random_table, simulate_sparse, toffolis


def composed(stages):
    address = (r for r in stages[1].signature if r.name.startswith(("control", "selection")))
    bb, soqs = BloqBuilder.from_signature(Signature(address))
    for stage in stages:
        add_by_name(bb, stage, soqs)
    return bb.finalize(**soqs)


def loader_of(words, bits, spread, sign_spread, controls):
    """With a column for each value of the first axis."""
    table = Table.from_data([words], bits)
    below = (words.shape[1] - 1).bit_length()

    def grid(w):
        cut = w, len(words), below - w.bit_length() + 1
        return Grid(table.without_data(), *cut, True, bool(controls))

    return HeldLoader(HeldLookup.on(grid(spread), table), sign_grid(grid(sign_spread)))


@pytest.mark.parametrize(
    ("shape", "spread", "sign_spread", "controls"),
    [((4, 2), 1, 1, 0), ((4, 8), 2, 1, 1), ((4, 6), 1, 1, 0), ((4, 12), 1, 2, 1)],
)
def test_an_erasure_undoes_its_loader_at_every_address(shape, spread, sign_spread, controls):
    loader = loader_of(random_table(shape, 3), 3, spread, sign_spread, controls)
    whole = composed(around(raise_flags(loader.lookup.grid), [loader, loader.adjoint()]))
    circuit, registers = qb.to_cirq(whole)
    size = 1 << sum(map(np.size, registers.values()))
    before = dict(enumerate(np.exp(1j * np.arange(size)) / size**0.5))
    for seed in range(3):
        assert simulate_sparse(circuit, before, seed) == pytest.approx(before)
    assert len(circuit.all_qubits()) == qubits(whole)

    wrong = loader_of(random_table(shape, 3, seed=1), 3, spread, sign_spread, controls)
    broken = composed(around(raise_flags(loader.lookup.grid), [loader, wrong.adjoint()]))
    results = (simulate_sparse(qb.to_cirq(broken).circuit, before, seed) for seed in range(3))
    assert any(result != pytest.approx(before) for result in results)


def test_the_parts_cost_a_clean_lookup_without_its_flags():
    loader = loader_of(random_table((16, 16), 9), 9, 1, 2, 0)
    for part, cls, bits, spread in (
        (loader, qb.CleanQROM, (9,), 1),
        (loader.adjoint(), qb.CleanPhaseLookup, (), 2),
    ):
        whole = cls.build_from_bitsize(256, *bits, num_flags=16, spread=spread)
        assert toffolis(part) == toffolis(whole) - 11
    assert loader.adjoint().adjoint() == loader


@pytest.mark.parametrize("shape", [(37,), (100,), (256,), (5, 11)])
@pytest.mark.parametrize("controlled", [False, True])
def test_the_shared_grid_is_the_best_of_all(shape, controlled):
    one = Grid(Table.from_bitsize(shape, 5), 1, 1, 0, True, controlled)
    end = sum((n - 1).bit_length() for n in shape)
    grids = [
        attrs.evolve(one, spread=1 << w, row_bits=m, num_flags=flags)
        for w in range(end + 1)
        for m in range(end - w + 1)
        for flags in range(1, (1 << end - w - m) + 1)
    ]
    for uses, budget in itertools.product([1, 3, 40], [12, 30, 300]):

        def cost(grid, uses=uses):
            return grid.flag_toffolis + uses * grid.table_toffolis

        def fits(grid, budget=budget):
            return grid.num_clean <= budget

        assert cost(shared_grid(one, uses, budget, fits)) == min(map(cost, filter(fits, grids)))
