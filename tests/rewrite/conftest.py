import functools

import pytest
from qualtran import Controlled
from qualtran.bloqs.arithmetic import XorK
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.swap_network import CSwapApprox

SLOW = QROM, SelectSwapQROM, XorK, CSwapApprox, SelectPauliLCU
"""None can hold a bloq of ours, whose kept gates would hide a test's patch."""


@functools.cache
def remembered(method, bloq, signature):
    """Qualtran's lookups of different shapes may be equal, but not their signatures."""
    return method(bloq)


def remembering(method):
    def decompose_bloq(bloq):
        core = bloq
        while isinstance(core, Controlled):
            core = core.subbloq
        return remembered(method, bloq, bloq.signature) if isinstance(core, SLOW) else method(bloq)

    return decompose_bloq


@pytest.fixture(scope="package", autouse=True)
def decompose_once():
    """Qualtran takes longer to decompose these than we do to rewrite them."""
    with pytest.MonkeyPatch.context() as patch:
        for cls in Controlled, *SLOW:
            patch.setattr(cls, "decompose_bloq", remembering(cls.decompose_bloq))
        yield
