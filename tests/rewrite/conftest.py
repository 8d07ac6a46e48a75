import functools

import pytest
from qualtran import Controlled, GateWithRegisters


@functools.cache
def remembered(method, bloq, signature):
    """Qualtran's lookups of different shapes may be equal, but not their signatures."""
    return method(bloq)


def remembering(method):
    def decompose_bloq(bloq):
        is_qualtrans = type(getattr(bloq, "subbloq", bloq)).__module__.startswith("qualtran.bloqs")
        return remembered(method, bloq, bloq.signature) if is_qualtrans else method(bloq)

    return decompose_bloq


@pytest.fixture(autouse=True)
def decompose_once(monkeypatch):
    """Qualtran takes longer to decompose its own gates than we do to rewrite them."""
    for cls in GateWithRegisters, Controlled:
        monkeypatch.setattr(cls, "decompose_bloq", remembering(cls.decompose_bloq))
