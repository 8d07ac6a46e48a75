import pickle

import cirq
import numpy as np
import pytest
import sympy
from qualtran import BloqBuilder, Side
from qualtran.bloqs.basic_gates import TGate
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.cirq_interop._interop_qubit_manager import InteropQubitManager
from qualtran.resource_counting import QECGatesCost, get_cost_value
from qualtran.simulation.classical_sim import do_phased_classical_simulation

import qrom_bloqs as qb
from tests.helpers import (
    assert_looks_up,
    flatten,
    qubits,
    random_state,
    random_table,
    same,
    simulate,
    through_qualtran,
    toffolis,
    without_ceilings,
)

PHASE_LOOKUPS = [qb.DensePhaseLookup, qb.SelectCopyPhaseLookup]
DATA = random_table(11, 2, seed=4)
LOOKUP = qb.BitPacketQROM.build_from_data(DATA, block_size=2, packet_size=2, dirty_register=True)


def lookup_and_use(bb, soqs):
    """The use is a T gate on the low bit of the word."""
    soqs = bb.add_d(LOOKUP, **soqs)
    bits = bb.split(soqs["target0_"])
    bits[1] = bb.add(TGate(), q=bits[1])
    return {**soqs, "target0_": bb.join(bits)}


def superposition():
    """The state on [address, target, dirty, reference], before and after the whole job."""
    before = np.zeros((16, 4, 4, 4), complex)
    before[:11, 0] = random_state((11, 4, 4))
    before /= np.linalg.norm(before)
    after = before.copy()
    after[:11] *= np.exp(1j * np.pi / 4 * (DATA % 2))[:, None, None, None]
    return before, after


def order_of(registers):
    names = "selection", "target0_", "dirty"
    return [q for name in names for q in registers[name].flat] + cirq.NamedQubit.range(
        2, prefix="r"
    )


@pytest.mark.parametrize("phase_lookup", PHASE_LOOKUPS)
@pytest.mark.parametrize("outcome", range(4))
def test_every_outcome_is_fixed_up(phase_lookup, outcome):
    bb, soqs = BloqBuilder.from_signature(LOOKUP.signature)
    circuit, registers = through_qualtran(bb.finalize(**lookup_and_use(bb, soqs)))
    before, after = superposition()
    order = order_of(registers)
    state = simulate(circuit + cirq.H.on_each(registers["target0_"]), order, before)
    measured = np.zeros_like(state)
    measured[:, outcome] = 2 * state[:, outcome]

    fixup = LOOKUP.unlookup(phase_lookup, block_size=4).fixup(outcome)
    workspace = [*registers["dirty"], *registers["target0_"]][: fixup.num_dirty]
    quregs = {"selection": registers["selection"], "dirty": np.array(workspace)}
    manager = cirq.GreedyQubitManager("ancilla", maximize_reuse=True)
    fix = flatten(fixup).to_cirq_circuit(qubit_manager=manager, cirq_quregs=quregs)
    np.testing.assert_allclose(simulate(fix, order, measured)[:, outcome], after[:, 0], atol=1e-9)


@pytest.mark.parametrize("phase_lookup", PHASE_LOOKUPS)
@pytest.mark.parametrize("ordinary_route", [False, True])
def test_one_circuit_with_real_measurements(phase_lookup, ordinary_route):
    bb, soqs = BloqBuilder.from_signature(LOOKUP.unlookup().signature)
    unlookup = LOOKUP.unlookup(phase_lookup, block_size=4)
    whole = bb.finalize(**bb.add_d(unlookup, **lookup_and_use(bb, soqs)))
    circuit, registers = qb.to_cirq(whole)
    if ordinary_route:
        opened = whole.flatten(lambda instance: instance.bloq != unlookup)
        manager = InteropQubitManager(cirq.GreedyQubitManager("ancilla", maximize_reuse=True))
        manager.manage_qubits(registers["target0_"])
        circuit = opened.to_cirq_circuit(qubit_manager=manager, cirq_quregs=registers)
    before, after = superposition()
    for seed in range(6):
        final = simulate(circuit, order_of(registers), before, seed)
        np.testing.assert_allclose(final, after, atol=1e-9)


def test_without_the_quadratic_signs_it_fails(monkeypatch):
    data = random_table(16, 3)
    unlookup = qb.DenseQROM.build_from_data(data).unlookup(block_size=4)
    qb.verify(unlookup)
    monkeypatch.setattr(qb.stages.Select, "degrees", {"dirty_x": 1, "dirty_z": 1, "signs": 1})
    with pytest.raises(qb.VerificationError, match="phase is wrong"):
        qb.verify(unlookup)


