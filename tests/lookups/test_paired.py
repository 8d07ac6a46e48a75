"""The paired lookup, against Cirq's simulators, and `verify` against broken ones."""

import itertools
import pickle
import random

import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.symbolics import Shaped

import qrom_bloqs as qb
from qrom_bloqs.lookups.paired import branch, choices, encoding
from qrom_bloqs.lookups.paired.paulis import Paulis
from qrom_bloqs.planning.job import Job
from qrom_bloqs.planning.limits import Limits
from qrom_bloqs.planning.methods import CIRCUITS
from qrom_bloqs.simulation.clifford import CliffordGate, SignedPauli, as_pauli
from qrom_bloqs.tables import Table
from tests.helpers import (
    GATE_COSTS,
    assert_looks_up,
    flattened_gates,
    overlap_after_erasing,
    qubits,
    random_table,
    targets,
    toffolis,
)
from tests.rewrite.test_borrow import beside


def paired(data, block_size=2, num_dirty=1, num_branches=2, **options):
    sizes = {"block_size": block_size, "num_dirty": num_dirty, "num_branches": num_branches}
    return qb.PairedQROM.build_from_data(data, **sizes, **options)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (random_table(16, 2), {}),
        (random_table(11, 2), {"num_dirty": 2, "num_controls": 1}),
        (random_table(29, 2), {"num_branches": 4}),
        (random_table(13, 1), {"num_branches": 4, "num_controls": 1}),
        (random_table(32, 1), {"num_branches": 8}),
        (random_table((3, 5), 2), {}),
        (np.zeros(16, int), {"num_branches": 4}),
    ],
)
def test_cirqs_state_vector(data, options):
    assert_looks_up(paired(data, dirty_register=True, **options), data, route=qb.to_cirq)


@pytest.mark.parametrize("controls", [0, 1])
def test_an_unlookup_cancels_it_past_the_end(controls):
    lookup = paired(random_table(9, 2), num_controls=controls, dirty_register=True)
    assert overlap_after_erasing(lookup, lookup.unlookup(every_address=True)) == pytest.approx(1)


def on_stabilizer_simulator(lookup, address, seed):
    """The gates at one address. There a Toffoli has a classical control, and is a Clifford."""
    circuit, registers = qb.to_cirq(lookup, unitary=True)
    bits = dict.fromkeys(circuit.all_qubits(), 0)
    bits |= zip(
        registers["selection"], map(int, f"{address:0{len(registers['selection'])}b}"), strict=True
    )
    quantum = {*registers["dirty"], *registers["target0_"]}
    operations = []
    for operation in circuit.all_operations():
        *controls, target = operation.qubits
        is_z = operation.gate in (cirq.Z, cirq.CZ)
        if is_z:
            *controls, target = sorted(operation.qubits, key=quantum.__contains__)
        if operation.gate == cirq.I or not all(bits[q] for q in controls if q not in quantum):
            continue
        controls = [q for q in controls if q in quantum]
        if target not in quantum and (controls or operation.gate == cirq.H):
            quantum.add(target)
            operations += [cirq.X(target)] * bits[target]
        if target in quantum:
            gate = cirq.H if operation.gate == cirq.H else cirq.Z if is_z else cirq.X
            operations.append(gate.controlled(len(controls)).on(*controls, target))
        elif is_z:
            operations += [cirq.global_phase_operation(-1)] * bits[target]
        else:
            bits[target] ^= 1
    dirty, rng = list(registers["dirty"]), random.Random(seed)
    mix = [cirq.H(q) for q in dirty[::2]] + [cirq.CNOT(*rng.sample(dirty, 2)) for _ in range(40)]
    whole = cirq.Circuit(mix, operations, cirq.inverse(mix))
    order = [*sorted(quantum - {*registers["target0_"]}), *registers["target0_"]]
    return cirq.CliffordSimulator().simulate(whole, qubit_order=order).final_state.ch_form


def test_cirqs_phase_exact_stabilizer_simulator():
    data = random_table(64, 8)
    lookup = paired(data, block_size=4, num_dirty=16, num_branches=2)
    for address in 6, 37, 59:  # Both branches.
        state = on_stabilizer_simulator(lookup, address, address)
        assert state.inner_product_of_state_and_x(int(data[address])) == pytest.approx(1)


