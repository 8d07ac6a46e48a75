"""Refusals are one family, come quickly, and give advice that works."""

import ast
import collections
import itertools
import re
import types
import warnings
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sympy
from qualtran import QFxp, QInt
from qualtran.bloqs.basic_gates import CNOT
from qualtran.symbolics import HasLength, Shaped

import qrom_bloqs as qb
from qrom_bloqs import size_limits
from tests.helpers import overlap_after_erasing, random_table, toffolis

P = qb.best_state_preparation
ROOT = Path(qb.__file__).parent


def test_only_broken_invariants_raise_a_plain_error():
    plain = {
        path.name
        for path in ROOT.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("ValueError", "TypeError")
    }
    assert plain == {"draws.py", "kinds.py"}


@pytest.mark.parametrize(
    ("call", "kind"),
    [
        (lambda: qb.best_qrom([-1]), ValueError),
        (lambda: qb.best_qrom({1, 2}), TypeError),
        (lambda: qb.best_qrom(random_table(64, 8), clean_budget=0), qb.BudgetError),
        (
            lambda: qb.stages.Copy(
                qb.stages.Layout.build_from_bitsize(8, 2, block_size=2), first_bank=2
            ),
            ValueError,
        ),
    ],
)
def test_a_refusal_is_also_what_callers_caught(call, kind):
    with pytest.raises(qb.InputError) as caught:
        call()
    assert isinstance(caught.value, kind)


KEYED = [[5, 9], [5.0, 9.0], ["0101", "1001"], [(1, 1), (2, 1)]]


@pytest.mark.parametrize("labels", KEYED, ids=str)
def test_labels_that_the_arguments_suggest_are_keys(labels):
    index = pd.Index(labels)
    words, amplitudes = pd.Series([1, 2], index), pd.Series([0.6, 0.8], index)
    for call in (
        lambda: P(amplitudes, num_qubits=4, error=1e-2),
        lambda: qb.best_qrom(words, selection_bitsizes=4),
        lambda: qb.best_qrom(words, elsewhere=None),
        lambda: qb.best_stream(words, words, selection_bitsizes=4),
        lambda: qb.DenseQROM.build_from_data(words, selection_bitsizes=4),
        lambda: qb.DensePhaseLookup.build_from_data(words % 2, selection_bitsizes=4),
    ):
        with pytest.raises(ValueError, match=r"to_numpy\(\).*to_dict\(\)"):
            call()


@pytest.mark.parametrize("labels", [[1, 0], ["1", "0"], [(0, 1), (0, 0)]], ids=str)
def test_labels_that_are_the_addresses_in_another_order(labels):
    with pytest.raises(ValueError, match=r"to_numpy\(\).*to_dict\(\)"):
        qb.best_qrom(pd.Series([1, 2], pd.Index(labels)))


@pytest.mark.parametrize("labels", KEYED, ids=str)
def test_other_labels_that_could_be_addresses_load_by_position_with_a_warning(labels):
    series = pd.Series([1, 2], pd.Index(labels))
    for data in series, series.to_frame(), series.to_frame().T, [series, series]:
        with pytest.warns(UserWarning, match="loaded by position") as caught:
            assert qb.best_qrom(data).data[0].ravel()[:2].tolist() == [1, 2]
        assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "labels", [[0, 1], ["0", "1"], ["a", "b"], [0.5, 1.5], [(0, 0), (0, 1)]], ids=str
)
def test_labels_that_leave_no_doubt(labels):
    with warnings.catch_warnings(action="error"):
        series = pd.Series([1, 2], pd.Index(labels))
        assert qb.best_qrom(series, selection_bitsizes=4).data[0].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("values", "total"),
    [
        (np.array([2**63 - 1, 2**63 - 1, 5]), 2**64 + 3),
        (np.array([2**64 - 1, 1, 1], np.uint64), 2**64 + 1),
        (np.array([100, 100, 100], np.int8), 300),
        (np.array([2.0**60, 1, -(2.0**60)]), 1),
        (np.array([True, True, True]), 1),
    ],
)
def test_repeated_keys_of_a_sparse_matrix_add_up_exactly(values, total):
    coo = sp.coo_array((values, ([0] * 3, [1] * 3)), shape=(4, 4))
    csr = sp.csr_array((values, [1] * 3, [0, 3, 3, 3, 3]), shape=(4, 4))
    assert qb.best_qrom(coo).data == qb.best_qrom(csr).data == ({(0, 1): total},)


