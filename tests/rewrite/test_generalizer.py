import pytest
import sympy
from qualtran.bloqs.basic_gates import Power
from qualtran.bloqs.chemistry.sparse.prepare import _prep_sparse
from qualtran.bloqs.chemistry.thc.prepare import _thc_prep
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean, QROAMCleanAdjoint
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import QubitCount, get_cost_value

import qrom_bloqs as qb
from tests.helpers import qubits, toffolis

SIZES = 2**20, 16
BEST = qb.use_best_qrom(128)
CLEAN_TOO = qb.use_best_qrom(128, replace_clean=True)
OURS = qb.PairedQROM.build_from_bitsize(*SIZES, dirty_budget=128)


@pytest.mark.parametrize(
    "lookup",
    [
        QROM.build_from_bitsize(*SIZES),
        SelectSwapQROM.build_from_bitsize(*SIZES, log_block_sizes=3),
        SelectSwapQROM.build_from_bitsize(*SIZES, log_block_sizes=3).adjoint(),
    ],
)
def test_lookups_are_repriced_at_any_depth(lookup):
    assert toffolis(Power(lookup, 10**9), BEST) == 54_528 * 10**9
    assert OURS in Power(lookup, 2).call_graph(generalizer=BEST)[0]
    controlled = qb.PairedQROM.build_from_bitsize(*SIZES, dirty_budget=128, num_controls=1)
    assert toffolis(lookup.controlled(), BEST) == toffolis(controlled)


def test_an_algorithm_with_only_sizes():
    prepare = StatePreparationAliasSampling.from_n_coeff(10**6, 1.0, precision=1e-10)
    lookup = qb.compare(10**6, sum(prepare.qrom_bloq.target_bitsizes), dirty_budget=128).best
    assert toffolis(prepare, BEST) == toffolis(prepare) - (10**6 - 2) + lookup.toffolis


@pytest.mark.parametrize(
    "bloq",
    [
        QROM.build_from_bitsize(sympy.Symbol("N"), 8),
        SelectSwapQROM.build_from_bitsize(*SIZES, log_block_sizes=8),
        SelectSwapQROM.build_from_bitsize(*SIZES, log_block_sizes=sympy.Symbol("k")),
        QROAMClean.build_from_bitsize(*SIZES),
        QROAMClean.build_from_bitsize(*SIZES).adjoint(),
        OURS,
    ],
    ids=str,
)
def test_what_stays_keeps_its_cost(bloq):
    assert BEST(bloq) == bloq
    assert toffolis(bloq, BEST) == toffolis(bloq)


def test_replace_clean():
    clean = QROAMClean.build_from_bitsize(*SIZES)
    assert CLEAN_TOO(clean) == OURS
    assert get_cost_value(clean, QubitCount(), generalizer=CLEAN_TOO) < qubits(clean) / 20
    bare = QROAMCleanAdjoint.build_from_bitsize(*SIZES, target_shapes=((256,),))
    for adjoint in clean.adjoint(), bare:
        assert CLEAN_TOO(adjoint) == qb.Unlookup(OURS, dirty_budget=128)


@pytest.mark.parametrize("example", [_prep_sparse, _thc_prep])
def test_chemistry_prepare_and_its_adjoint(example):
    prepare = example.make()
    clean = prepare.build_qrom_bloq()
    for whole, lookup in (prepare, clean), (prepare.adjoint(), clean.adjoint()):
        ours = CLEAN_TOO(lookup)
        assert ours in whole.call_graph(generalizer=CLEAN_TOO)[0]
        assert qb.verify(ours).toffolis == toffolis(whole, CLEAN_TOO) - toffolis(whole) + toffolis(
            lookup
        )
