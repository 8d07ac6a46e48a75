"""What holds for every lookup. A construction in the table of methods is tested for all of it."""

from collections import Counter

import attrs
import numpy as np
import pytest
import sympy
from qualtran import BloqBuilder, CtrlSpec, QAny, Register, Side
from qualtran.bloqs.basic_gates import Hadamard
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.resource_counting import GateCounts

import qrom_bloqs as qb
from qrom_bloqs.core.construction import MAX_OPEN_ROUNDS, Rounds
from qrom_bloqs.planning.methods import CIRCUITS
from tests.helpers import (
    GATE_COSTS,
    assert_looks_up,
    counted_gates,
    flatten,
    flattened_gates,
    qubits,
    random_table,
    toffolis,
)

LOOKUPS = [method.lookup for method in CIRCUITS.values() if not method.fixed]
PHASE_LOOKUPS = [method.phase_lookup for method in CIRCUITS.values() if method.phase_lookup]
XOR_LOOKUPS = [cls for cls in LOOKUPS if cls.build_from_data([1]).signature.thru_registers_only]
BORROWERS = [cls for cls in LOOKUPS + PHASE_LOOKUPS if "Clean" not in cls.__name__]


def build(cls, *data, block_size, **options):
    """With parameters that take several rounds, where the class has any."""
    if cls is qb.BitPacketQROM:
        options["packet_size"] = 1
    if cls in (qb.DenseQROM, qb.PairedQROM, qb.DensePhaseLookup) and block_size > 1:
        options["dirty_budget"] = 3
    if issubclass(cls, qb.PooledQROM) and np.max(data[0]) > 1:
        options |= {"num_slices": 2, "dirty_budget": 1}
    return cls.build_from_data(*data, block_size=block_size, **options)


@pytest.mark.parametrize("cls", LOOKUPS)
@pytest.mark.parametrize(
    ("shape", "block_size", "controls"),
    [(1, 1, 0), (1, 1, 2), (5, 1, 0), (7, 2, 0), (6, 2, 1), (5, 4, 0), (4, 2, 3), ((3, 3), 2, 0)],
)
def test_state_vector_through_qualtran(cls, shape, block_size, controls):
    data = random_table(shape, 2, seed=controls + block_size)
    options = {"target_bitsizes": 2, "num_controls": controls, "dirty_register": True}
    assert_looks_up(build(cls, data, block_size=block_size, **options), data)


@pytest.mark.parametrize("cls", PHASE_LOOKUPS)
@pytest.mark.parametrize(
    ("shape", "block_size", "controls"),
    [(1, 1, 1), (5, 1, 0), (7, 2, 0), (13, 4, 0), (11, 4, 1), (8, 8, 2), ((3, 3), 4, 0)],
)
def test_phases_through_qualtran(cls, shape, block_size, controls):
    bits = random_table(shape, 1, seed=3)
    bits.flat[0] = 1  # which takes a global phase
    bloq = build(cls, bits, block_size=block_size, num_controls=controls, dirty_register=True)
    assert_looks_up(bloq, bits, as_phase=True)


@pytest.mark.parametrize("cls", PHASE_LOOKUPS)
def test_one_entry_is_a_global_phase(cls):
    assert cls.build_from_data([1]).tensor_contract() == pytest.approx(-1)


def test_the_state_vector_check_fails_on_a_broken_circuit(monkeypatch):
    data = random_table(7, 2)
    bloq = qb.SelectCopyQROM.build_from_data(data, block_size=2, dirty_register=True)
    assert_looks_up(bloq, data)
    figure = type(bloq).figure
    monkeypatch.setattr(type(bloq), "figure", lambda *args: figure(*args)[:-1])
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        assert_looks_up(bloq, data)


@pytest.mark.parametrize("cls", LOOKUPS + PHASE_LOOKUPS)
def test_random_tables_verify_and_have_the_stated_width(cls):
    rng = np.random.default_rng(7)
    for seed in range(40):
        shape = tuple(rng.integers(1, [40, 7, 5][axes := seed % 3], axes + 1))
        block_size = 1 << rng.integers(int(np.prod(shape)).bit_length())
        data = [random_table(shape, 1, seed)]
        options = {"num_controls": seed % 4, "dirty_register": seed % 5 < 2}
        if cls in LOOKUPS:
            data = [random_table(shape, 3, seed), random_table((*shape, 2), 2, seed + 1)]
            options["target_shapes"] = ((), (2,))
        bloq = build(cls, *data, block_size=block_size, **options)
        report = qb.verify(bloq)
        assert report.num_qubits == qubits(bloq)
        assert report.toffolis == bloq.stage_toffolis + max(bloq.num_controls - 1, 0)


