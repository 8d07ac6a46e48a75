import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from qualtran import QAny, QFxp, QInt, QUInt
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad, PhaseGradientState

from qrom_bloqs import angles_to_words, best_qrom, from_words, to_words

WIDTHS = [2, 8, 31, 53, 54, 63, 64, 65, 200]


@pytest.mark.parametrize("bitsize", WIDTHS)
@pytest.mark.parametrize("kind", [QUInt, QInt])
def test_integers_are_what_qualtran_reads(kind, bitsize):
    low = -(2 ** (bitsize - 1)) if kind is QInt else 0
    values = [low, low + 1, 0, 1, low + 2**bitsize - 1]
    words = to_words(values, kind(bitsize))
    assert [kind(bitsize).from_bits(QUInt(bitsize).to_bits(int(w))) for w in words] == values
    assert from_words(words, kind(bitsize)).tolist() == values
    for outside in low - 1, low + 2**bitsize:
        with pytest.raises(ValueError, match=rf"values\[1\] = .* does not fit in {kind.__name__}"):
            to_words([0, outside], kind(bitsize))


@pytest.mark.parametrize("bitsize", WIDTHS)
@pytest.mark.parametrize("signed", [False, True])
def test_fractions_round_to_the_nearest(bitsize, signed):
    dtype = QFxp(bitsize, bitsize - 1, signed)
    values = np.random.default_rng(bitsize).uniform(-0.7 if signed else 0, 0.7 + 1 - signed, (5, 8))
    values[0, :3] = 2.0**-bitsize, 2.0**-70, 0
    steps = [round(Fraction(value) * 2**dtype.num_frac) for value in values.flat]
    words = to_words(values, dtype)
    assert words.shape == (5, 8)
    assert words.ravel().tolist() == [step % 2**bitsize for step in steps]
    assert from_words(words, dtype).ravel().tolist() == [
        Fraction(s, 2**dtype.num_frac) for s in steps
    ]


def test_fixed_point_agrees_with_qualtran():
    dtype, values = QFxp(6, 4, signed=True), [1.0, 0.75, -0.25, -1.0, -2.0]
    expected = [QUInt(6).from_bits(dtype.to_bits(dtype.to_fixed_width_int(v))) for v in values]
    assert to_words(values, dtype).tolist() == expected


def test_words_that_no_float_holds_come_back_exactly():
    assert from_words([2**64 - 1], QFxp(64, 64)).tolist() == [1 - Fraction(1, 2**64)]
    assert from_words([2**63], QFxp(64, 63, signed=True)).dtype == float


def test_exact_inputs_stay_exact():
    values = [Fraction(1, 3), Decimal("0.1"), sympy.Rational(2, 3), sympy.sqrt(2) / 2, 0.5, False]
    exact = [sympy.Rational(1, 3), sympy.Rational(1, 10), *values[2:4], sympy.S.Half, 0]
    expected = [sympy.floor(value * 2**90 + sympy.S.Half) for value in exact]
    assert to_words(values, QFxp(90, 90)).tolist() == expected
    assert to_words([2**60 + 1, 0.25], QUInt(61)).tolist() == [2**60 + 1, 0]
    assert to_words(np.array([-3], np.int8), QFxp(64, 40, True)).tolist() == [2**64 - 3 * 2**40]
    assert (to_words(-1, QInt(4)), from_words(15, QInt(4))) == (15, -1)
    assert to_words([], QInt(4)).shape == from_words([], QInt(4)).shape == (0,)


