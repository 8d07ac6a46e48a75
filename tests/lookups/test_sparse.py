"""Sparse and partial tables through `best_qrom`."""

import pickle
import random

import attrs
import numpy as np
import pytest
import sympy
from qualtran import CtrlSpec
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.drawing import get_musical_score_data

import qrom_bloqs as qb
from qrom_bloqs.__main__ import main
from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.lookups.sparse import stages
from tests.helpers import (
    counted_gates,
    overlap_after_erasing,
    qubits,
    random_mapping,
    random_table,
    run_on_superposition,
    toffolis,
    workloads,
)


def number(key, qubits):
    return sum((key >> qubit.x & 1) << i for i, qubit in enumerate(qubits[::-1]))


def assert_gives(lookup, words, seed=0):
    """On a superposition of all addresses, targets and dirty qubits, with real measurements."""
    before, after, wires = run_on_superposition(lookup, ("control", "selection", "target"), seed)
    expected = {}
    for key, amplitude in before.items():
        is_on = all(key >> qubit.x & 1 for qubit in wires.get("control", []))
        word = words(number(key, wires["selection"])) * is_on
        flips = sum((word >> i & 1) << q.x for i, q in enumerate(wires["target0_"][::-1]))
        expected[key ^ flips] = amplitude
    assert after == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "bits", "options"),
    [
        (2, 3, {}),
        (5, 1, {"num_controls": 1}),
        (11, 2, {"num_controls": 2, "clean_budget": 25}),
        (43, 1, {"block_size": 8, "dirty_budget": 2, "dirty_register": True}),
    ],
)
def test_sparse_on_a_superposition_of_all_addresses(hashed, keys, bits, options):
    data = {key: word or 1 for key, word in random_mapping(keys, 7, bits).items()}
    lookup = qb.best_qrom(data, selection_bitsizes=7, **options)
    assert str(lookup) == "SparseQROM"
    assert_gives(lookup, lambda x: data.get(x, 0))
    assert overlap_after_erasing(lookup, lookup.unlookup()) == pytest.approx(1)


@pytest.mark.parametrize("controls", [0, 1])
def test_partial_is_a_fixed_function_on_a_superposition(hashed, controls):
    data = random_mapping(21, 7, 2)
    options = {"selection_bitsizes": 7, "elsewhere": None, "num_controls": controls}
    lookup = qb.best_qrom(data, **options)
    on = {"control": 1} if controls else {}
    words = [lookup.call_classically(selection=x, target0_=0, **on)[-1] for x in range(128)]
    assert str(lookup) == "PartialQROM" and {key: words[key] for key in data} == data
    assert_gives(lookup, words.__getitem__)
    loader = qb.best_qrom(data, allocate_target=True, **options)
    assert overlap_after_erasing(loader, loader.adjoint()) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(12))
def test_everything_that_holds_for_other_lookups(seed):
    rng = random.Random(seed)
    n, b = rng.choice([9, 20, 70]), rng.choice([1, 5, 70])
    data = random_mapping(rng.choice([1, 2, 7, 30, 90]), n, b, seed)
    dirty, clean = rng.choice([0, 30]), rng.choice([None, 2 * n + 8, 2 * n + 100])
    lookup = qb.best_qrom(
        data,
        selection_bitsizes=n,
        target_bitsizes=b,
        elsewhere=rng.choice([0, 0, None]),
        dirty_budget=dirty,
        clean_budget=clean,
        dirty_register=seed % 2 == 0,
        num_controls=rng.choice([0, 0, 1, 3]),
        allocate_target=seed % 3 == 0,
    )
    assert lookup.data == (data,) and pickle.loads(pickle.dumps(lookup)) == lookup
    assert lookup.num_dirty <= dirty and lookup.num_clean <= (clean or lookup.num_clean)
    assert toffolis(lookup.unlookup()) <= toffolis(lookup)
    for bloq in lookup, lookup.unlookup(), lookup.controlled():
        report = qb.verify(bloq, max_addresses=100)
        assert (report.num_checked, report.num_qubits) == (len(data), qubits(bloq))


