import pickle

import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran import Bloq, CtrlSpec, QAny, QUInt, Signature
from qualtran.bloqs.arithmetic import Add, Xor
from qualtran.symbolics import Shaped

import qrom_bloqs as qb
from qrom_bloqs.drawing import draw_score
from qrom_bloqs.lookups.streaming.chain import ChainedStream
from qrom_bloqs.lookups.streaming.held import HeldStream
from tests.helpers import (
    counted_gates,
    flatten,
    flattened_gates,
    qubits,
    random_state,
    random_table,
    simulate,
    through_qualtran,
    toffolis,
)
from tests.lookups.test_streaming import FlipIfZero, Rotate

KINDS = {
    "held": (HeldStream, (5, 32), {"clean_budget": 30}),
    "divided": (HeldStream, (3, 1536), {"clean_budget": 60}),
    "chain": (ChainedStream, (3, 64), {"dirty_budget": 6}),
    "lent chain": (ChainedStream, (3, 64), {"dirty_budget": 6, "dirty_register": True}),
    "paper": (qb.StreamingQROM, (6, 256), {"dirty_budget": 100}),
}


def stream_of(kind, **more):
    cls, shape, options = KINDS[kind]
    consumers = [Xor(QAny(3))] * shape[0]
    stream = qb.best_stream(*random_table(shape, 3), consumers=consumers, **options, **more)
    assert type(stream) is cls
    return stream


@pytest.mark.parametrize(
    ("entries", "count", "budget", "target"),
    [
        (304, 53, 300, 294),
        (304, 53, 100, 1605),
        (4096, 50, 300, 5597),
        (4096, 50, 1100, 2463),
        (65536, 2, 1000, 1913),
    ],
)
def test_targets(entries, count, budget, target):
    stream = qb.best_stream(*random_table((count, entries), 16), clean_budget=budget)
    assert toffolis(stream) <= target
    assert stream.num_clean <= budget


@pytest.mark.parametrize("seed", range(24))
def test_it_is_right_and_never_dearer_than_the_other_ways(seed):
    rng = np.random.default_rng(seed)
    shape = [(1,), (2,), (7,), (24,), (64,), (3, 5)][seed % 6]
    count, bits = rng.integers(1, 5), int(rng.choice([1, 3, 12]))
    tables = random_table((count, *shape), bits, seed)
    if seed % 4 == 3:  # Small steps, which a chain can make use of.
        tables[1:] = tables[0] ^ np.arange(tables[0].size).reshape(shape) % 2
    options = {
        "target_bitsizes": bits,
        "num_controls": int(rng.integers(3)),
        "dirty_budget": int(rng.choice([0, 5, 40])),
        "clean_budget": [None, 8, 20, 70][rng.integers(4)],
        "dirty_register": bool(rng.integers(2)),
    }
    stream = qb.best_stream(*tables, **options)
    steps = [tables[0], *(tables[1:] ^ tables[:-1])]
    paper = qb.StreamingQROM.build_from_data(*tables, **options)
    assert toffolis(stream) <= toffolis(paper)
    assert toffolis(stream) <= sum(toffolis(qb.best_qrom(step, **options)) for step in steps)
    assert stream.num_dirty <= options["dirty_budget"]
    assert stream.num_clean <= (options["clean_budget"] or np.inf)
    assert [r for r in stream.signature if r.name != "dirty"] == [
        r for r in paper.signature if r.name != "dirty"
    ]
    used = qb.best_stream(*tables, consumers=[Xor(QAny(bits))] * count, **options)
    assert qb.verify(used).num_qubits == qubits(used)
    assert not qb.verify(stream.unlookup()).sampled
    assert list(stream.unlookup().signature.lefts()) == list(stream.signature.adjoint().lefts())