@pytest.mark.parametrize("cls", LOOKUPS + PHASE_LOOKUPS)
@pytest.mark.parametrize(
    ("shape", "block_size", "controls"),
    [(1, 1, 0), (9, 1, 0), (21, 2, 0), (8, 8, 0), (27, 8, 1), ((3, 5), 4, 3), ((5, 3), 8, 0)],
)
def test_the_call_graph_has_exactly_the_gates(cls, shape, block_size, controls):
    data = random_table(shape, 3 if cls in LOOKUPS else 1, seed=5)
    bloq = build(cls, data, block_size=block_size, num_controls=controls)
    met, counted = flattened_gates(bloq), counted_gates(bloq)
    if "Paired" in cls.__name__:  # Its Cliffords are a bound, in which a bare gate has a control.
        met, counted = (Counter(costs_of(gates)) for gates in (met, counted))
        assert met.pop("clifford", 0) <= counted.pop("clifford", 0)
    assert met == counted


def costs_of(gates):
    return sum((GATE_COSTS[gate] * n for gate, n in gates.items()), GateCounts()).asdict()


@pytest.mark.parametrize("cls", [qb.BitPacketQROM, qb.DenseQROM, qb.DensePhaseLookup])
def test_many_rounds_are_one_box_with_the_same_gates(cls):
    if cls is qb.DensePhaseLookup:
        bloq = cls.build_from_data(random_table(300, 1), block_size=256, num_dirty=1)
    else:
        data = [int(x) << 40 | int(x) for x in random_table(8, 30)]
        options = {"packet_size": 1} if cls is qb.BitPacketQROM else {"num_dirty": 1}
        bloq = cls.build_from_data(data, block_size=2, num_controls=2, **options)
    (rounds,) = (callee for callee in bloq.bloq_counts() if isinstance(callee, Rounds))
    assert rounds.stop > MAX_OPEN_ROUNDS
    assert flattened_gates(bloq) == counted_gates(bloq)
    assert qb.verify(bloq).toffolis == toffolis(bloq.sizes_only)


@pytest.mark.parametrize("cls", XOR_LOOKUPS)
@pytest.mark.parametrize("shape", [(1,), (6,), (3, 1, 5)])
def test_signature_is_qroms(cls, shape):
    data = random_table(shape, 3), random_table((*shape, 2, 3), 2)
    options = {"target_bitsizes": (4, 2), "target_shapes": ((), (2, 3)), "num_controls": 2}
    bloq = cls.build_from_data(*data, **options)
    assert bloq.signature == QROM.build_from_data(*data, **options).signature
    assert bloq.adjoint() == bloq


@pytest.mark.parametrize("cls", XOR_LOOKUPS)
def test_symbolic_signature_is_qroms(cls):
    n, m, b, c, lam = sympy.symbols("N M b c lambda")
    for shape in n, (m, n):
        bloq = cls.build_from_bitsize(shape, (b, 3), num_controls=c, block_size=lam)
        assert bloq.signature == QROM.build_from_bitsize(shape, (b, 3), num_controls=c).signature
        assert bloq.decompose_bloq().signature == bloq.signature


@pytest.mark.parametrize("cls", [cls for cls in LOOKUPS if cls.__name__ in qb.__all__])
def test_symbolic_counts_are_the_numeric_ones(cls):
    n, b, lam, c, mu = sympy.symbols("N b lambda c mu")
    own = {qb.BitPacketQROM: {"packet_size": mu}, qb.DenseQROM: {"num_dirty": mu * lam / 2}}
    own[qb.PooledQROM] = {"num_slices": sympy.Integer(1)}
    own[qb.PairedQROM] = {"num_dirty": mu * lam / 2, "num_branches": mu + 1}
    own[qb.CleanQROM] = {"spread": lam / 4}
    options = {"block_size": lam, "num_controls": c, **own.get(cls, {})}
    symbolic = cls.build_from_bitsize(n, b, **options)
    values = {n: 1024, b: 7, lam: 8, c: 3, mu: 3}
    numeric = cls.build_from_bitsize(1024, 7, **{k: v.subs(values) for k, v in options.items()})
    assert toffolis(symbolic).subs(values) == toffolis(numeric)
    assert qubits(symbolic).subs(values) == qubits(numeric)


@pytest.mark.parametrize("cls", XOR_LOOKUPS)
def test_classical_action_and_tensor_agree_with_qrom(cls):
    data = random_table(8, 2), random_table(8, 1, seed=2)
    options = {"target_bitsizes": (2, 1), "num_controls": 1}
    bloq, qrom = build(cls, *data, block_size=2, **options), QROM.build_from_data(*data, **options)
    np.testing.assert_allclose(bloq.tensor_contract(), qrom.tensor_contract(), atol=1e-9)
    views = [bloq] if Hadamard() in counted_gates(bloq) else [bloq, flatten(bloq)]
    for control, x in np.ndindex(2, 8):
        inputs = {"control": control, "selection": x, "target0_": 1, "target1_": 1}
        for view in views:
            assert view.call_classically(**inputs) == qrom.call_classically(**inputs)


def test_classical_action_with_target_shapes():
    data = random_table((4, 2, 2), 3)
    bloq = qb.BitPacketQROM.build_from_data(data, target_shapes=((2, 2),), block_size=2)
    for view in bloq, bloq.decompose_bloq():
        _, loaded = view.call_classically(selection=3, target0_=np.ones((2, 2), int))
        np.testing.assert_array_equal(loaded, data[3] ^ 1)