@pytest.mark.parametrize("wrap", [lambda d: d, types.MappingProxyType, collections.ChainMap])
def test_a_default_other_than_0(wrap):
    sevens = collections.defaultdict(lambda: 7, {3: 1})
    for call in (
        qb.best_qrom,
        qb.best_stream,
        lambda data: P(data, num_qubits=4, error=0.1),
        lambda data: qb.angles_to_words(data, 8),
    ):
        with pytest.raises(ValueError, match="gives 7 away from its keys"):
            call(wrap(sevens))
    assert sevens == {3: 1}
    assert qb.best_qrom(wrap(sevens), elsewhere=None).data == ({3: 1},)
    for zeros in collections.defaultdict(int, {3: 1}), collections.Counter({3: 1}):
        assert qb.best_qrom(wrap(zeros)).data == ({3: 1},)


@pytest.mark.parametrize("kind", [sp.coo_array, sp.dok_array, sp.csr_array, sp.lil_matrix])
@pytest.mark.parametrize("shape", [(4,), (1, 4), (4, 1)])
def test_a_sparse_vector_is_a_mapping(kind, shape):
    vector = kind(np.reshape([0, 0.6, 0, 0.8], shape))
    assert P(vector, error=1e-3) == P({1: 0.6, 3: 0.8}, num_qubits=2, error=1e-3)


def test_a_sparse_matrix_is_no_state():
    with pytest.raises(ValueError, match="one row or column"):
        P(sp.csr_array(np.eye(2) / 2**0.5), error=1e-3)


@pytest.mark.parametrize("holder", [np.asarray, list, lambda y: dict(enumerate(y))])
def test_a_norm_may_be_off_by_the_rounding_of_its_type(holder):
    y = np.full(4096, 1 / 64, "f4") * np.float32(1 + 3e-6)
    assert P(holder(y), num_qubits=12, phase_bitsize=8).error == pytest.approx(3e-6, rel=0.05)
    with pytest.raises(ValueError, match="normalize=True"):
        P(holder(y.astype(float)), num_qubits=12, phase_bitsize=8)


def test_a_long_state_that_was_normalised_in_single_precision():
    y = np.full(50_000, 0.3, "f4")
    assert P(y / np.linalg.norm(y), error=1e-2, clean_budget=300).error < 1e-2


@pytest.mark.parametrize("scale", [5, 1e-320 * 2**20, 1e300])
def test_normalize(scale):
    scaled = P([0.6 * scale, 0.8j * scale], error=1e-3, normalize=True)
    assert scaled.error == pytest.approx(P([0.6, 0.8j], error=1e-3).error, rel=1e-4)
    assert qb.verify(P({7: 3, 900: 4}, num_qubits=10, error=1e-3, normalize=True)).distance < 1e-3


def test_the_encoders_keep_the_keys():
    assert qb.angles_to_words({3: np.pi, (2**70): -np.pi / 2}, 8) == {3: 128, 2**70: 192}
    assert qb.to_words({(1, 2): [-1, 2]}, QInt(4)) == {(1, 2): [15, 2]}
    assert qb.from_words({3: 6}, QFxp(4, 2)) == {3: 1.5}
    words = qb.to_words(sp.csr_array([[0, -1.0], [2, 0]]), QInt(4))
    assert words.toarray().tolist() == [[0, 15], [2, 0]]
    assert qb.to_words(sp.coo_array([0, -1]), QInt(70)) == {1: 2**70 - 1}
    with pytest.raises(ValueError, match=r"values\[3\] = 9 does not fit"):
        qb.to_words({3: 9}, QInt(4))


@pytest.mark.parametrize("sizes", [Shaped((1000,)), HasLength(1000)])
def test_every_planner_takes_sizes_alone(sizes):
    best = qb.compare(1000, 16, clean_budget=60).best.toffolis
    assert qb.best_qrom(sizes, target_bitsizes=16, clean_budget=60).num_toffolis == best
    assert qb.best_qrom(sizes, sizes, target_bitsizes=8, clean_budget=60).num_toffolis == best
    assert qb.best_stream(sizes, sizes, target_bitsizes=16).num_tables == 2
    assert P(sizes, phase_bitsize=8) == P(Shaped((1000,)), phase_bitsize=8)
    with pytest.raises(ValueError, match="target_bitsizes"):
        qb.best_qrom(sizes)
    with pytest.raises(TypeError, match="build_from_bitsize"):
        qb.DenseQROM.build_from_data(sizes)


@pytest.mark.parametrize(("dirty", "symbols"), [(0, "M N W b"), (64, "N b lambda")])
def test_best_qrom_in_symbols(dirty, symbols):
    n, b = sympy.symbols("N b")
    load = qb.best_qrom(HasLength(n), target_bitsizes=b, dirty_budget=dirty, allocate_target=True)
    assert toffolis(load).free_symbols == set(sympy.symbols(symbols))
    assert n in toffolis(load.adjoint()).free_symbols