@pytest.mark.parametrize("route", [through_qualtran, qb.to_cirq])
@pytest.mark.parametrize("budget", [4, None])
def test_rotations_agree_with_cirq_and_the_adjoint_undoes_them(route, budget):
    tables = np.array(
        [[0, 1, 3, 2, 2, 2, 0, 3], [3, 1, 0, 0, 2, 1, 1, 1], [1, 2, 2, 0, 3, 0, 1, 3]]
    )
    consumers = [Rotate(False), Rotate(True), Rotate(False)]
    stream = qb.best_stream(*tables, consumers=consumers, clean_budget=budget)
    assert isinstance(stream, HeldStream) == (budget is not None)

    before = np.zeros((8, 4, 2), complex)
    before[:, 0] = random_state((8, 2))
    before /= np.linalg.norm(before)
    after = np.zeros_like(before)
    for x, (first, second, third) in enumerate(tables.T):
        direct = [cirq.rz(first), cirq.rx(second), cirq.rz(third)]
        after[x, third] = cirq.unitary(cirq.Circuit(g(cirq.q(0)) for g in direct)) @ before[x, 0]
    runs = (route(stream), before, after), (qb.to_cirq(stream.adjoint()), after, before)
    for (circuit, registers), start, end in runs:
        order = [qubit for r in stream.signature for qubit in registers[r.name].flat]
        np.testing.assert_allclose(simulate(circuit, order, start), end, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_the_methods_of_a_stream(kind):
    stream = stream_of(kind)
    assert qb.verify(stream).num_qubits == qubits(stream)
    assert toffolis(stream.adjoint()) == toffolis(stream)
    assert pickle.loads(pickle.dumps(stream)) == stream
    assert qb.to_qasm(stream).count("\nccx ") == toffolis(stream)
    for spec in CtrlSpec(), CtrlSpec(QAny(2), 2):
        qb.verify(stream.controlled(spec))
    qb.verify(stream.controlled().unlookup())
    other = stream.with_data(*random_table(KINDS[kind][1], 3, seed=1))
    assert other.signature == stream.signature
    assert other != stream
    qb.verify(other)


@pytest.mark.parametrize("kind", ["held", "chain"])
def test_counts_are_those_of_the_gates(kind):
    stream = stream_of(kind)
    assert flattened_gates(stream) == counted_gates(stream)


def test_verify_sees_a_wrong_step():
    stream = stream_of("chain")
    with pytest.raises(qb.VerificationError, match="consumer 0 is given the wrong word"):
        qb.verify(attrs.evolve(stream, steps=stream.steps[::-1]))


def test_controlled_controls_the_consumers_too():
    stream = qb.best_stream([0, 1, 1, 1], [1, 0, 0, 0], consumers=[FlipIfZero()] * 2)
    controlled = flatten(stream.controlled())
    for control, x in np.ndindex(2, 4):
        result = controlled.call_classically(control=control, selection=x, system=0)
        assert result[-2:] == (control * (x == 0), control)


def test_the_consumers_ancillas_count_beside_the_flags():
    tables, adders = random_table((9, 64), 8), [Add(QUInt(8))] * 9
    for budget in 30, 57, 64:
        stream = qb.best_stream(*tables, consumers=adders, word="a", clean_budget=budget)
        assert qubits(stream) - stream.signature.n_qubits() == stream.num_clean <= budget
    assert toffolis(stream) == 57 + 9 * 7


@pytest.mark.parametrize("count", [3, 70])
@pytest.mark.parametrize("name", ["flags", "quotient"])
def test_a_consumer_may_use_the_names_of_what_is_held(name, count):
    class Named(Bloq):
        signature = Signature.build(**{"x": 3, name: 3})

        def build_composite_bloq(self, bb, x, **other):
            return dict(zip(("x", name), bb.add(Xor(QAny(3)), x=x, y=other[name]), strict=True))

    tables = random_table((count, 48), 3)
    stream = HeldStream(
        table=qb.best_stream(*tables).table,
        num_tables=count,
        consumers=(Named(),) * count,
        block_size=12,
    )
    assert stream.grid.cut.divided
    assert qb.verify(stream).num_qubits == qubits(stream)


def test_symbols_give_the_count_of_the_circuit():
    N, b, m, M, W = sympy.symbols("N b m M W")
    stream = qb.best_stream(Shaped((N,)), target_bitsizes=b, num_tables=m, consumers=[Xor(QAny(b))])
    assert stream.decompose_bloq().signature == stream.signature
    real = qb.best_stream(*random_table((50, 4096), 16), clean_budget=300)
    values = {N: 4096, b: 16, m: 50, M: real.grid.num_flags, W: real.spread}
    assert toffolis(stream).subs(values) == toffolis(real)
    sizes = qb.best_stream(Shaped((4096,)), target_bitsizes=16, num_tables=50, clean_budget=300)
    assert toffolis(sizes) == toffolis(real)


def test_the_flags_are_one_wire_that_passes_the_consumers():
    stream = stream_of("held")
    bloqs = [i.bloq for i in stream.decompose_bloq().bloq_instances]
    holders = sorted(str(bloq) for bloq in bloqs if "flags" in (r.name for r in bloq.signature))
    assert holders == ["Flags", "Flags†", *(f"Lookup{k}" for k in "₁₂₃₄₅")]
    assert {"Flags", "Lookup₅"} <= {text.get_text() for text in draw_score(stream).texts}


@pytest.mark.parametrize("controls", [0, 3])
def test_a_small_budget_names_the_least(controls):
    tables = random_table((2, 200), 2)
    with pytest.raises(qb.BudgetError, match="clean_budget=1") as refusal:
        qb.best_stream(*tables, clean_budget=1, num_controls=controls)
    least = refusal.value.least_clean
    assert qb.best_stream(*tables, clean_budget=least, num_controls=controls).num_clean == least
    with pytest.raises(qb.BudgetError, match=f"at least {least} clean"):
        qb.best_stream(*tables, clean_budget=least - 1, num_controls=controls)


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ([], {}, "No data"),
        ([[1, 2], [1, 2, 3]], {}, "pad them"),
        ([[1, -2]], {}, "negative"),
        ([[1, 2]], {"consumers": []}, "0 consumer"),
        ([[1, 2]], {"block_size": 0}, "block_size must be at least 1"),
        ([[1, 2]], {"clean_budget": -1}, "clean_budget must be at least 0"),
        ([Shaped((4,))], {}, "with target_bitsizes"),
        ([Shaped((2,)), [1, 2]], {"target_bitsizes": 2}, "one Shaped"),
    ],
)
def test_bad_input(tables, options, message):
    with pytest.raises(ValueError, match=message):
        qb.best_stream(*tables, **options)