def test_controls_export_and_score():
    data = random_mapping(20, 16, 3)
    lookup = qb.best_qrom(data, selection_bitsizes=16)
    qb.verify(lookup.controlled(CtrlSpec(cvs=0)))
    assert "measure" not in qb.to_qasm(lookup, unitary=True)
    names = [str(instance.bloq) for instance, *_ in lookup.decompose_bloq().iter_bloqnections()]
    assert " ".join(names) == "Mix Shift Add Load Compare Copy Compare† Load† Add† Shift† Mix†"
    assert get_musical_score_data(lookup.decompose_bloq()).soqs
    key = next(iter(data))
    assert lookup.call_classically(selection=key, target0_=1) == (key, data[key] ^ 1)
    assert lookup.call_classically(selection=key ^ 1, target0_=1) == (key ^ 1, 1)


def test_with_data_plans_other_keys_behind_the_same_registers():
    options = {"selection_bitsizes": 30, "dirty_budget": 40, "dirty_register": True}
    lookup = qb.best_qrom(random_mapping(900, 30, 4), **options)
    other = lookup.with_data({5: 1, 77: 2})
    assert other.signature == lookup.signature and lookup.num_dirty > 0
    qb.verify(other)


@pytest.mark.parametrize("row", workloads("sparse", "partial", most=10_000), ids=str)
def test_targets(row):
    data = random_mapping(row.entries, row.address_bits, row.bits)
    lookup = qb.best_qrom(
        data,
        selection_bitsizes=row.address_bits,
        clean_budget=row.clean_budget,
        elsewhere=0 if row.job == "sparse" else None,
    )
    assert toffolis(lookup) <= row.target and lookup.num_clean <= row.clean_budget


def test_the_least_budget_is_named():
    data = random_mapping(50, 20, 4)
    with pytest.raises(qb.BudgetError, match=r"at least \d+ clean.*clean_budget=3") as error:
        qb.best_qrom(data, selection_bitsizes=20, clean_budget=3)
    least = error.value.least_clean
    assert qb.verify(qb.best_qrom(data, selection_bitsizes=20, clean_budget=least))
    with pytest.raises(qb.BudgetError, match=f"at least {least} clean"):
        qb.best_qrom(data, selection_bitsizes=20, clean_budget=least - 1)


def test_an_array_of_mostly_zeros_takes_this_way_given_clean_qubits():
    array = np.zeros(10_000, int)
    array[random_table(60, 13)] = random_table(60, 8, 1)
    lookup, qrom = qb.best_qrom(array, clean_budget=60), QROM.build_from_data(array)
    assert (str(lookup), lookup.signature) == ("SparseQROM", qrom.signature)
    assert qb.verify(lookup).toffolis < toffolis(qb.best_qrom(array)) / 3
    assert qb.verify(lookup.unlookup(), max_addresses=500).toffolis <= toffolis(lookup)
    (change,) = qb.borrow_idle_qubits(qrom, extra_clean=60).changes
    assert str(change.replacement) == "SparseQROM"


@pytest.mark.parametrize("allocate_target", [False, True])
def test_a_nearly_full_mapping_takes_the_dense_way(allocate_target):
    array = random_table(64, 12) * (np.arange(64) % 9 != 0)
    options = {"target_bitsizes": 12, "clean_budget": 30, "allocate_target": allocate_target}
    lookup = qb.best_qrom({x: word for x, word in enumerate(array) if word}, **options)
    assert qb.verify(lookup).toffolis == toffolis(qb.best_qrom(array, **options))
    qb.verify(lookup.unlookup())


def test_keys_in_one_block_pay_for_the_block_and_its_controls():
    words = random_table(256, 8)
    lookup = qb.best_qrom({(77 << 20) + x: word for x, word in enumerate(words)})
    assert qb.verify(lookup).toffolis <= 256 + 27 - 8


def test_an_empty_mapping_is_the_identity():
    lookup = qb.best_qrom({}, selection_bitsizes=50, target_bitsizes=3, clean_budget=0)
    assert qb.verify(lookup).toffolis == 0 and not counted_gates(lookup)


def test_the_report_says_what_was_run():
    report = qb.verify(qb.best_qrom(random_mapping(100, 30, 4), selection_bitsizes=30))
    assert "all 100 keys" in repr(report)
    assert [kind.split()[0] for kind, count in report.others if count > 300] == [
        "with",
        "one",
        "at",
    ]


