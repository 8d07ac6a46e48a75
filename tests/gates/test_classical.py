"""Qualtran's tensor networks take the bloqs that carry outcomes."""

import numpy as np
import pytest
from qualtran import BloqBuilder, CtrlSpec, Signature
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from qrom_bloqs.gates.classical import IfOutcomes, SplitBits
from qrom_bloqs.gates.kinds import Kind

DATA = [1, 3, 0, 2]
LOOKUP = qb.DenseQROM.build_from_data(DATA, block_size=2, num_dirty=1, dirty_register=True)


@pytest.mark.parametrize("bloq", [SplitBits(3), SplitBits(3).adjoint()])
def test_splitting_bits_is_the_identity(bloq):
    np.testing.assert_array_equal(bloq.tensor_contract(), np.eye(8))


@pytest.mark.parametrize(("kind", "cvs"), [(Kind.X, [1]), (Kind.CNOT, [1, 1]), (Kind.Z, [1] * 3)])
def test_a_conditional_gate_is_a_controlled_one(kind, cvs):
    expected = kind.value.controlled(CtrlSpec(cvs=cvs)).tensor_contract()
    np.testing.assert_allclose(IfOutcomes(kind, len(cvs)).tensor_contract(), expected, atol=1e-9)


def is_identity_channel(bloq):
    size = 2 ** bloq.signature.n_qubits()
    channel = bloq.tensor_contract(superoperator=True).reshape(size**2, size**2)
    return np.allclose(channel, np.eye(size**2))


@pytest.mark.parametrize(
    "unlookup",
    [
        LOOKUP.unlookup(),
        LOOKUP.unlookup(qb.CleanPhaseLookup, block_size=4),
        LOOKUP.unlookup().controlled(CtrlSpec(cvs=0)),
        qb.Unlookup(QROM.build_from_data(DATA)),
    ],
)
def test_an_unlookup_keeps_the_address_coherent(unlookup):
    bb, soqs = BloqBuilder.from_signature(Signature(unlookup.signature.rights()))
    loaded = bb.add_d(unlookup.adjoint(), **soqs)
    assert is_identity_channel(bb.finalize(**bb.add_d(unlookup, **loaded)))


def test_the_unlookup_of_another_table_does_not():
    bb = BloqBuilder()
    unlookup = qb.Unlookup(QROM.build_from_data([1, 3, 0, 3]))
    x, word = bb.add(
        QROM.build_from_data(DATA), selection=bb.add_register("x", 2), target0_=bb.allocate(2)
    )
    assert not is_identity_channel(bb.finalize(x=bb.add(unlookup, selection=x, target0_=word)))
