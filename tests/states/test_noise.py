"""A preparation does not pay for amplitudes and phases that do not matter."""

import numpy as np
import pytest

import qrom_bloqs as qb
from tests.helpers import random_mapping
from tests.states.helpers import as_vector, complex_state, normalised, real_state, run

prepare = qb.best_state_preparation


def four_in_1024():
    state = np.zeros(1024)
    state[[3, 200, 517, 1000]] = normalised([1, -2, 3, 4])
    return state


@pytest.mark.parametrize("precision", [{"error": 1e-3}, {"phase_bitsize": 12}])
def test_the_noise_of_a_fourier_transform(precision):
    noisy = np.fft.ifft(np.fft.fft(four_in_1024()))
    clean, bloq = prepare(four_in_1024(), **precision), prepare(noisy, **precision)
    assert bloq.num_toffolis == clean.num_toffolis < 50
    assert bloq.phase_bitsize == clean.phase_bitsize
    assert qb.verify(bloq).distance == pytest.approx(clean.error)


@pytest.mark.parametrize("precision", [{"error": 1e-3}, {"phase_bitsize": 10}])
def test_two_keys_beside_tiny_ones(precision):
    two = {5: 0.6, 2**30 + 1: 0.8}
    bloq = prepare(
        dict.fromkeys(random_mapping(500, 40, 1), 1e-12) | two, num_qubits=40, **precision
    )
    assert bloq.num_toffolis == prepare(two, num_qubits=40, **precision).num_toffolis <= 8
    assert qb.verify(bloq).distance == pytest.approx(bloq.error)


@pytest.mark.parametrize("phase", [1, -1, np.exp(0.25j * np.pi), np.exp(1j)])
def test_a_uniform_state_takes_no_toffoli(phase):
    bloq = prepare(np.full(1024, phase / 32), error=1e-3)
    assert bloq.num_toffolis == 0 == bloq.num_clean
    assert qb.verify(bloq).distance == pytest.approx(bloq.error, abs=1e-12)
    assert qb.verify(bloq.adjoint().controlled()).toffolis > 0


@pytest.mark.parametrize("eighths", range(8))
def test_every_clifford_angle(eighths):
    turned = [np.cos(eighths * np.pi / 4), np.sin(eighths * np.pi / 4)]
    state = np.kron([0.6, 0.8], turned)
    bloq = prepare(state, phase_bitsize=5)
    assert bloq.num_toffolis == prepare([0.6, 0.8], phase_bitsize=5).num_toffolis
    assert np.linalg.norm(run(bloq) - state) == pytest.approx(bloq.error)


@pytest.mark.parametrize("seed", range(12))
def test_the_error_is_true_and_within_bounds(seed):
    rng = np.random.default_rng(seed)
    values = (complex_state if seed % 2 else real_state)(13, seed) * 10.0 ** rng.choice(
        [0, 0, -2, -9], 13
    )
    values = normalised(values + 1j * rng.normal(size=13) * 1e-4)
    state = (
        dict(zip(rng.permutation(16).tolist(), values, strict=False)) if seed % 3 == 0 else values
    )
    bloq = prepare(state, num_qubits=4, error=0.05)
    assert bloq.amplitudes.dropped > 0 or seed % 2  # A complex one may be no cheaper so.
    assert np.linalg.norm(run(bloq) - as_vector(state, 4)) == pytest.approx(bloq.error)
    assert qb.verify(bloq).distance == pytest.approx(bloq.error) and bloq.error <= 0.05


def test_a_partial_table_keeps_the_array_a_unitary():
    state = np.zeros(32)
    state[[1, 14, 27]] = normalised([1, 2, -3])
    bloq = prepare(state, phase_bitsize=4)
    anything = complex_state(32)
    np.testing.assert_allclose(run(bloq.adjoint(), run(bloq, anything)), anything, atol=1e-9)
    assert "SparseTable" in str(
        [type(level.loader.table) for level in bloq.levels if hasattr(level.loader, "table")]
    )
