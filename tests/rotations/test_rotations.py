"""Multiplexed rotations and phases, against Cirq's gates with a real gradient and measurements."""

import pickle
from fractions import Fraction

import attrs
import cirq
import numpy as np
import pytest
import qiskit.qasm3
import scipy.sparse as sp
import sympy
from qualtran import CtrlSpec
from qualtran.bloqs.rotations.phase_gradient import PhaseGradientState
from qualtran.symbolics import HasLength, Shaped
from qualtran.testing import assert_equivalent_bloq_counts, assert_valid_bloq_decomposition

import qrom_bloqs as qb
from qrom_bloqs.applications.rotations.adder import AddAngle
from qrom_bloqs.drawing import draw_score
from qrom_bloqs.gates.kinds import Kind
from tests.helpers import qubits, simulate_sparse, targets, toffolis
from tests.rewrite.test_borrow import beside
from tests.states.helpers import complex_state

GATES = {"x": cirq.rx, "y": cirq.ry, "z": cirq.rz}


def build(angles, axis, **options):
    return (
        qb.best_rotation(angles, axis=axis, **options) if axis else qb.best_phase(angles, **options)
    )


def angles_of(shape, seed=0):
    return np.random.default_rng(seed).uniform(-20, 20, shape)


def run(bloq, state, seed=0):
    """The controls, address and target afterwards. What entangles the other qubits is lost."""
    circuit, registers = qb.to_cirq(bloq)
    others = [q for name in ("phase_gradient", "dirty") for q in registers.get(name, ())]
    own = [q for r in bloq.signature for q in registers[r.name] if q not in others]
    gradient = qb.to_cirq(PhaseGradientState(bloq.phase_bitsize)).circuit
    dirty = complex_state(1 << len(others) - bloq.phase_bitsize)
    rest = np.kron(cirq.final_state_vector(gradient, dtype=np.complex128), dirty)
    keys = np.zeros(1, np.int64)
    for qubit in own + others:
        keys = np.add.outer(keys, [0, 1 << qubit.x]).ravel()
    before = np.outer(state, rest)
    start = {key: a for key, a in zip(keys.tolist(), before.ravel(), strict=True) if a}
    after = simulate_sparse(circuit, start, seed)
    return np.reshape([after.get(key, 0) for key in keys.tolist()], before.shape) @ rest.conj()


def assert_applies(bloq, angles, axis):
    """On a superposition of everything, the worst address must be off by exactly `bloq.error`."""
    extents = [1 << r.bitsize for r in bloq.signature if r.name.startswith("selection")] or [1]
    shape = (1 << bloq.num_controls, *extents, 2 if axis else 1)
    state = complex_state(np.prod(shape)).reshape(shape)
    found = run(bloq, state.ravel()).reshape(shape)
    np.testing.assert_allclose(found[:-1], state[:-1], atol=1e-9)
    np.testing.assert_allclose(np.linalg.norm(found, axis=-1), np.linalg.norm(state, axis=-1))
    distances = []
    for address, angle in np.ndenumerate(angles):
        exact = cirq.unitary(GATES[axis](angle)) if axis else np.exp([[1j * angle]])
        before = state[-1][address]
        distances.append(
            np.linalg.norm(found[-1][address] - exact @ before) / np.linalg.norm(before)
        )
    assert max(distances) == pytest.approx(bloq.error, abs=1e-9)
    np.testing.assert_allclose(run(bloq.adjoint(), found.ravel(), seed=1), state.ravel(), atol=1e-9)


@pytest.mark.parametrize("axis", ["x", "y", "z", None])
@pytest.mark.parametrize(
    ("shape", "options"),
    [(1, {}), (11, {"clean_budget": 14}), (5, {"num_controls": 2}), ((3, 3), {"clean_budget": 20})],
)
def test_cirqs_state_vector(axis, shape, options):
    angles = angles_of(shape)
    bloq = build(angles, axis, phase_bitsize=5, **options)
    assert_applies(bloq, angles, axis)
    assert qb.verify(bloq).distance == pytest.approx(bloq.error)
    assert qb.verify(bloq.adjoint()).num_qubits == qubits(bloq)


@pytest.mark.parametrize("axis", ["y", None])
@pytest.mark.parametrize("hashes", [False, True])
def test_a_mapping_is_0_elsewhere(axis, hashes, request, monkeypatch):
    if hashes:
        request.getfixturevalue("hashed")
        monkeypatch.setattr(
            "qrom_bloqs.applications.rotations.angles.is_worth_an_array", lambda *_: False
        )
    mapping = {3: -7.5, 17: 0.0, 20: 2.2, 30: 1.0}
    bloq = build(mapping, axis, phase_bitsize=4)
    assert ("Sparse" in str(bloq.level.loader)) == hashes
    assert_applies(bloq, [mapping.get(x, 0) for x in range(32)], axis)
    assert "no keys" in repr(qb.verify(bloq))


def test_other_kinds_of_mapping():
    wide = qb.best_rotation({(2**40, 1): 1, (5, 0): Fraction(1, 3)}, error=1e-3, num_controls=1)
    assert qb.verify(wide).distance == pytest.approx(wide.error)
    matrix = qb.best_phase(sp.coo_array([[0, 0.5], [2, 0]]), error=1e-3)
    assert matrix == qb.best_phase({(0, 1): 0.5, (1, 0): 2}, error=1e-3)
    assert qb.verify(qb.best_phase({}, error=0.1, selection_bitsizes=3)).toffolis == 0