def test_the_exact_clifford_test_agrees_with_matrices():
    rng, line, found = random.Random(0), cirq.LineQubit.range(3), 0
    for _ in range(150):
        gates = []
        for _ in range(rng.randrange(1, 5)):
            qubit = rng.randrange(3)
            x, z = (rng.getrandbits(3) & ~(1 << qubit) for _ in "xz")
            gates += [
                CliffordGate(qubit),
                CliffordGate(qubit, SignedPauli(x, z, rng.getrandbits(1))),
            ]
        gates *= rng.choice([2, 3, 4, 6, 12])
        matrix = np.eye(8)
        for qubit, pauli in gates:
            operations = (
                [cirq.H(line[qubit])] if pauli is None else [cirq.Z(line[qubit])] * pauli.sign
            )
            for gate, mask in zip((cirq.CNOT, cirq.CZ), pauli or (), strict=False):
                operations += [gate(line[qubit], line[i]) for i in range(3) if mask >> i & 1]
            matrix = cirq.Circuit(operations).unitary(line[::-1]).real @ matrix
        paulis = {
            SignedPauli(x, z, sign): np.array(
                [
                    [(-1) ** (sign + (z & i).bit_count()) * (i == j ^ x) for j in range(8)]
                    for i in range(8)
                ]
            )
            for x, z, sign in itertools.product(
                [int(abs(matrix[:, 0]).argmax())], range(8), range(2)
            )
        }
        expected = next((p for p, own in paulis.items() if np.allclose(own, matrix)), None)
        assert as_pauli(gates, 3, 0) == expected
        found += expected is not None
    assert 30 < found < 140


@pytest.mark.parametrize("num_dirty", [1, 2, 5, 20])
def test_frames_close_within_their_gates(num_dirty):
    paulis, rng = Paulis(num_dirty + 2), np.random.default_rng(num_dirty)
    for length in [2, 4, 6, 40] * 10:
        wanted, direct = (
            paulis.from_bits(*rng.integers(2, size=(2, length, num_dirty))) for _ in "wd"
        )
        assert len(branch.build_branch(paulis, wanted, direct).pairs) == length // 2 + num_dirty + 5


def drop_closing_gate(built):
    pairs, i = built.pairs[:], len(built.letters) // 2
    pairs[i] = 0, 0
    return built._replace(pairs=pairs)


@pytest.mark.parametrize(
    ("breaks", "message"),
    [
        (drop_closing_gate, "frame that is not closed"),
        (
            lambda b: b._replace(letters=[b.letters[0] ^ 1, *b.letters[1:]]),
            "clean qubit does not end",
        ),
        (lambda b: b._replace(undo=b.undo ^ 1), "the phase is wrong"),
        (lambda b: b._replace(undo=b.undo ^ 2), "a dirty qubit is not returned"),
    ],
    ids=["a closing gate", "a spare letter", "a branch's sign", "the closed frame"],
)
def test_verify_sees_one_wrong(breaks, message, monkeypatch):
    calls = itertools.count()

    def build(*args):
        built = branch.build_branch(*args)
        return breaks(built) if next(calls) == 1 else built

    monkeypatch.setattr(encoding, "build_branch", build)
    with pytest.raises(qb.VerificationError, match=message) as caught:
        qb.verify(paired(random_table(128, 4), block_size=4, num_dirty=4, num_branches=4))
    assert caught.value.address == 8  # The first of branch 2.


@pytest.mark.parametrize("block", [0, 31])
def test_verify_sees_the_sign_of_one_block(block, monkeypatch):
    def to_flags(shape, x, z, signs, right=encoding.to_flags):
        signs[block] ^= 1
        right(shape, x, z, signs)

    monkeypatch.setattr(encoding, "to_flags", to_flags)
    with pytest.raises(qb.VerificationError, match=f"address {4 * block}: .*the phase is wrong"):
        qb.verify(paired(random_table(128, 4), block_size=4, num_dirty=4, num_branches=4))


def test_counting_builds_no_frame_and_verify_reports_the_cliffords(monkeypatch):
    data = random_table(4096, 16)
    with monkeypatch.context() as patch:
        patch.setattr(encoding, "build_branch", None)
        lookup = qb.best_qrom(data, dirty_budget=16, clean_budget=11)
        assert "branches" in lookup.parameters and toffolis(lookup) == lookup.num_toffolis
        assert qubits(lookup) == 12 + 16 + lookup.num_dirty + lookup.num_clean
        lookup.decompose_bloq()
    assert 1.2 < qb.verify(lookup).cliffords / (data.size * 8) < 2.5
    assert pickle.loads(pickle.dumps(lookup)) == lookup


def test_the_reported_cliffords_are_those_of_the_flat_circuit():
    lookup = paired(random_table(40, 3), num_dirty=2, num_branches=4)
    flat = sum(GATE_COSTS[gate].clifford * n for gate, n in flattened_gates(lookup).items())
    assert qb.verify(lookup).cliffords == flat


