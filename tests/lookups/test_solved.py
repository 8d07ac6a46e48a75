"""The solved lookup's circuits."""

import pickle
from collections import Counter

import attrs
import numpy as np
import pytest
import qualtran.testing as qlt_testing
import sympy
from qualtran import BloqBuilder, CtrlSpec, Side
from qualtran.simulation.classical_sim import do_phased_classical_simulation

from qrom_bloqs import VerificationError, best_qrom, to_cirq, to_qasm, verify
from qrom_bloqs.core.wiring import add_by_name
from qrom_bloqs.gates.classical import IfOutcomes, SplitBits
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.solved import solved_lookup, stages
from qrom_bloqs.tables import Table
from tests.helpers import (
    assert_looks_up,
    counted_gates,
    flatten,
    flattened_gates,
    qubits,
    random_state,
    random_table,
    simulate_sparse,
    through_qualtran,
    toffolis,
    workloads,
)


def solved(*data, clean=30, fresh=False, controls=0, **sizes):
    table = Table.from_data(data, **sizes)
    return solved_lookup(table, controls, clean_budget=clean, allocate_target=fresh)


def in_turn(*bloqs):
    bb = BloqBuilder()
    soqs = {r.name: bb.add_register(r) for r in bloqs[0].signature.lefts()}
    for bloq in bloqs:
        add_by_name(bb, bloq, soqs)
    return bb.finalize(**soqs)


WITH_GUESTS = solved(random_table(27, 3), clean=2, fresh=True)
ORDINARY = solved(random_table(27, 5), clean=9)


@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize("controls", [0, 1, 3])
@pytest.mark.parametrize(
    ("data", "sizes"),
    [
        ([[5]], {}),
        ([[0, 0, 0]], {"target_bitsizes": 2}),
        ([[7, 6, 5, 4]], {}),
        ([random_table(64, 22)], {}),
        ([random_table(21, 3)], {"selection_bitsizes": 7}),
        ([random_table((3, 1, 5), 4), random_table((3, 1, 5), 2, 1)], {}),
        ([random_table((12, 2), 3)], {"target_shapes": [(2,)]}),
        ([[3**k for k in range(40, 60)]], {}),
    ],
)
def test_the_lookup_and_its_erasure_verify(data, sizes, controls, fresh):
    lookup = solved(*data, fresh=fresh, controls=controls, **sizes)
    for bloq in lookup, lookup.erasure:
        report = verify(bloq)
        assert (report.toffolis, report.num_qubits) == (bloq.num_toffolis, qubits(bloq))
    assert lookup.num_clean <= 30 and lookup.num_dirty == 0
    assert lookup.erasure.stage_toffolis == len(lookup.solution.helpers)


@pytest.mark.parametrize("row", workloads("small"), ids=lambda row: f"{row[1:6]}")
def test_small_tables_meet_their_targets(row):
    for seed in range(2):
        words = np.random.default_rng(seed).integers(1 << row.bits, size=row.entries, dtype="u8")
        loader = best_qrom(words, clean_budget=row.clean_budget, allocate_target=True)
        assert toffolis(loader) <= 1.03 * row.target
        assert max(loader.num_clean, loader.adjoint().num_clean) <= row.clean_budget


@pytest.mark.parametrize("seed", range(12))
def test_helpers_in_the_target_need_no_clean_qubits(seed):
    clean = seed % 3
    lookup = solved(random_table(50, 14, seed), clean=clean, fresh=True, controls=seed % 2)
    assert lookup.solution.hosts and lookup.num_clean <= clean
    verify(lookup)
    verify(lookup.adjoint())


@pytest.mark.parametrize("route", [through_qualtran, to_cirq])
@pytest.mark.parametrize("fresh", [False, True])
def test_state_vector(route, fresh):
    words = random_table(13, 3, 1)
    assert_looks_up(solved(words, clean=5, fresh=fresh, controls=1), words, route)


def test_state_vector_of_the_erasures():
    words = random_table(13, 4)
    lookup = solved(words, clean=1, fresh=True)
    assert_looks_up(lookup.adjoint(), words, to_cirq)
    assert_looks_up(lookup.adjoint(), words, lambda bloq: to_cirq(bloq, unitary=True))


def assert_is_identity(pair, seed):
    circuit, registers = to_cirq(pair)
    wires = [qubit.x for r in pair.signature for qubit in registers[r.name].flat]
    assert wires == list(range(len(wires)))
    amplitudes = random_state(1 << len(wires), seed)
    before = dict(enumerate(amplitudes / np.linalg.norm(amplitudes)))
    assert simulate_sparse(circuit, before, seed) == pytest.approx(before)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spec", [None, CtrlSpec(), CtrlSpec(cvs=0)])
def test_the_adjoint_cancels_at_every_address_with_real_measurements(spec, seed):
    assert WITH_GUESTS.solution.hosts and WITH_GUESTS.solution.clean_helpers
    pair = WITH_GUESTS, WITH_GUESTS.adjoint()
    assert_is_identity(in_turn(*(b.controlled(spec) if spec else b for b in pair)), seed)


def test_the_ordinary_form_is_its_own_inverse_at_every_address():
    assert ORDINARY.adjoint() is ORDINARY
    assert_is_identity(in_turn(ORDINARY, ORDINARY), 0)