@pytest.mark.parametrize("cls", LOOKUPS)
def test_wide_words(cls):
    data = [pow(3, 1000 + k, 2**2048 + 981) for k in range(6)]
    options = {qb.BitPacketQROM: {"packet_size": 600}, qb.DenseQROM: {"num_dirty": 999}}
    bloq = cls.build_from_data(data, target_bitsizes=2049, block_size=2, **options.get(cls, {}))
    assert qb.verify(bloq).num_checked == 6


@pytest.mark.parametrize("cls", LOOKUPS + PHASE_LOOKUPS)
def test_controlled_is_one_more_control(cls):
    data = random_table(16, 1)
    bloq = build(cls, data, block_size=4)
    assert bloq.controlled() == attrs.evolve(bloq, num_controls=1)
    assert bloq.controlled().controlled() == attrs.evolve(bloq, num_controls=2)
    assert toffolis(bloq.controlled().controlled()) == toffolis(bloq.controlled()) + 1


@pytest.mark.parametrize("had", [0, 1, 2])
@pytest.mark.parametrize("spec", [CtrlSpec(), CtrlSpec(cvs=0), CtrlSpec(QAny(2), 2)])
def test_a_controlled_algorithm_gives_the_control_to_its_lookup(had, spec):
    bloq = qb.SelectCopyQROM.build_from_data([1, 2, 3, 1], block_size=2, num_controls=had)
    controlled = bloq.as_composite_bloq().controlled(spec)
    flat = flatten(controlled)
    for new, old in np.ndindex(2**spec.num_qubits, 2**had):
        inputs = {"ctrl": new, "selection": 2, "target0_": 0} | ({"control": old} if had else {})
        active = spec.is_active(new) and old == 2**had - 1
        assert flat.call_classically(**inputs)[-1] == 3 * active


@pytest.mark.parametrize("cls", BORROWERS)
def test_dirty_qubits_are_borrowed_or_lent(cls):
    data = random_table(16, 1)
    borrows, lent = (build(cls, data, block_size=4, dirty_register=flag) for flag in (False, True))
    dirty = QAny(lent.num_dirty)
    assert {Allocate(dirty, True), Free(dirty, True)} <= set(borrows.decompose_bloq().bloq_counts())
    assert list(lent.signature) == [*borrows.signature, Register("dirty", dirty)]
    assert qubits(lent) == qubits(borrows) == qubits(lent.decompose_bloq())


@pytest.mark.parametrize(
    "cls", [cls for cls in LOOKUPS if cls in BORROWERS and not issubclass(cls, qb.PooledQROM)]
)
def test_blocks_of_one_need_no_dirty_qubits(cls):
    bloq = cls.build_from_bitsize(100, 8, dirty_budget=0, dirty_register=True)
    assert (bloq.block_size, bloq.num_dirty) == (1, 0)
    assert "dirty" not in [register.name for register in bloq.signature]
    assert toffolis(bloq) == (100 - 1 - 7 if issubclass(cls, qb.DenseQROM) else 100 - 2)


def test_walks_skip_addresses_outside_the_shape():
    bloq = qb.SelectCopyQROM.build_from_bitsize((5, 9), 3, block_size=4, num_controls=1)
    assert toffolis(bloq) == qb.formulas.select_copy(5 * 12, 3, 4)


def test_wider_selection_registers():
    qrom = QROM([np.array([3, 1, 2, 0, 1])], selection_bitsizes=(70,), target_bitsizes=(2,))
    bloq = qb.DenseQROM.build_from_table(qb.tables.Table.from_qualtran(qrom), block_size=2)
    assert bloq.signature == qrom.signature
    assert qb.verify(bloq).num_past_end > 0


def test_berrys_targets_start_at_zero():
    data = random_table(8, 2)
    bloq = qb.SelectSwapDirtyQROM.build_from_data(data, block_size=2, dirty_register=True)
    assert bloq.signature.get_right("target0_").side is Side.RIGHT
    bb, soqs = BloqBuilder.from_signature(bloq.signature.adjoint())
    assert_looks_up(bloq, data, route=qb.to_cirq)
    assert toffolis(bb.finalize(**bb.add_d(bloq.adjoint(), **soqs))) == toffolis(bloq)


def test_every_decomposition_is_short():
    data = [pow(3, 200 + k, 2**300 + 1) for k in range(200)]
    bloq = qb.BitPacketQROM.build_from_data(data, block_size=4, packet_size=200)
    lengths = []
    while type(bloq).__module__.startswith("qrom_bloqs"):
        instances = bloq.decompose_bloq().bloq_instances
        lengths.append(len(instances))
        bloq = max(
            (i.bloq for i in instances),
            key=lambda b: (type(b).__name__ in ("Select", "Part"), len(getattr(b, "run", ()))),
        )
    assert len(lengths) >= 3
    assert max(lengths) < 60