def test_a_loader_and_its_erasure():
    load = qb.best_qrom(random_table(4000, 8), dirty_budget=8, allocate_target=True)
    assert "branches" in load.parameters
    for bloq in load, load.adjoint(), load.controlled():
        assert qb.verify(bloq, max_addresses=500).toffolis == bloq.num_toffolis


@pytest.mark.parametrize("row", targets("lookup"), ids=lambda row: f"{row.entries}x{row.bits}")
def test_targets(row):
    budgets = {"dirty_budget": row.dirty_budget, "clean_budget": row.clean_budget}
    lookup = qb.best_qrom(Shaped((row.entries,)), target_bitsizes=row.bits, **budgets)
    assert toffolis(lookup) <= row.target
    assert lookup.num_dirty <= row.dirty_budget and lookup.num_clean <= row.clean_budget
    assert qb.compare(row.entries, row.bits, **budgets).best.toffolis == toffolis(lookup)


@pytest.mark.parametrize(
    ("shape", "bits", "dirty", "clean"), [(900, 5, 6, 12), ((9, 70), 3, 3, 40), (5000, 2, 9, 11)]
)
def test_the_search_is_exact(shape, bits, dirty, clean):
    build = qb.PairedQROM.build_from_bitsize
    counts = []
    for size, h, d in itertools.product([2, 4, 8, 16, 32, 64], [2, 4, 8, 16], range(1, dirty + 1)):
        try:
            own = build(
                shape, bits, block_size=size, num_branches=h, num_dirty=d, clean_budget=clean
            )
        except ValueError:
            continue
        counts.append(own.num_toffolis)
        prices = choices.paired_prices(own.layout, h, False)
        assert prices.num_clean == own.num_clean
    assert build(shape, bits, dirty_budget=dirty, clean_budget=clean).num_toffolis == min(counts)


@pytest.mark.parametrize("name", ["paired", "pooled, paired", "clean"])
def test_the_floors_are_true(name):
    rng, method = random.Random(1), CIRCUITS[name]
    for _ in range(40):
        shape = [rng.randrange(5, 1 << rng.randrange(4, 11)) for _ in range(rng.choice([1, 2, 2]))]
        table = Table.from_bitsize(shape, rng.randrange(1, 30))
        budgets = {"dirty_budget": rng.randrange(1, 99), "clean_budget": rng.randrange(24, 99)}
        lookup = method.lookup.build_from_table(table, **budgets)
        if name == "clean" or "branches" in lookup.parameters:
            assert method.floor(table, Limits(**budgets)) <= lookup.num_toffolis


def test_without_a_clean_budget_it_takes_no_more_than_unary_iteration():
    for n in 10**4, 10**6, 10**9:
        lookup = qb.best_qrom(Shaped((n,)), target_bitsizes=16, dirty_budget=8)
        assert "branches" in lookup.parameters and lookup.num_clean <= (n - 1).bit_length() - 1


@pytest.mark.parametrize("allocate_target", [False, True])
def test_a_lent_register_keeps_its_width(allocate_target):
    for n, dirty in (10**5, 45), (10**6, 100), (300_000, 150):
        options = {
            "dirty_budget": dirty,
            "dirty_register": True,
            "allocate_target": allocate_target,
        }
        older = Job(**options, may_pair=False).plan(Table.from_bitsize(n, 20))
        lookup = qb.best_qrom(Shaped((n,)), target_bitsizes=20, **options)
        assert lookup.signature == older.signature and lookup.num_toffolis < older.num_toffolis


def test_the_rewriter_uses_it():
    theirs = beside(QROM.build_from_data(random_table(65_536, 4)), 16)
    result = qb.borrow_idle_qubits(theirs)
    assert "branches" in result.changes[0].replacement.parameters
    assert qubits(result) <= qubits(theirs)


def test_symbols():
    n, b, lam, d, h = symbols = sympy.symbols("N b lambda D h")
    lookup = qb.PairedQROM.build_from_bitsize(n, b, block_size=lam, num_dirty=d)
    assert toffolis(lookup).free_symbols == set(symbols)
    assert lookup.decompose_bloq().signature == lookup.signature
    values = {n: 10**6, b: 16, lam: 128, d: 128, h: 4}
    numeric = attrs.evolve(
        lookup, table=Table.from_bitsize(10**6, 16), block_size=128, num_dirty=128, num_branches=4
    )
    assert 1 <= toffolis(lookup).subs(values) / toffolis(numeric) < 1.05


@pytest.mark.parametrize(
    ("options", "message"),
    [({"num_branches": 3}, "not a power of two"), ({"num_branches": 8}, "allows at most 4")],
)
def test_bad_branches(options, message):
    with pytest.raises(ValueError, match=message):
        paired(range(16), **options)