@pytest.mark.parametrize("bloq", [ORDINARY, WITH_GUESTS, WITH_GUESTS.adjoint()], ids=str)
def test_counts_are_those_of_the_flattened_gates(bloq):
    met = Counter()
    for gate, count in flattened_gates(bloq).items():
        if not isinstance(gate, SplitBits):
            met[gate.kind.value if isinstance(gate, IfOutcomes) else gate] += count
    assert counted_gates(bloq) == met
    assert toffolis(bloq) == bloq.stage_toffolis
    assert qubits(bloq.decompose_bloq()) == qubits(bloq)
    qlt_testing.assert_valid_bloq_decomposition(bloq)
    assert to_qasm(bloq).count("ccx ") == bloq.stage_toffolis
    assert pickle.loads(pickle.dumps(bloq)) == bloq


def test_qualtran_simulates_the_flattened_gates():
    ordinary, load, erase = map(flatten, (ORDINARY, WITH_GUESTS, WITH_GUESTS.adjoint()))
    for x in range(0, 27, 4):
        assert ordinary.call_classically(selection=x, target0_=9) == (x, ORDINARY.data[0][x] ^ 9)
        loaded = {"selection": x, "target0_": WITH_GUESTS.data[0][x]}
        assert load.on_classical_vals(selection=x) == loaded
        assert WITH_GUESTS.adjoint().call_classically(**loaded) == (x,)
        rng = np.random.default_rng(x)
        assert do_phased_classical_simulation(erase, loaded, rng) == ({"selection": x}, 1)


@pytest.mark.parametrize("lookup", [ORDINARY, WITH_GUESTS], ids=["ordinary", "fresh"])
def test_a_later_control_costs_at_most_the_address(lookup):
    controlled = lookup.controlled()
    verify(controlled)
    verify(controlled.controlled(CtrlSpec(cvs=0)))
    verify(lookup.erasure.controlled())
    assert toffolis(controlled) <= toffolis(lookup) + 5
    assert controlled.erasure == lookup.erasure.controlled()


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_a_later_control_of_a_narrow_word_costs_only_its_bits(bits):
    lookup = solved(random_table(27, bits), target_bitsizes=bits)
    controlled = lookup.controlled()
    assert verify(controlled).toffolis == toffolis(lookup) + bits
    assert_is_identity(in_turn(Loader.of(lookup.erasure).controlled(), controlled.erasure), bits)
    everywhere = range(32)
    assert lookup.solution.controlled.words_at(everywhere) == lookup.solution.words_at(everywhere)


def test_a_control_can_be_dropped_or_symbolic():
    planned = solved(random_table(27, 7), fresh=True, controls=1)
    for bloq in planned, planned.adjoint():
        verify(attrs.evolve(bloq, num_controls=0))
    k = sympy.Symbol("k", positive=True, integer=True)
    symbolic = solved(random_table(27, 7), fresh=True, controls=k)
    assert toffolis(symbolic) == toffolis(planned) + k - 1


def test_the_adjoint_of_the_adjoint_is_the_loader():
    assert WITH_GUESTS.adjoint().adjoint() == WITH_GUESTS == (WITH_GUESTS**-1) ** -1
    assert WITH_GUESTS.adjoint().signature.get_left("target0_").side is Side.LEFT


def test_unlookup():
    verify(ORDINARY.unlookup())
    verify(ORDINARY.unlookup().controlled())


@pytest.mark.parametrize("fresh", [False, True])
def test_with_data_solves_anew_in_the_same_qubits(fresh):
    lookup = best_qrom(random_table(27, 5), clean_budget=14, allocate_target=fresh)
    words = random_table(27, 5, 5)
    other = lookup.with_data(words)
    assert str(lookup) == str(other) == "SolvedQROM"
    assert other.signature == lookup.signature and other.num_clean <= 14
    assert other.data[0].tolist() == words.tolist()
    verify(other)


def test_a_solution_is_refused_for_another_table_or_target():
    with pytest.raises(ValueError, match="does not load the words"):
        attrs.evolve(ORDINARY, table=ORDINARY.table.with_data([random_table(27, 5, 1)]))
    with pytest.raises(ValueError, match="other sizes"):
        attrs.evolve(ORDINARY, table=Table.from_bitsize(27, 6))
    with pytest.raises(ValueError, match="allocate_target=True"):
        attrs.evolve(WITH_GUESTS, allocate_target=False)


def test_verify_sees_a_missing_phase_correction(monkeypatch):
    gates = stages.Unwind._gates
    broken = lambda *args: (gate for gate in gates(*args) if not gate.conditions)  # noqa: E731
    monkeypatch.setattr(stages.Unwind, "_gates", broken)
    with pytest.raises(VerificationError, match="phase"):
        verify(WITH_GUESTS.adjoint())


def test_the_score_has_a_few_boxes():
    def boxes(bloq):
        return [
            str(i.bloq) for i in sorted(bloq.decompose_bloq().bloq_instances, key=lambda i: i.i)
        ]

    assert boxes(ORDINARY) == ["Mix†", "Products", "Helpers†", "Mix"]
    assert boxes(WITH_GUESTS.adjoint()) == ["Mix†", "Helpers", "Unwind", "discard"]