@pytest.mark.parametrize("phase_lookup", PHASE_LOOKUPS)
@pytest.mark.parametrize(
    ("shape", "block_size", "controls"),
    [(1, 1, 0), (5, 1, 1), (40, 2, 0), (40, 16, 2), ((3, 6), 8, 0), (64, None, 1)],
)
def test_verifies_with_the_stated_width(phase_lookup, shape, block_size, controls):
    data = random_table(shape, 3), random_table(shape, 2, seed=1)
    unlookup = qb.Unlookup(
        QROM.build_from_data(*data, num_controls=controls), phase_lookup, block_size
    )
    assert qb.verify(unlookup).num_qubits == qubits(unlookup)
    assert {toffolis(unlookup.fixup(s)) for s in (0, 1, 2)} == {toffolis(unlookup)}


def test_many_passes():
    lookup = qb.DenseQROM.build_from_data(random_table(300, 1), dirty_budget=0)
    assert qb.verify(lookup.unlookup(block_size=256, dirty_budget=0)).num_checked == 300


def test_controlled_in_the_state_vector():
    assert_looks_up(LOOKUP.unlookup(block_size=8).controlled(), DATA, route=qb.to_cirq)


def test_qualtrans_phased_simulation_runs_its_gates():
    unlookup = LOOKUP.unlookup(block_size=4)
    flat, rng = flatten(unlookup), np.random.default_rng(0)
    for x in range(11):
        inputs = {"selection": x, "target0_": int(DATA[x]), "dirty": x % 4}
        outputs = {"selection": x, "dirty": x % 4}
        assert do_phased_classical_simulation(flat, inputs, rng) == (outputs, 1)
    assert toffolis(flat) == toffolis(unlookup)


def test_classical_simulation_refuses_a_wrong_word():
    with pytest.raises(ValueError, match="cannot erase target0_="):
        LOOKUP.unlookup().call_classically(selection=0, target0_=int(DATA[0]) ^ 1, dirty=0)


def test_registers_and_adjoint():
    unlookup = LOOKUP.unlookup()
    assert [r.name for r in unlookup.signature] == [r.name for r in LOOKUP.signature]
    assert unlookup.signature.get_left("target0_").side is Side.LEFT
    assert unlookup.adjoint().call_classically(selection=3, dirty=1) == (3, DATA[3], 1)
    assert unlookup.adjoint().adjoint() == unlookup == pickle.loads(pickle.dumps(unlookup))


def test_measured_qubits_are_workspace_on_top_of_the_budget():
    lookup = qb.DenseQROM.build_from_bitsize(2**16, 16, dirty_budget=10)
    for budget, total in (None, 16 + lookup.num_dirty), (0, 16), (48, 64):
        unlookup = lookup.unlookup(dirty_budget=budget)
        alone = qb.DensePhaseLookup.build_from_bitsize(2**16, dirty_budget=total)
        assert toffolis(unlookup) == toffolis(alone)
        assert unlookup.num_dirty == max(alone.num_dirty - 16, 0)


def test_symbolic_cost():
    n, b, lam = sympy.symbols("N b lambda")
    qrom = QROM.build_from_bitsize(n, b, num_controls=1)
    unlookup = qb.Unlookup(qrom, qb.SelectCopyPhaseLookup, block_size=lam)
    assert same(without_ceilings(toffolis(unlookup)), qb.formulas.select_copy_uncompute(n, lam))
    assert same(get_cost_value(unlookup, QECGatesCost()).measurement, toffolis(unlookup) + b)
    numeric = qb.Unlookup(
        QROM.build_from_bitsize(512, 5, num_controls=1), qb.SelectCopyPhaseLookup, 16
    )
    assert qubits(unlookup).subs({n: 512, b: 5, lam: 16}) == qubits(numeric)


def test_outcomes_in_any_form():
    unlookup = qb.Unlookup(QROM.build_from_data([5, 2, 7, 1], [1, 2, 3, 0]))
    assert unlookup.fixup(0b101_10) == unlookup.fixup([5, 2]) == unlookup.fixup([1, 0, 1, 1, 0])
    assert unlookup.fixup(0b101_10).table.bits.array().ravel().tolist() == [0, 1, 1, 1]


def test_errors():
    with pytest.raises(ValueError, match="outcome 4 does not fit"):
        LOOKUP.unlookup().fixup(4)
    with pytest.raises(ValueError, match="outcome has 3 values"):
        LOOKUP.unlookup().fixup([0, 1, 1])
    with pytest.raises(ValueError, match="2 dirty qubits.*2 measured.*at least 7"):
        LOOKUP.unlookup(qb.SelectCopyPhaseLookup, block_size=8)
    with pytest.raises(TypeError, match="phase_lookup must be"):
        LOOKUP.unlookup(qb.DenseQROM)
    with pytest.raises(TypeError, match="no junk"):
        qb.Unlookup(QROAMClean.build_from_data(DATA))
    with pytest.raises(ValueError, match="no unitary circuit"):
        qb.to_cirq(LOOKUP.unlookup(), unitary=True)