@pytest.mark.parametrize(
    ("values", "dtype", "named", "holding"),
    [
        ([1.0, 0.75, -0.25, -1.0], QFxp(4, 4), "-1.0", QFxp(6, 4, True)),
        ([0.5, 0.999], QFxp(4, 4), "0.999", QFxp(5, 4)),
        ([3, -1], QUInt(8), "-1", QInt(3)),
        ([[0, 128]], QInt(8), "128", QInt(9)),
        ([1e300], QUInt(8), "1e+300", QUInt(997)),
    ],
)
def test_a_value_out_of_range_names_a_type_that_holds_it(values, dtype, named, holding):
    with pytest.raises(ValueError) as error:
        to_words(values, dtype)
    assert f"= {named} does not fit in {dtype}. {holding} holds" in str(error.value)
    back = from_words(to_words(values, holding), holding)
    np.testing.assert_allclose(back.astype(float), values, atol=1 / 32)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: to_words([1, np.nan], QInt(8)), r"values\[1\] = nan is not a finite real"),
        (lambda: to_words([1j], QInt(8)), "not a finite real"),
        (lambda: to_words(["1"], QInt(8)), "not a finite real"),
        (lambda: to_words([None], QInt(8)), "not a finite real"),
        (lambda: to_words([sympy.Symbol("x")], QInt(8)), "not a finite real"),
        (lambda: to_words([1], QAny(8)), "dtype must be"),
        (lambda: to_words([1], QInt(sympy.Symbol("n"))), "symbolic"),
        (lambda: from_words([16], QInt(4)), r"words\[0\] = 16 does not fit"),
        (lambda: angles_to_words([np.inf], 4), r"radians\[0\]"),
        (lambda: angles_to_words([1], 0), "bitsize must be at least 1"),
        (lambda: best_qrom([1, -1]), "to_words"),
        (lambda: best_qrom([0.5]), "to_words.*angles_to_words"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("bitsize", WIDTHS[1:])
def test_angles_are_fractions_of_a_turn(bitsize):
    turn = 2**bitsize
    angles = np.pi * np.array([0, 1, -1, 0.5, -0.5, 2, 4.5, -1e-80])
    expected = [0, turn // 2, turn // 2, turn // 4, 3 * turn // 4, 0, turn // 4, 0]
    assert angles_to_words(angles, bitsize).tolist() == expected
    assert angles_to_words([sympy.pi * 2 / 3], bitsize).tolist() == [round(Fraction(turn, 3))]


def test_a_phase_gradient_turns_the_word_into_its_angle():
    gradient = PhaseGradientState(5).tensor_contract()
    for angle in 0.3, -2.0, 11.0:
        word = int(angles_to_words(angle, 5))
        moved = np.zeros(32, complex)
        for k in range(32):
            moved[AddIntoPhaseGrad(5, 5).call_classically(x=word, phase_grad=k)[1]] = gradient[k]
        assert abs(np.vdot(gradient, moved) - np.exp(1j * angle)) <= np.pi / 32


def nearest_word(angle, bitsize):
    with mpmath.workprec(bitsize + 2000):
        turns = mpmath.mpf(angle.numerator) / angle.denominator / (2 * mpmath.pi)
        return int(mpmath.nint(turns * 2**bitsize)) % 2**bitsize


@pytest.mark.parametrize("bitsize", [8, 40, 64, 200])
@pytest.mark.parametrize("angle", [1, -7, 10**9, 10**15, 10**17, -(10**17), 2**1000])
def test_an_angle_is_the_same_in_every_type(angle, bitsize):
    expected = nearest_word(Fraction(angle), bitsize)
    for kind in int, float, Fraction, Decimal, sympy.Integer, sympy.Float, mpmath.mpf, np.array:
        assert angles_to_words(kind(angle), bitsize) == expected
        assert angles_to_words([kind(angle), 0.5], bitsize)[0] == expected
        assert angles_to_words([[kind(angle)], [sympy.pi]], bitsize)[0, 0] == expected


def test_angles_of_many_turns():
    assert angles_to_words([10**17], 8).tolist() == [148]
    assert angles_to_words([2**60 * np.pi, (2**30 + 1) * np.pi], 64).tolist() == [0, 2**63]
    angles = np.random.default_rng(0).uniform(1, 2, 200) * np.logspace(1, 20, 200)
    for kind in np.float32, np.float64:
        expected = [nearest_word(Fraction(float(angle)), 24) for angle in angles.astype(kind)]
        assert angles_to_words(angles.astype(kind), 24).tolist() == expected


def test_irrationals_are_exact_at_any_width():
    assert to_words(sympy.sqrt(2), QFxp(5001, 5000)) == (math.isqrt(2 << 10002) + 1) // 2
