"""The paper's constructions against the paper's formulas."""

import itertools

import pytest
import sympy
from qualtran.bloqs.basic_gates import Toffoli
from qualtran.bloqs.mcmt import And

import qrom_bloqs as qb
from qrom_bloqs import formulas
from tests.helpers import (
    assert_looks_up,
    counted_gates,
    flatten,
    flattened_gates,
    qubits,
    random_table,
    same,
    toffolis,
    without_ceilings,
)

N, b, lam, alpha, mu, m = sympy.symbols("N b lambda alpha mu m")
packets = qb.BitPacketQROM.build_from_bitsize


def names(bloq):
    instances = sorted(bloq.decompose_bloq().bloq_instances, key=lambda instance: instance.i)
    return [str(instance.bloq) for instance in instances]


@pytest.mark.parametrize("controls", [0, 1])
def test_select_copy_formula(controls):
    bloq = qb.SelectCopyQROM.build_from_bitsize(N, b, block_size=lam, num_controls=controls)
    expected = formulas.select_copy(N, b, lam) - 2 * (1 - controls)
    assert same(without_ceilings(toffolis(bloq)), expected)
    assert bloq.num_dirty == formulas.bank_qubits(b, lam)


def test_alpha_form():
    bloq = packets(N, b, block_size=alpha * lam, num_packets=alpha, num_controls=1)
    assert same(without_ceilings(toffolis(bloq)), formulas.bit_packets_alpha(N, b, lam, alpha))
    assert same(without_ceilings(bloq.num_dirty), formulas.bit_packets_alpha_dirty(b, lam, alpha))


@pytest.mark.parametrize("options", [{"num_packets": b}, {"packet_size": 1}])
def test_single_bit_form(options):
    cost = without_ceilings(toffolis(packets(N, b, block_size=b * lam, num_controls=1, **options)))
    assert same(cost, formulas.bit_packets_single_bits(N, b, lam))
    assert same(sympy.diff(cost, N) * N, formulas.bit_packets_leading(N, b, lam))


def without_mod(expression):
    return expression.replace(sympy.Mod, lambda x, y: x - y * sympy.floor(x / y))


@pytest.mark.parametrize("controls", [0, 1])
def test_theorem_1(controls):
    bloq = packets(N, b, block_size=lam, packet_size=mu, num_controls=controls)
    saved = (1 - controls) * (sympy.ceiling(b / mu) + 1)
    assert same(toffolis(bloq), without_mod(formulas.theorem_1(N, b, lam, mu)) - saved)
    assert bloq.num_dirty == formulas.theorem_1_dirty(lam, mu)


def test_theorem_1_rescaled():
    bloq = packets(N, b, block_size=lam * sympy.floor(b / mu), packet_size=mu, num_controls=1)
    assert same(toffolis(bloq), without_mod(formulas.theorem_1_rescaled(N, b, lam, mu)))
    assert same(bloq.num_dirty, formulas.theorem_1_rescaled_dirty(b, lam, mu))


@pytest.mark.parametrize(("entries", "size"), [(3, 2), (9, 8), (16, 4), (23, 2), (37, 8)])
def test_gates_and_qubits_against_theorem_1(entries, size):
    for (bits, packet), controls in itertools.product([(1, 1), (4, 2), (5, 2), (5, 5)], [0, 1]):
        bloq = qb.BitPacketQROM.build_from_data(
            random_table(entries, bits),
            target_bitsizes=bits,
            block_size=size,
            packet_size=packet,
            num_controls=controls,
        )
        gates = flattened_gates(bloq)
        assert gates == counted_gates(bloq)
        saved = (1 - controls) * (bloq.num_packets + 1)
        met = gates[Toffoli()] + gates[And()] + gates[And(1, 0)]
        assert met == formulas.theorem_1(entries, bits, size, packet) - saved

        clean = formulas.theorem_1_clean(entries, size)
        assert bloq.num_clean == clean if controls else bloq.num_clean <= clean
        others = formulas.theorem_1_dirty(size, packet) + bloq.signature.n_qubits()
        assert qubits(bloq) == qb.verify(bloq).num_qubits == others + bloq.num_clean
    assert qubits(flatten(bloq)) == qubits(bloq)


@pytest.mark.parametrize(("entries", "size", "controls"), [(8, 2, 1), (6, 4, 0)])
def test_the_papers_five_bits_in_packets_of_two(entries, size, controls):
    data = random_table(entries, 5, seed=1)
    options = {"block_size": size, "packet_size": 2, "num_controls": controls}
    bloq = qb.BitPacketQROM.build_from_data(data, target_bitsizes=5, dirty_register=True, **options)
    assert names(bloq) == ["Sel₁", "Copy₁", "Sel₂", "Copy₂", "Sel₃", "Copy₃", "Sel₄", "Restore"]
    assert_looks_up(bloq, data)