def test_dirty_qubits_alone(large_ways):
    angles = angles_of(256)
    bloq = qb.best_phase(angles, phase_bitsize=2, dirty_budget=4, dirty_register=True)
    assert bloq.signature[-1].name == "dirty"
    assert bloq.num_toffolis < qb.best_phase(angles, phase_bitsize=2).num_toffolis
    assert_applies(bloq, angles, None)


def test_the_rewriter_lends_it_qubits():
    bloq = qb.best_rotation(angles_of(4096), phase_bitsize=10, dirty_budget=60)
    assert qubits(qb.borrow_idle_qubits(beside(bloq, 60))) == qubits(bloq) + 60 - bloq.num_dirty
    assert bloq.num_dirty > 0


@pytest.mark.parametrize(
    "angle", [1e15, -3e200, 10**30, 2**60 + 1, Fraction(10**20, 3), 7 * sympy.pi / 3]
)
def test_angles_of_any_size(angle):
    exact = complex(
        sympy.exp(
            -sympy.I * sympy.nsimplify(Fraction(angle) if isinstance(angle, float) else angle) / 2
        ).evalf(40, maxn=500)
    )
    bloq = qb.best_rotation([angle], phase_bitsize=7)
    assert abs(run(bloq, [1, 0])[0] - exact) == pytest.approx(bloq.error, abs=1e-9)


def test_error_picks_the_smallest_gradient():
    angles = angles_of(100)
    bloq = qb.best_rotation(angles, error=1e-3)
    assert bloq.error <= 1e-3 < qb.best_rotation(angles, phase_bitsize=bloq.phase_bitsize - 1).error
    assert qb.best_phase([0, np.pi / 4, -np.pi], error=1e-12).phase_bitsize == 3
    blank = qb.best_rotation(Shaped((100,)), error=1e-3)
    assert bloq.error <= blank.error <= 1e-3 and blank.num_toffolis >= bloq.num_toffolis


@pytest.mark.parametrize(
    "row", targets("rotation"), ids=lambda row: f"{row.entries}-{row.clean_budget}"
)
def test_targets(row):
    budgets = {"dirty_budget": row.dirty_budget, "clean_budget": row.clean_budget}
    bloq = qb.best_phase(angles_of(row.entries), phase_bitsize=row.bits, **budgets)
    assert toffolis(bloq) <= row.target
    assert bloq.num_clean <= row.clean_budget and bloq.num_dirty <= row.dirty_budget


@pytest.mark.parametrize("controls", [0, 1])
def test_symbols_bound_the_numbers(controls):
    n, b, m = sympy.symbols("N b M")
    bloq = qb.best_rotation(HasLength(n), phase_bitsize=b, axis="x", num_controls=controls)
    numeric = qb.best_rotation(
        Shaped((4096,)), phase_bitsize=16, clean_budget=200, num_controls=controls
    )
    assert 1 <= toffolis(bloq).subs({n: 4096, b: 16, m: 128}) / numeric.num_toffolis < 1.1
    assert bloq.error.subs(b, 16).evalf() == pytest.approx(numeric.error)
    assert bloq.decompose_bloq().signature == bloq.signature
    assert toffolis(bloq.controlled()).free_symbols == {n, b, m}


def test_controls_scores_pickles_and_export():
    bloq = qb.best_rotation(angles_of(24), axis="x", phase_bitsize=5, clean_budget=16)
    for spec in CtrlSpec(), CtrlSpec(cvs=0):
        assert "With a control off" in repr(qb.verify(bloq.controlled(spec)))
    assert pickle.loads(pickle.dumps(bloq)) == bloq
    assert_valid_bloq_decomposition(bloq)
    assert_equivalent_bloq_counts(bloq)
    assert qiskit.qasm3.loads(qb.to_qasm(bloq)).count_ops()["ccx"] == bloq.num_toffolis
    assert {"Turn", "Load", "Add", "Load†"} <= {text.get_text() for text in draw_score(bloq).texts}


def test_verify_sees_a_wrong_angle_and_a_wrong_gate(monkeypatch):
    angles = angles_of((3, 4))
    bloq = qb.best_rotation(angles, axis="y", phase_bitsize=6)
    angles[2, 1] += 2 * np.pi  # The same rotation but for its sign.
    wrong = attrs.evolve(bloq, angles=qb.best_rotation(angles, phase_bitsize=6).angles)
    with pytest.raises(qb.VerificationError, match=r"address \(2, 1\): the amplitude"):
        qb.verify(wrong)
    gates = AddAngle.gates
    monkeypatch.setattr(
        AddAngle, "gates", lambda *a: (g for g in gates(*a) if g.kind is not Kind.CZ)
    )
    with pytest.raises(qb.VerificationError, match="depends on the gradient"):
        qb.verify(bloq)


@pytest.mark.parametrize(
    ("angles", "options", "message"),
    [
        ([1.0], {"axis": "Z"}, "axis must be"),
        ([], {}, "is empty"),
        ([0, np.nan], {}, r"angles\[1\] = nan is not a finite real"),
        ({4: 1j}, {}, r"angles\[4\] = 1j is not a finite real"),
        ({4: [1, 2]}, {}, "Give numbers"),
        (1.5, {}, "Wrap a single entry"),
        ([1.0], {"error": 1e-30}, "No gradient meets"),
        ([1.0], {"phase_bitsize": 4}, "exactly one of"),
        (angles_of(99), {"clean_budget": 3}, r"at least \d+ clean"),
        (Shaped((2**70,)), {}, "above the limit"),
    ],
)
def test_bad_input(angles, options, message):
    with pytest.raises(qb.InputError, match=message):
        qb.best_rotation(angles, **{"error": 1e-3} | options)