@pytest.mark.parametrize("bit", [0, 10, 22])
def test_verify_sees_one_bit_that_is_not_compared(monkeypatch, bit):
    lookup = qb.best_qrom(random_mapping(100, 30, 4), selection_bitsizes=30)
    whole = stages.Compare.gates

    def blind(self, wires, ancillas):
        for gate in whole(self, wires, ancillas):
            if gate.controls[1:] == (wires["check"][bit + 1],):  # As if that bit agreed.
                gate = Gate(gate.kind, (gate.controls[0],) * 2, gate.targets)
            yield gate

    monkeypatch.setattr(stages.Compare, "gates", blind)
    with pytest.raises(qb.VerificationError, match="the word"):
        qb.verify(lookup)


def test_a_wrong_shift_is_seen_in_the_state(hashed, monkeypatch):
    data = random_mapping(11, 7, 2)
    whole = stages.Add.gates
    monkeypatch.setattr(
        stages.Add, "gates", lambda *a: (g for g in whole(*a) if g.kind is not Kind.CNOT)
    )
    with pytest.raises(AssertionError):
        assert_gives(qb.best_qrom(data, selection_bitsizes=7), lambda x: data.get(x, 0))


@pytest.mark.parametrize("elsewhere", [0, None])
def test_the_symbolic_form_counts_as_the_same_parts_with_numbers(elsewhere):
    s, n, b, m, w, m_t, w_t = sympy.symbols("s n b M W M_t W_t")
    symbolic = qb.sparse_qrom_from_bitsize(s, n, b, elsewhere=elsewhere)
    assert toffolis(symbolic.decompose_bloq()) - toffolis(symbolic) == 0
    values = {s: 1023, n: 40, b: 16, m: 32, w: 2, m_t: 16, w_t: 1}

    def clean(entries, bits, flags, spread):
        return qb.CleanQROM.build_from_bitsize(entries, bits, num_flags=flags, spread=spread)

    shift, main = clean(512, 10, 16, 1), clean(1024, 16 if elsewhere is None else 31 + 16, 32, 2)
    parts = [shift, shift.unlookup(qb.CleanPhaseLookup, num_flags=16, spread=1), main]
    added = 2 * (10 + 9)
    if elsewhere == 0:
        parts.append(main.unlookup(qb.CleanPhaseLookup, num_flags=32, spread=2))
        added += 30 + 16
    assert toffolis(symbolic).subs(values) == sum(map(toffolis, parts)) + added
    assert (
        symbolic.num_dirty == 0 and qubits(symbolic).subs(values) >= 40 + 16 + 11 + main.num_clean
    )
    assert toffolis(symbolic.unlookup()) == toffolis(symbolic)
    mixed = qb.sparse_qrom_from_bitsize(1023, n, 16, elsewhere=elsewhere)
    assert toffolis(mixed).subs(values) == toffolis(symbolic).subs(values)


def test_sizes_alone_price_it_as_data_does():
    sized = qb.sparse_qrom_from_bitsize(1000, 64, 16, clean_budget=200)
    real = qb.best_qrom(random_mapping(1000, 64, 16), selection_bitsizes=64, clean_budget=200)
    assert toffolis(real) <= toffolis(sized) <= 1.05 * toffolis(real)
    assert sized.signature == real.signature
    with pytest.raises(ValueError, match="no data"):
        qb.verify(sized)
    with pytest.raises(ValueError, match="too few for 9 keys"):
        qb.sparse_qrom_from_bitsize(9, 3, 1)
    with pytest.raises(ValueError, match="Leave them out"):
        qb.sparse_qrom_from_bitsize(sympy.Symbol("s"), 9, 1, clean_budget=50)
    assert attrs.evolve(sized, num_controls=1) == sized.controlled()


def test_compare_prices_both_kinds_beside_the_prefix_walk(capsys):
    table = qb.compare(300, 8, address_bits=14, clean_budget=60)
    array = np.zeros(1 << 14, int)
    array[random.Random(0).sample(range(1 << 14), 300)] = random_table(300, 7) + 1
    assert table["prefix walk"].toffolis == pytest.approx(
        toffolis(QROM.build_from_data(array)), 0.03
    )
    assert table["partial"].toffolis < table["sparse"].toffolis < table["prefix walk"].toffolis
    assert table.best is table["sparse"]
    main(["--entries", "300", "--bits", "8", "--address-bits", "14", "--clean", "60"])
    assert capsys.readouterr().out == f"{table}\n"
    with pytest.raises(SystemExit):
        main(["--entries", "300", "--bits", "8", "--address-bits", "8"])
    assert "--address-bits 8 is too few" in capsys.readouterr().err