def test_symbolic_decompositions_give_the_stages():
    options = {"block_size": lam, "dirty_register": True}
    select_copy = qb.SelectCopyQROM.build_from_bitsize(N, b, **options)
    assert names(select_copy) == ["Sel₁", "Copy", "Sel₂", "Restore"]
    two = packets(N, b, num_packets=2, **options)
    assert names(two) == ["Sel₁", "Copy₁", "Sel₂", "Copy₂", "Sel₃", "Restore"]
    assert same(toffolis(two), toffolis(packets(N, b, num_packets=alpha, **options)).subs(alpha, 2))
    assert names(packets(N, b, num_packets=alpha, **options)) == ["Selₖ Copyₖ", "Sel†", "Restore"]


@pytest.mark.parametrize("count", range(1, 8))
def test_any_number_of_packets_is_a_circuit_with_the_symbolic_cost(count):
    options = {"target_bitsizes": 7, "block_size": 4, "num_packets": count}
    bloq = qb.BitPacketQROM.build_from_data(random_table(16, 7), **options)
    symbolic = toffolis(packets(16, 7, block_size=4, num_packets=alpha))
    assert (bloq.num_packets, qb.verify(bloq).toffolis) == (count, symbolic.subs(alpha, count))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"packet_size": 9}, "packet_size=9 is more than the word's 8 bits"),
        ({"num_packets": 9}, "num_packets=9 is more than"),
        ({"packet_size": 0}, "packet_size must be at least 1"),
        ({"packet_size": 4, "num_packets": 4}, "disagree"),
        ({"packet_size": 4, "block_size": 4, "dirty_budget": 11}, "12 dirty.*dirty_budget=11"),
    ],
)
def test_bad_packets(options, message):
    with pytest.raises(ValueError, match=message):
        packets(64, 8, **options)


@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.parametrize("count", [m, 3, 100])
def test_sequential_formula(count, controls):
    options = {"num_tables": count, "block_size": lam, "num_controls": controls}
    bloq = qb.SequentialQROM.build_from_bitsize(N, b, **options)
    expected = formulas.sequential(N, b, lam, count) - (count + 1) * (1 - controls)
    assert same(without_ceilings(toffolis(bloq)), expected)
    assert bloq.num_dirty == formulas.bank_qubits(b, lam)
    assert names(bloq)[-2] == "Restore"


def test_sequential_tables_of_different_widths():
    tables = [random_table(6, bits, seed=bits) for bits in (1, 3, 2)]
    options = {"target_bitsizes": (1, 3, 2), "block_size": 2, "dirty_register": True}
    bloq = qb.SequentialQROM.build_from_data(*tables, **options)
    assert bloq.num_dirty == 3
    assert toffolis(bloq) == 4 * (3 - 2) + (6 + 3)
    assert_looks_up(bloq, tables[0] << 5 | tables[1] << 2 | tables[2])
    with pytest.raises(ValueError, match="num_tables=2, but 3"):
        qb.SequentialQROM.build_from_data(*tables, num_tables=2)


@pytest.mark.parametrize("controls", [0, 1])
def test_phase_lookup_formula(controls):
    bloq = qb.SelectCopyPhaseLookup.build_from_bitsize(N, block_size=lam, num_controls=controls)
    expected = formulas.select_copy_uncompute(N, lam) - 2 * (1 - controls)
    assert same(without_ceilings(toffolis(bloq)), expected)
    assert bloq.num_dirty == lam - 1


def test_berrys_formula():
    bloq = qb.SelectSwapDirtyQROM.build_from_bitsize(N, b, block_size=lam)
    assert same(without_ceilings(toffolis(bloq)), formulas.berry_select_swap(N, b, lam) - 4)
    assert bloq.num_dirty == formulas.bank_qubits(b, lam)
    assert names(bloq)[2:-1] == ["H", "Swap", "Sel", "Swap†"] * 2


def test_many_packets_that_do_not_divide_the_word():
    bloq = packets(10**6, 2048, block_size=16, packet_size=3, num_controls=1)
    assert names(bloq)[1:-1] == ["Selₖ Copyₖ", "Sel₆₈₄", "Restore"]
    assert toffolis(bloq) == formulas.theorem_1(10**6, 2048, 16, 3)
