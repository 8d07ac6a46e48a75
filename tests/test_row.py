"""The general composite, on a small application of its own: load a word, compare it, erase it."""

import attrs
import numpy as np
import pytest
from qualtran import QAny, QBit, Register
from qualtran.bloqs.arithmetic import LessThanEqual
from qualtran.testing import assert_equivalent_bloq_counts, assert_valid_bloq_decomposition

import qrom_bloqs as qb
from qrom_bloqs.core.row import Row
from qrom_bloqs.stages.rewired import Rewired
from tests.helpers import qubits, random_table, run_on_superposition, toffolis

DATA = random_table(16, 2, seed=1)
BORROWED = 4


@attrs.frozen(kw_only=True)
class AtMost(Row):
    """Flip `target` if the word is at most `y`. With the controls off, the word is 0."""

    def forward_registers(self):
        sizes = {"selection": QAny(4), "y": QAny(2), "target": QBit()}
        return [Register(*pair) for pair in sizes.items()]

    def forward_stages(self):
        controls = min(self.num_controls, 1)
        lookup = qb.DenseQROM.build_from_data(
            DATA, block_size=4, num_dirty=BORROWED, num_controls=controls
        )
        registers = [*lookup.target_registers, *self.forward_registers()[1:]]
        compare = Rewired.placed(LessThanEqual(2, 2), registers, lambda w: {"x": w["target0_"]})
        return [lookup, compare, lookup]


@pytest.mark.parametrize("lent", [False, True])
@pytest.mark.parametrize("controls", [0, 3])
def test_it_counts_lends_and_joins(controls, lent):
    row = AtMost(num_controls=controls, dirty_register=lent)
    lookup = row.forward_stages()[0]
    joins = max(controls - 1, 0)
    assert row.num_toffolis == 2 * lookup.num_toffolis + toffolis(LessThanEqual(2, 2)) + joins
    assert row.num_toffolis == toffolis(row) == toffolis(row.adjoint())
    assert row.num_dirty == BORROWED - 3  # It lends `y` and `target`.
    assert ("dirty" in [r.name for r in row.signature]) == lent
    assert len(qb.to_cirq(row).circuit.all_qubits()) == qubits(row)
    assert_valid_bloq_decomposition(row)
    assert_equivalent_bloq_counts(row)


def test_its_gates_do_the_job_on_unknown_dirty_qubits():
    row = AtMost(num_controls=2, dirty_register=True)
    before, after, registers = run_on_superposition(row, ("control", "sel", "y", "target"), size=60)

    def value(key, name):
        return int("".join(str(key >> qubit.x & 1) for qubit in registers[name]), 2)

    for key, amplitude in before.items():
        word = DATA[value(key, "selection")] * (value(key, "control") == 3)
        flip = int(word <= value(key, "y")) << registers["target"][0].x
        assert np.isclose(after[key ^ flip], amplitude)


def test_a_row_lends_to_a_row():
    @attrs.frozen(kw_only=True)
    class Beside(Row):
        def forward_registers(self):
            return [*AtMost().forward_registers(), Register("idle", QAny(5))]

        def forward_stages(self):
            return [AtMost()]

    assert Beside().num_dirty == 0
    assert qubits(Beside()) == qubits(AtMost()) - 1 + 5 == qubits(Beside().decompose_bloq())
