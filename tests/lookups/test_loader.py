"""`best_qrom(..., allocate_target=True)`."""

import pickle

import numpy as np
import pytest
import sympy
from qualtran import BloqBuilder, CtrlSpec, Side
from qualtran.bloqs.arithmetic import Xor

import qrom_bloqs as qb
from tests.helpers import (
    counted_gates,
    flattened_gates,
    overlap_after_erasing,
    qubits,
    random_table,
    toffolis,
)

X = np.arange(27)
FAMILIES = {
    "DenseQROM": (random_table(150, 2), {"dirty_budget": 4, "block_size": 4}),
    "PooledQROM": (random_table(100, 2), {"clean_budget": 3}),
    "CleanQROM": (random_table(300, 2), {"clean_budget": 14}),
    "RunSkippingQROM": ([3] * 301 + [1] * 90 + [2] * 100, {}),
    "ReducedQROM": (random_table(70, 3).repeat(4)[:-1], {}),
    "PolynomialQROM": (X[:, None] & X[:21], {}),
    "SolvedQROM": (random_table(27, 8), {"clean_budget": 8}),
}


def load(family, **more):
    data, options = FAMILIES[family]
    return qb.best_qrom(data, allocate_target=True, **options | more)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_adjoint_cancels_it_on_a_superposition_of_all_addresses(family):
    loader = load(family, dirty_register=True)
    assert str(loader) == family
    assert overlap_after_erasing(loader, loader.adjoint()) == pytest.approx(1)
    assert toffolis(loader.adjoint()) <= toffolis(loader)


@pytest.mark.parametrize("family", FAMILIES)
def test_both_ways_run_as_counted_within_the_budgets(family):
    loader, options = load(family), FAMILIES[family][1]
    assert loader.signature.get_right("target0_").side is Side.RIGHT
    assert loader.adjoint().adjoint() == loader == pickle.loads(pickle.dumps(loader))
    assert loader.unlookup() == loader.adjoint()
    for bloq in loader, loader.adjoint():
        assert bloq.num_dirty <= options.get("dirty_budget", 0)
        assert bloq.num_clean <= options.get("clean_budget", 9)
        assert qb.verify(bloq.controlled()).num_qubits == qubits(bloq.controlled())


def test_controls_of_any_value():
    loader = qb.best_qrom(random_table(11, 3), allocate_target=True, num_controls=1)
    assert overlap_after_erasing(loader, loader.adjoint()) == pytest.approx(1)
    on_zero = loader.controlled(CtrlSpec(cvs=0))
    for bloq in on_zero, on_zero.adjoint():
        qb.verify(bloq)


def test_a_symbolic_number_of_controls():
    c, data = sympy.Symbol("c"), random_table(64, 6)
    symbolic, one = (qb.best_qrom(data, allocate_target=True, num_controls=k) for k in (c, 1))
    assert toffolis(symbolic.adjoint()) == toffolis(one.adjoint()) + c - 1


def test_load_use_erase_costs_the_same_inverted():
    data = random_table(1024, 8)
    loader = qb.best_qrom(data, allocate_target=True, dirty_budget=40)
    bb = BloqBuilder()
    x, y = bb.add_register(loader.signature[0]), bb.add_register("y", 8)
    x, word = bb.add(loader, selection=x)
    word, y = bb.add(Xor(loader.target_registers[0].dtype), x=word, y=y)
    block = bb.finalize(selection=bb.add(loader.adjoint(), selection=x, target0_=word), y=y)
    assert toffolis(block) == toffolis(block.adjoint()) < 1.5 * toffolis(loader)
    assert block.call_classically(selection=77, y=1) == (77, data[77] ^ 1)


def test_the_lent_register_serves_both_ways():
    loader = qb.best_qrom(
        random_table(2000, 1), allocate_target=True, dirty_budget=50, dirty_register=True
    )
    assert loader.adjoint().signature == loader.signature.adjoint()
    assert 0 < loader.num_dirty == loader.signature.get_left("dirty").bitsize <= 50


def test_qualtran_flattens_it_to_the_counted_gates():
    loader = qb.best_qrom(random_table(12, 3), allocate_target=True, block_size=2, dirty_budget=3)
    assert flattened_gates(loader) == counted_gates(loader)


@pytest.mark.parametrize("family", ["DenseQROM", "SolvedQROM"])
def test_it_exports_with_and_without_measurements(family):
    erasure = load(family).adjoint()
    assert "measure" in qb.to_qasm(erasure)
    assert "measure" not in qb.to_qasm(erasure, unitary=True)


def test_the_option_is_a_flag():
    with pytest.raises(TypeError, match="allocate_target must be True or False"):
        qb.best_qrom([1, 2], allocate_target=3)
