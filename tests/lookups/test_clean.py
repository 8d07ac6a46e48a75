import itertools
import math
import pickle

import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran import BloqBuilder
from qualtran.bloqs.basic_gates import TGate
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from qrom_bloqs.formulas import plain
from qrom_bloqs.lookups.clean import encoding
from qrom_bloqs.stages.sweep import Settle
from tests.helpers import (
    BUDGET_TARGETS,
    assert_looks_up,
    counted_gates,
    flattened_gates,
    qubits,
    random_state,
    random_table,
    same,
    simulate,
    toffolis,
)


def log(n):
    return (n - 1).bit_length()


def derived(entries, bits, flags, spread, m, control=0):
    """The Toffolis and clean qubits of docs/design/clean.md. A phase lookup has 0 bits."""
    k = log(flags & -flags)
    h, top = flags >> k, -(-entries // (spread << k + m))
    a = -(-top // h)
    rows, divides = a << m, h > 1 and a > 1
    rails = bits * spread if bits else spread - 1
    held = (flags - 1 if control else plain(flags)) + (rails - bits if bits else plain(spread))
    sweep = min(
        (-(-rows // 2) - 2 + pairs) * (rows > 2) + pairs * (rails - riders) + riders
        for riders, pairs in [(0, rows // 2), (rails // 3, -(-rows // 2))]
    )
    ancillas = held + max(log(rows) - 1, 0) + 3 * (rows > 1 and rails > 0)
    if divides:
        ancillas = log(h) + log(a) + max(ancillas, top.bit_length() - 2)
    return 2 * plain(top) * divides + held + sweep, ancillas


def every_grid(entries):
    """Those whose columns all occur, as (M, W, m)."""
    for w, m in itertools.product(range(log(entries) + 1), repeat=2):
        if w + m < log(entries):
            for flags in range(1, -(-entries >> w + m) + 1):
                yield flags, 1 << w, m


def on_grid(data, bits, flags, spread, m, controls=0):
    cls = qb.CleanQROM if bits else qb.CleanPhaseLookup
    table = qb.tables.Table.from_data([data], bits or 1)
    return cls(
        table=table, block_size=flags * spread, spread=spread, row_bits=m, num_controls=controls
    )


CASES = {
    "riders": (8, 3, 2, 1, 0, 0),
    "riders and a rail left over": (8, 4, 2, 1, 0, 0),
    "no riders": (8, 2, 2, 1, 0, 0),
    "odd rows, the last free": (10, 2, 2, 1, 0, 0),
    "odd rows, padded": (11, 6, 1, 1, 0, 0),
    "spread": (16, 2, 2, 2, 0, 0),
    "divide": (12, 3, 3, 1, 1, 0),
    "any number of flags": (11, 3, 3, 1, 2, 0),
    "control": (8, 3, 2, 1, 0, 1),
    "two rows": (4, 3, 2, 1, 0, 0),
    "axes": ((3, 3), 3, 2, 1, 0, 0),
    "phase": (29, 0, 2, 4, 0, 0),
    "phase with a control": (12, 0, 3, 1, 0, 1),
}


@pytest.mark.parametrize("name", CASES)
def test_state_vector(name):
    shape, bits, *grid = CASES[name]
    data = random_table(shape, bits or 1, seed=2)
    bloq = on_grid(data, bits, *grid)
    assert bool(bloq.grid.cut.divided) == (name in ("divide", "phase with a control"))
    if name.startswith(("riders", "no riders", "spread", "divide", "control")):
        assert bool(bloq.grid.num_riders) == (name != "no riders")
    assert_looks_up(bloq, data, route=qb.to_cirq, as_phase=not bits)
    assert flattened_gates(bloq) == counted_gates(bloq)


@pytest.mark.parametrize("term", [*encoding.Corrections._fields, "balance", "uncouple"])
def test_it_fails_without_each_correction(term, monkeypatch):
    data = random_table(16, 3, seed=5)
    assert_looks_up(on_grid(data, 3, 2, 1, 0), data, route=qb.to_cirq)
    right = encoding.corrections
    if term == "balance":
        monkeypatch.setattr(encoding, "balance", lambda g3: g3[:, 0].fill(0))
    elif term == "uncouple":
        monkeypatch.setattr(Settle, "_uncouple", lambda *_: [])
    else:
        monkeypatch.setattr(
            encoding, "corrections", lambda *g: right(*g)._replace(**{term: np.uint8(0)})
        )
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        assert_looks_up(on_grid(data, 3, 2, 1, 0), data, route=qb.to_cirq)
    with pytest.raises(qb.VerificationError, match="wrong"):
        qb.verify(on_grid(data, 3, 2, 1, 0))


@pytest.mark.parametrize(("entries", "bits"), [(37, 0), (45, 1), (30, 5), (22, 7)])
def test_the_count_is_the_derived_one(entries, bits):
    data = random_table(entries, bits or 1, seed=entries)
    for i, grid in enumerate(every_grid(entries)):
        bloq = on_grid(data, bits, *grid, controls=i % 2)
        report = qb.verify(bloq)
        assert (report.toffolis, bloq.num_clean) == derived(entries, bits, *grid, i % 2)
        assert report.num_qubits == qubits(bloq)


@pytest.mark.parametrize("control", [0, 1])
@pytest.mark.parametrize(
    ("entries", "bits"), [(5, 2), (100, 0), (300, 7), (777, 1), (1500, 12), (2049, 0), (5000, 40)]
)
def test_the_search_is_exact(entries, bits, control):
    costs = sorted({derived(entries, bits, *grid, control) for grid in every_grid(entries)})
    least = min(clean for _, clean in costs)
    cls, sizes = (qb.CleanQROM, [entries, bits]) if bits else (qb.CleanPhaseLookup, [entries])
    for budget in *range(least, 70), 100, 150, 300, None:
        bloq = cls.build_from_bitsize(*sizes, clean_budget=budget, num_controls=control)
        best = next(cost for cost in costs if budget is None or cost[1] <= budget)
        assert (bloq.stage_toffolis, bloq.num_clean) == best
    with pytest.raises(ValueError, match=f"at least {least} clean.*clean_budget={least - 1}"):
        cls.build_from_bitsize(*sizes, clean_budget=least - 1, num_controls=control)


def test_several_axes_never_cost_more_than_the_padded_table():
    rng, cheaper = np.random.default_rng(0), 0
    for seed in range(60):
        shape = rng.integers(2, [40, 12][seed % 2], 2 + seed % 2).tolist()
        padded = shape[0] * math.prod(1 << log(n) for n in shape[1:])
        options = {"clean_budget": int(rng.integers(16, 60)), "num_controls": seed % 3}
        bloq = qb.CleanQROM.build_from_data(random_table(shape, 5), target_bitsizes=5, **options)
        most = toffolis(qb.CleanQROM.build_from_bitsize(padded, 5, **options))
        report = qb.verify(bloq)
        assert report.toffolis <= most
        assert report.num_qubits == qubits(bloq)
        cheaper += report.toffolis < most
    assert cheaper > 20


@pytest.mark.parametrize("row", [row for row in BUDGET_TARGETS if not row["bits"]], ids=str)
def test_phase_targets(row):
    n, budget = row["entries"], row["clean_budget"]
    bloq = qb.CleanPhaseLookup.build_from_bitsize(n, clean_budget=budget)
    assert toffolis(bloq) <= row["target"]
    assert bloq.num_clean <= budget
    if budget >= 2 * math.isqrt(n):
        gidney = (qb.formulas.gidney_phase_lookup(1 << k, -(-n >> k)) for k in range(log(n)))
        assert min(gidney) == row["best_public"]


def test_word_targets():
    rows = [r for r in BUDGET_TARGETS if r["bits"] and not r["dirty_budget"]]
    for row in (row for row in rows if row["clean_budget"] >= 40):
        sizes, budget = (row["entries"], row["bits"]), row["clean_budget"]
        bloq = qb.CleanQROM.build_from_bitsize(*sizes, clean_budget=budget)
        assert toffolis(bloq) <= row["target"]
        assert (bloq.num_dirty, bloq.num_clean <= budget) == (0, True)


def test_the_two_row_loader():
    assert qb.formulas.two_row_loader(512, 8, 16) == 502 + 4 + 16 * 4
    assert qb.formulas.two_row_loader(512, 9, 16) == 502 + 4 + 16 * 4


@pytest.mark.parametrize("controls", [0, 1])
def test_symbolic_count_and_stages(controls):
    n, b, m, w = sympy.symbols("N b M W")
    bloq = qb.CleanQROM.build_from_bitsize(n, b, num_controls=controls)
    instances = sorted(bloq.decompose_bloq().bloq_instances, key=lambda instance: instance.i)
    names = ["Flags", "H", "Rails", "Sweep", "Settle", "Rails†", "H", "Flags†"]
    assert [str(instance.bloq) for instance in instances] == names
    pairs, riders = sympy.ceiling(sympy.ceiling(n / (m * w)) / 2), sympy.floor(b * w / 3)
    flags = m - 1 if controls else plain(m)
    sweep = 2 * pairs - 2 + pairs * (b * w - riders) + riders
    assert same(toffolis(bloq), flags + b * (w - 1) + sweep)
    values = {n: 4096, b: 7, m: 64, w: 4}
    numeric = qb.CleanQROM.build_from_bitsize(
        4096, 7, num_flags=64, spread=4, num_controls=controls
    )
    for cost in toffolis, qubits:
        assert cost(bloq).subs(values) == cost(numeric)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spread": 3}, "spread=3 is not a power of two"),
        ({"num_flags": 0}, "num_flags must be at least 1"),
        ({"num_flags": 40, "spread": 4}, "more than the 128 addresses"),
        ({"num_flags": 5, "block_size": 8}, "block_size=8 must be num_flags times spread"),
        ({"num_flags": 32, "clean_budget": 9}, "at least 30 clean"),
        ({"num_flags": 6, "spread": sympy.Symbol("W")}, "needs a Divide"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        qb.CleanQROM.build_from_bitsize(100, 4, **options)


def test_pickles_hold_no_encoding():
    bloq = qb.CleanQROM.build_from_data(random_table(4096, 8), clean_budget=100)
    bloq.decompose_bloq()
    assert len(pickle.dumps(bloq)) < 4096 + 1000
    for held in bloq, bloq.unlookup(), bloq.decompose_bloq():
        assert pickle.loads(pickle.dumps(held)) == held


def test_lookup_use_and_unlookup_with_real_measurements():
    data = random_table(32, 3, seed=1)
    lookup = qb.CleanQROM.build_from_data(data, num_flags=4, spread=1)
    unlookup = lookup.unlookup(num_flags=2, spread=4)
    assert unlookup.fixup(0).grid.num_riders == lookup.grid.num_riders == 1
    bb, soqs = BloqBuilder.from_signature(unlookup.signature)
    soqs = bb.add_d(lookup, **soqs)
    bits = bb.split(soqs["target0_"])
    bits[2] = bb.add(TGate(), q=bits[2])
    whole = bb.finalize(selection=bb.add(unlookup, **soqs | {"target0_": bb.join(bits)}))
    circuit, registers = qb.to_cirq(whole)

    before = np.zeros((32, 8, 2), complex)
    before[:, 0] = random_state((32, 2))
    before /= np.linalg.norm(before)
    after = before * np.exp(1j * np.pi / 4 * (data % 2))[:, None, None]
    order = [*registers["selection"], *registers["target0_"], cirq.q("reference")]
    for seed in range(8):
        np.testing.assert_allclose(simulate(circuit, order, before, seed), after, atol=1e-9)


def test_the_unlookup_fails_without_its_cubic_signs(monkeypatch):
    lookup = qb.CleanQROM.build_from_data(random_table(256, 5))
    qb.verify(lookup.unlookup(num_flags=8, spread=4))
    monkeypatch.setattr(Settle, "degrees", {"rails": 2, "signs": 2})
    with pytest.raises(qb.VerificationError, match="phase is wrong"):
        qb.verify(lookup.unlookup(num_flags=8, spread=4))


def test_the_unlookup_defaults_to_the_qubits_of_its_lookup():
    lookup = qb.CleanQROM.build_from_bitsize(31_429, 28, clean_budget=877)
    assert (toffolis(lookup), lookup.num_clean, toffolis(lookup.unlookup())) == (1160, 510, 225)
    tight = qb.CleanQROM.build_from_bitsize(31_429, 28, clean_budget=40)
    alone = qb.CleanPhaseLookup.build_from_bitsize(31_429, clean_budget=tight.num_clean + 28)
    assert toffolis(tight.unlookup()) == toffolis(alone) > 225
    assert qubits(tight.unlookup()) <= qubits(tight)


def test_a_clean_budget_takes_the_cheapest_phase_lookup():
    data, kinds = random_table(700, 3), set()
    for dirty, clean in itertools.product([0, 4, 30], [2, 5, 9, 14, 40]):
        budgets = {"dirty_budget": dirty, "clean_budget": clean}
        unlookup = qb.Unlookup(QROM.build_from_data(data), **budgets)
        assert (unlookup.num_dirty <= dirty, unlookup.num_clean <= clean) == (True, True)
        report = qb.verify(unlookup)
        assert report.num_qubits == qubits(unlookup)
        for cls in qb.DensePhaseLookup, qb.CleanPhaseLookup:
            try:
                other = cls.build_from_bitsize(700, dirty_budget=dirty, clean_budget=clean + 3)
            except ValueError:
                continue
            assert report.toffolis <= toffolis(other)
        kinds.add(type(unlookup.fixup(0)))
    assert kinds >= {qb.DensePhaseLookup, qb.CleanPhaseLookup}


def test_a_wide_unlookup_is_not_written_out():
    data = [pow(3, 500 + k, 2**220 + 3) for k in range(2048)]
    unlookup = qb.CleanQROM.build_from_data(data).unlookup()
    for write in qb.to_cirq, lambda bloq: bloq.decompose_bloq().flatten():
        with pytest.raises(ValueError, match=r"too large.*fixup\(s\)"):
            write(unlookup)
    assert "sampled outcomes" in repr(qb.verify(unlookup))


def test_controlled_keeps_the_grid():
    bloq = qb.CleanQROM.build_from_data(random_table(300, 6), clean_budget=30)
    assert bloq.controlled() == attrs.evolve(bloq, num_controls=1)
    for controlled in bloq.controlled(), bloq.unlookup().controlled():
        assert qb.verify(controlled).num_qubits == qubits(controlled)
