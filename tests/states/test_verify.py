"""`verify` on state preparations: it passes right ones, and names what is wrong with others."""

import attrs
import numpy as np
import pytest
from qualtran import CtrlSpec, QUInt
from qualtran.bloqs.basic_gates import Hadamard
from qualtran.symbolics import Shaped

import qrom_bloqs as qb
from qrom_bloqs.applications.rotations.adder import AddAngle, Turn
from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.lookups.held import HeldLoader
from qrom_bloqs.lookups.unlookup.fixup import Conditioned
from tests.states.helpers import complex_state, real_state, run

prepare = qb.best_state_preparation


def swept():
    """Its last levels measure their angle under flags, of which one is clamped."""
    bloq = prepare(complex_state(89), phase_bitsize=7, clean_budget=28)
    assert isinstance(bloq.levels[-1].loader, HeldLoader) and bloq.levels[-1].loader.signs
    return bloq


@pytest.mark.parametrize(
    "make",
    [
        swept,
        lambda: swept().adjoint(),
        lambda: swept().controlled(CtrlSpec(QUInt(2), cvs=2)),
        lambda: prepare(real_state(40), phase_bitsize=3, dirty_budget=40, num_controls=2),
        lambda: prepare(complex_state(5), phase_bitsize=66, num_qubits=70),
        lambda: prepare(complex_state(9), phase_bitsize=2),
        lambda: prepare([1, 0], phase_bitsize=3),
    ],
)
def test_right_preparations_pass(make):
    bloq = make()
    report = qb.verify(bloq)
    assert report.distance == pytest.approx(getattr(bloq, "subbloq", bloq).error, abs=1e-12)
    assert not report.sampled


def test_the_distance_is_that_of_cirqs_state():
    amplitudes = complex_state(8)
    bloq = prepare(amplitudes, phase_bitsize=4)
    distance = np.linalg.norm(run(bloq) - amplitudes)
    assert f"amplitudes is {distance:.3e}." in repr(qb.verify(bloq))


def test_a_sample_says_so():
    bloq = swept()
    report = qb.verify(bloq, max_addresses=40)
    assert "40 sampled of" in repr(report) and "is about" in repr(report)
    assert report.distance == pytest.approx(bloq.error, rel=0.5)


def test_other_amplitudes_fail():
    amplitudes = complex_state(16)
    bloq = prepare(amplitudes, phase_bitsize=8)
    amplitudes[11] *= 1j
    wrong = attrs.evolve(bloq, amplitudes=prepare(amplitudes, phase_bitsize=8).amplitudes)
    with pytest.raises(qb.VerificationError, match="basis state 11: the amplitude is") as raised:
        qb.verify(wrong)
    assert raised.value.address == 11


def without(kind, gates):
    return lambda *args: (gate for gate in gates(*args) if gate.kind is not kind)


def with_stray_cnot(self, wires, ancillas, gates=AddAngle.gates):
    yield from gates(self, wires, ancillas)
    yield Gate(Kind.CNOT, (wires["angle"][0],), (ancillas[0],))


@pytest.mark.parametrize(
    ("owner", "name", "broken", "message"),
    [
        (AddAngle, "gates", without(Kind.CZ, AddAngle.gates), "depends on the gradient"),
        (AddAngle, "gates", without(Kind.Z, AddAngle.gates), "the amplitude is"),
        (AddAngle, "gates", with_stray_cnot, "does not hand its qubits back"),
        (Turn, "forward_stages", lambda self: [Hadamard()], "the amplitude is"),
        (Conditioned, "gates", without(Kind.CZ, Conditioned.gates), "or an outcome"),
    ],
)
def test_broken_gates_fail(owner, name, broken, message, monkeypatch):
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(qb.VerificationError, match=message):
        qb.verify(swept())


def test_flags_that_are_wrong_only_past_the_end_fail(monkeypatch):
    def unclamped(self, wires, depth, flags=Frame.flags):
        found, steps = flags(self, wires, depth)
        for gates in steps:
            if gates and gates[0].kind is Kind.AND_NOT:
                gates[0] = Gate(Kind.AND, gates[0].controls[:1] * 2, gates[0].targets)
        return found, steps

    monkeypatch.setattr(Frame, "flags", unclamped)
    with pytest.raises(qb.VerificationError):
        qb.verify(swept())
    monkeypatch.setattr("qrom_bloqs.applications.states.check.OTHER_PATHS", 0)
    qb.verify(swept())


def test_sizes_alone_are_refused():
    with pytest.raises(ValueError, match="only sizes"):
        qb.verify(prepare(Shaped((8,)), phase_bitsize=4))
