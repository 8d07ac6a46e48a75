"""Symbolic counts against those of the same call with numbers."""

import numpy as np
import pytest
import sympy
from qualtran import CtrlSpec
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from tests.helpers import qubits, toffolis

N, b, D, lam = sympy.symbols("N b D lambda")
PRIMED = sympy.Symbol("lambda'")


def sizes(rng):
    """Within the expressions' range: 1 < λ < N along the first axis."""

    def pick(*options):
        return options[rng.integers(len(options))]

    values = {"N": pick(1024, 1000, 777, 2**20, 10**6), "N2": pick(2, 3, 4, 12, 100)}
    values |= {"b": pick(4, 6, 12, 13), "lam": pick(2, 4, 16, 64), "lam2": pick(16, 64, 256)}
    values |= {"c": pick(1, 2, 3), "mu": pick(1, 2, 4), "alpha": pick(1, 2, 3), "m": pick(1, 2, 5)}
    values |= {"M": pick(2, 8, 32), "W": pick(1, 2, 4), "s": pick(1, 2, 3)}
    return values | {"D": int(rng.integers(1, values["b"] * values["lam"] // 2 + 1))}


def word(cls, options=lambda s: {}):
    return lambda s, shape, **more: cls.build_from_bitsize(
        shape, s["b"], **{"block_size": s["lam"], **options(s), **more}
    )


def phase(cls, options=lambda s: {}):
    return lambda s, shape, **more: cls.build_from_bitsize(
        shape, **{"block_size": s["lam"], **options(s), **more}
    )


def grid(s):
    return {"block_size": None, "num_flags": s["M"], "spread": s["W"]}


# Each with whether the docs call its Toffolis exact.
LOOKUPS = {
    "SelectCopy": (word(qb.SelectCopyQROM), True),
    "SelectSwap": (word(qb.SelectSwapDirtyQROM), True),
    "packets by size": (word(qb.BitPacketQROM, lambda s: {"packet_size": s["mu"]}), True),
    "packets by number": (word(qb.BitPacketQROM, lambda s: {"num_packets": s["alpha"]}), True),
    "sequential": (word(qb.SequentialQROM, lambda s: {"num_tables": s["m"]}), True),
    "streaming": (word(qb.StreamingQROM, lambda s: {"num_tables": s["m"]}), True),
    "dense by packet": (word(qb.DenseQROM, lambda s: {"num_dirty": s["mu"] * s["lam"] / 2}), True),
    "dense": (word(qb.DenseQROM, lambda s: {"num_dirty": s["D"]}), False),
    "dense by budget": (word(qb.DenseQROM, lambda s: {"dirty_budget": s["D"]}), False),
    "pooled": (
        word(qb.PooledQROM, lambda s: {"num_slices": s["s"], "dirty_budget": s["D"]}),
        False,
    ),
    "clean": (word(qb.CleanQROM, grid), False),
    "SelectCopy phase": (phase(qb.SelectCopyPhaseLookup), True),
    "dense phase": (phase(qb.DensePhaseLookup, lambda s: {"num_dirty": s["lam"] / 2}), True),
    "clean phase": (phase(qb.CleanPhaseLookup, grid), False),
}
FORMS = {
    "plain": lambda lookup, s: lookup,
    "adjoint": lambda lookup, s: lookup.adjoint(),
    "controlled": lambda lookup, s: lookup.controlled(),
    "controlled adjoint": lambda lookup, s: lookup.adjoint().controlled(),
    "open control": lambda lookup, s: lookup.controlled(CtrlSpec(cvs=0)),
    "unlookup": lambda lookup, s: lookup.unlookup(),
    "unlookup by block": lambda lookup, s: lookup.unlookup(block_size=s["lam2"]),
    "unlookup by budget": lambda lookup, s: lookup.unlookup(None, s["lam2"], s["D"]),
    "controlled unlookup": lambda lookup, s: lookup.unlookup(block_size=s["lam2"]).controlled(),
    "relookup": lambda lookup, s: lookup.unlookup(block_size=s["lam2"]).adjoint().controlled(),
    "SelectCopy unlookup": lambda lookup, s: lookup.unlookup(qb.SelectCopyPhaseLookup, 4),
    "clean unlookup": lambda lookup, s: lookup.unlookup(qb.CleanPhaseLookup, **grid(s)),
}
EXACT_FORMS = {
    "plain",
    "adjoint",
    "controlled",
    "controlled adjoint",
    "open control",
    "relookup",
    "SelectCopy unlookup",
}


@pytest.mark.parametrize("name", LOOKUPS)
def test_no_expression_undercounts(name, repeats=1):
    make, is_exact = LOOKUPS[name]
    rng = np.random.default_rng([repeats, *name.encode()])
    for form in [f for f in FORMS if "phase" not in name or "lookup" not in f] * repeats:
        numbers = sizes(rng)
        mixed = {k: sympy.Symbol(k) if rng.random() < 0.5 else v for k, v in numbers.items()}
        axes = [["N"], ["N"], ["N", "N2"], ["N2", "N"]][rng.integers(4)]
        is_lent, is_controlled = (bool(flag) for flag in rng.integers(2, size=2))
        if (
            name in ("dense by budget", "pooled")
            and "lookup" in form
            and (is_lent or form == "unlookup")
        ):
            continue  # With numbers they take less than the budget, and so hand less on.
        case = form, axes, is_lent, is_controlled, numbers, mixed

        options = [
            {"num_controls": s["c"] if is_controlled else 0, "dirty_register": is_lent}
            for s in (numbers, mixed)
        ]
        number, symbol = (
            FORMS[form](make(s, tuple(s[axis] for axis in axes), **more), s)
            for s, more in zip((numbers, mixed), options, strict=True)
        )
        values = {sympy.Symbol(key): value for key, value in numbers.items()}
        values[PRIMED] = getattr(number, "block_size", 0)
        if form == "unlookup" and "clean" not in name and not 1 < values[PRIMED] < numbers["N"]:
            continue
        found = [sympy.sympify(count(symbol)).subs(values) for count in (toffolis, qubits)]
        assert found[0] >= toffolis(number), case
        if is_exact and form in EXACT_FORMS:
            assert found[0] == toffolis(number), case
            assert found[1] == qubits(number) or "dense" in name, case
        if found[0] == toffolis(number):  # More Toffolis may be those of a narrower circuit.
            assert found[1] >= qubits(number), case


def test_an_unlookup_stays_in_a_lent_register():
    def count(entries):
        options = {"block_size": 4, "num_dirty": 4, "dirty_register": True}
        return toffolis(qb.DenseQROM.build_from_bitsize(entries, 8, **options).unlookup(None, 1024))

    assert count(2**20) == 46_829 == count(N).subs(N, 2**20)


def test_an_unlookup_stays_in_its_lookups_budget():
    unlookup = qb.DenseQROM.build_from_bitsize(N, b, dirty_budget=D).unlookup()
    assert unlookup.num_dirty.subs({b: 8, D: 4, PRIMED: 1024}) == 4
    assert qb.Unlookup(QROM.build_from_bitsize(N, b)).num_dirty == 0


@pytest.mark.parametrize("shape", [(N, 4), (4, N), (1, N, 4)])
def test_blocks_span_axes(shape):
    count = toffolis(qb.SelectCopyQROM.build_from_bitsize(shape, 8, block_size=lam))
    assert count.subs({N: 2**20, lam: 64}) == 132_200


def test_latex_of_an_unlookup():
    text = sympy.latex(toffolis(qb.SelectCopyQROM.build_from_bitsize(N, b).unlookup()))
    assert r"\lambda'" in text
    assert text.count("lambda") == text.count(r"\lambda")


def test_a_sum_of_symbols_is_not_taken_for_whole_walks():
    def count(dirty):
        return toffolis(
            qb.DenseQROM.build_from_bitsize(1024, 3, block_size=16, num_dirty=dirty + 3)
        )

    assert count(D).subs(D, 9) >= count(9)


@pytest.mark.parametrize("controls", [0, 1])
def test_every_power_of_two_of_flags_is_bounded(controls):
    k = sympy.Symbol("k", integer=True, nonnegative=True)

    def count(entries, flags, spread):
        options = {"num_flags": flags, "spread": spread, "num_controls": controls}
        return toffolis(qb.CleanQROM.build_from_bitsize(entries, 12, **options))

    for spread in 1, 4:
        expression = count(N, 2**k, spread)
        for entries in 5, 100, 1024:
            for power in range(((entries - 1) // spread).bit_length() + 1):
                assert expression.subs({N: entries, k: power}) >= count(entries, 2**power, spread)


@pytest.mark.parametrize(
    "options", [{"num_flags": 5}, {"num_flags": 3 * D}, {"block_size": 6}, {"spread": 3 * D}]
)
def test_symbols_that_surely_need_a_divide_are_refused(options):
    with pytest.raises(ValueError, match="not a power of two"):
        qb.CleanQROM.build_from_bitsize(N, b, **options)


def test_no_workspace_leaves_a_plain_walk():
    for cls, options in (qb.DenseQROM, {}), (qb.PooledQROM, {"num_slices": 1}):
        symbol, number = (cls.build_from_bitsize(n, 8, dirty_budget=0, **options) for n in (N, 100))
        assert toffolis(symbol).subs(N, 100) == toffolis(number)
