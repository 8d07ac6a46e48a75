import functools

import pytest
from qualtran import GateWithRegisters


@functools.cache
def remembered(method, bloq, signature):
    """Qualtran's lookups of different shapes may be equal, but not their signatures."""
    return method(bloq)


@pytest.fixture(autouse=True)
def decompose_once(monkeypatch):
    """Qualtran decomposes these through Cirq, which takes longer than rewriting them."""
    method = GateWithRegisters.decompose_bloq
    monkeypatch.setattr(
        GateWithRegisters, "decompose_bloq", lambda bloq: remembered(method, bloq, bloq.signature)
    )