def test_a_stream_of_mappings():
    stream = qb.best_stream({1: 3}, sp.coo_array([0, 0, 2, 0]))
    assert stream == qb.best_stream([0, 3, 0, 0], [0, 0, 2, 0])


def test_an_unlookup_is_not_held_to_a_budget_that_nobody_gave():
    stream = qb.best_stream([0, 4, 3], [0, 2, 4], clean_budget=12)
    erasure = stream.unlookup(every_address=True)
    assert overlap_after_erasing(stream, erasure) == pytest.approx(1)


def test_evolving_an_unlookup_plans_it_again():
    lookup = qb.DenseQROM.build_from_data(random_table(11, 3), dirty_budget=2)
    stream = qb.best_stream([0, 4, 3], [0, 2, 4], clean_budget=12)
    for given, options in (lookup, {}), (lookup, {"block_size": 4}), (stream, {}):
        erasure = given.unlookup(**options)
        everywhere = given.unlookup(every_address=True, **options)
        assert attrs.evolve(erasure) == erasure
        assert attrs.evolve(erasure, every_address=True) == everywhere
        assert attrs.evolve(everywhere, every_address=False) == erasure
    assert attrs.evolve(lookup.unlookup(block_size=4), block_size=2).block_size == 2


@pytest.mark.parametrize("seed", range(12))
def test_a_refusal_names_the_least_budget(seed):
    data = (
        [1, 1, 0, 1, 1, 1, 1, 1] if seed == 0 else random_table(8 << seed % 2, 1 + seed % 3, seed)
    )
    options = {"allocate_target": seed % 4 == 3, "num_controls": seed % 5 // 3}
    try:
        lookup = qb.best_qrom(data, clean_budget=0, **options)
    except qb.BudgetError as error:
        least = int(re.search(r"at least (\d+)", str(error))[1])
        assert qb.best_qrom(data, clean_budget=least, **options).num_clean <= least
        with pytest.raises(qb.BudgetError):
            qb.best_qrom(data, clean_budget=least - 1, **options)
    else:
        assert lookup.num_clean == 0


HUGE = {
    "gradient": lambda: P([0.6, 0.8], phase_bitsize=10**12),
    "qubits": lambda: P([0.6, 0.8], phase_bitsize=8, num_qubits=10**12),
    "state's key": lambda: P({0: 0.6, 1 << 10**5: 0.8}, phase_bitsize=8, num_qubits=10**6),
    "amplitudes": lambda: P(Shaped((2**100,)), phase_bitsize=16, clean_budget=1000),
    "sparse word": lambda: qb.sparse_qrom_from_bitsize(1000, 40, 10**12),
    "sparse keys": lambda: qb.sparse_qrom_from_bitsize(10**200, 1000, 8),
    "word": lambda: qb.best_qrom({1: 1 << 10**9}),
    "key": lambda: qb.best_qrom({1 << 10**8: 1}),
    "hashed key": lambda: qb.best_qrom({1 << 10**5: 1, 7: 2}),
    "streamed key": lambda: qb.best_stream({1 << 40: 1}),
    "consumers": lambda: qb.best_stream([0, 1], consumers=itertools.repeat(CNOT()), word="ctrl"),
    "budgets": lambda: qb.plot_tradeoff(100, 8, budgets=itertools.count(1)),
    "entries": lambda: qb.plot_improvement(8, 8, entries=range(5, 10**12)),
}


@pytest.mark.parametrize("call", HUGE.values(), ids=HUGE)
def test_a_huge_size_names_its_limit(call):
    with pytest.raises(qb.InputError, match="above the limit of"):
        call()


def test_the_docs_list_every_limit():
    pages = "".join(p.read_text("utf-8") for p in (ROOT.parent / "docs").rglob("*.md"))
    limits = [own for own in vars(size_limits).values() if isinstance(own, size_limits.Limit)]
    assert [str(own) for own in limits if pages.count(f"| {own} |") != 1] == []


@pytest.mark.parametrize("holder", [list, np.array, lambda texts: dict(enumerate(texts))])
def test_a_string_is_called_one(holder):
    for call in (
        lambda data: P(data, num_qubits=1, error=1e-2),
        lambda data: qb.angles_to_words(data, 8),
    ):
        with pytest.raises(ValueError, match="'0.6' is a string"):
            call(holder(["0.6", "0.8"]))


def test_a_list_of_tensors():
    with pytest.raises(ValueError, match="contract them first"):
        P([np.ones((1, 2, 2)), np.ones((2, 2, 1))], error=1e-2)
