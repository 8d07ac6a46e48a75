"""The public stages serve a user who wants a variant."""

import attrs
import numpy as np
import pytest
import sympy
from qualtran import Bloq, DecomposeTypeError, Signature

from qrom_bloqs import formulas, to_cirq
from qrom_bloqs.stages import Copy, Layout, Read, Restore, Select
from tests.helpers import (
    assert_looks_up,
    counted_gates,
    flatten,
    flattened_gates,
    random_table,
    same,
    toffolis,
    without_ceilings,
)


@attrs.frozen
class UnrefinedSelectCopy(Bloq):
    """The paper's first form, with a bank for every r."""

    select: Select
    dirty_register = True

    @property
    def num_dirty(self):
        return self.select.num_dirty

    @property
    def signature(self):
        *address, dirty = self.select.signature
        return Signature([*address, *self.select.layout.table.target_registers, dirty])

    def build_composite_bloq(self, bb, **soqs):
        for stage in [self.select, Copy(self.select.layout, first_bank=0)] * 2:
            soqs |= bb.add_d(stage, **{r.name: soqs[r.name] for r in stage.signature})
        return soqs


def unrefined(data, block_size, **options):
    layout = Layout.build_from_bitsize(len(data), 2, block_size=block_size)
    banks = data.reshape(-1, block_size)
    return UnrefinedSelectCopy(Select.build_from_data(layout, banks=banks, **options))


@pytest.mark.parametrize("block_size", [2, 4])
def test_unrefined_select_copy(block_size):
    data = random_table(8, 2)
    bloq = unrefined(data, block_size, is_controlled=True)
    assert_looks_up(bloq, data)
    assert flattened_gates(bloq) == counted_gates(bloq)
    assert toffolis(bloq) == formulas.select_copy_unrefined(8, 2, block_size)


def test_its_symbolic_count():
    n, b, lam = sympy.symbols("N b lambda")
    layout = Layout.build_from_bitsize(n, b, block_size=lam)
    dirty = formulas.block_qubits(b, lam)
    bloq = UnrefinedSelectCopy(
        Select.build_from_bitsize(layout, num_dirty=dirty, is_controlled=True)
    )
    assert same(without_ceilings(toffolis(bloq)), formulas.select_copy_unrefined(n, b, lam))
    with pytest.raises(DecomposeTypeError, match="symbolic"):
        bloq.select.decompose_bloq()


def test_a_composition_can_be_controlled():
    data = random_table(8, 2, seed=2)
    controlled = unrefined(data, 4).controlled()
    assert flattened_gates(controlled) == counted_gates(controlled)
    flat = flatten(controlled)
    for control, x in np.ndindex(2, 8):
        outputs = flat.call_classically(ctrl=control, selection=x, target0_=0, dirty=0b10110001)
        assert outputs == (control, x, data[x] * control, 0b10110001)


def test_copy_and_restore_read_bank_r():
    layout = Layout.build_from_bitsize(8, 5, block_size=4)
    for r, bank in enumerate([0, 0b01, 0b10, 0b11]):
        inputs = {"selection": 4 + r, "target0_": 0, "dirty": 0b01_10_11}
        assert Copy(layout, bank_size=2, start=2).call_classically(**inputs)[1] == bank << 1
        restored = Restore(layout, bank_size=2).call_classically(**inputs)[1]
        assert restored == bank << 3 | bank << 1 | bank >> 1
    assert len(to_cirq(Restore(layout, bank_size=2)).circuit.all_qubits()) == 3 + 5 + 6 + 2


LAYOUT = Layout.build_from_bitsize(8, 4, block_size=2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Select.build_from_data(LAYOUT, target=[1, 2, 3]), "3 rows.*4 blocks"),
        (lambda: Select.build_from_data(LAYOUT, target=[1, 2, 3, 16]), "does not fit in 4 bits"),
        (lambda: Select.build_from_data(LAYOUT, banks=[1, 2, 3, 4]), "a row for each block"),
        (lambda: Copy(LAYOUT, bank_size=2, start=3), "does not fit"),
        (lambda: Copy(LAYOUT, bank_size=0), "bank_size must be at least 1"),
        (lambda: Copy(attrs.evolve(LAYOUT, block_size=1)), "block_size of 2 or more"),
        (lambda: Restore(LAYOUT, 2, (2, 1)), "add up to the word's 4"),
        (lambda: Read(LAYOUT, num_dirty=2, start=2), "not among this layout's 2"),
    ],
)
def test_bad_stages(make, message):
    with pytest.raises(ValueError, match=message):
        make()
