"""An error speaks of the arguments that the user gave, and advises only what the call allows."""

import re

import pytest
import sympy

import qrom_bloqs as qb
from qrom_bloqs.stages import Layout, Select

N, b = sympy.symbols("N b")
SHORT, LONG = [3, 1, 4, 1, 5, 9, 2, 6], [pow(3, k, 251) for k in range(1024)]
CLEAN, DENSE, POOLED = qb.CleanQROM, qb.DenseQROM, qb.PooledQROM


@pytest.mark.parametrize(
    ("call", "arguments", "given"),
    [
        (CLEAN.build_from_data, [SHORT], {"block_size": 16}),
        (CLEAN.build_from_data, [SHORT], {"num_flags": 16}),
        (CLEAN.build_from_data, [SHORT], {"spread": 16}),
        (CLEAN.build_from_data, [SHORT], {"block_size": 6, "num_flags": 2}),
        (CLEAN.build_from_data, [LONG], {"num_flags": 8, "clean_budget": 2}),
        (CLEAN.build_from_bitsize, [N, b], {"block_size": 6, "spread": 2}),
        (qb.CleanPhaseLookup.build_from_data, [[0, 1, 1]], {"block_size": 16}),
        (DENSE.build_from_data, [SHORT], {"num_dirty": 1000}),
        (DENSE.build_from_data, [[1]], {"num_dirty": 1}),
        (DENSE.build_from_bitsize, [N, b], {"block_size": 4, "dirty_budget": 0}),
        (POOLED.build_from_data, [LONG], {"num_slices": 3, "clean_budget": 2}),
        (qb.BitPacketQROM.build_from_data, [LONG], {"packet_size": 4, "clean_budget": 1}),
        (qb.StreamingQROM.build_from_data, [LONG, LONG], {"clean_budget": 1}),
        (qb.best_qrom, [LONG], {"clean_budget": 3}),
        (qb.best_qrom, [LONG], {"clean_budget": 3, "block_size": 16}),
        (qb.best_qrom, [[0] * 1000 + [1] * 24], {"clean_budget": 0}),
        (qb.compare, [1024, 8], {"clean_budget": 3}),
    ],
)
def test_it_quotes_what_was_given_and_no_more(call, arguments, given):
    with pytest.raises(ValueError, match="=") as caught:
        call(*arguments, **given)
    message = str(caught.value)
    assert dict(re.findall(r"(\w+)=(\w+)", message)) == {k: str(v) for k, v in given.items()}
    assert "block_size" in given or "block_size" not in message


def test_more_dirty_qubits_are_advised_only_where_they_help():
    with pytest.raises(qb.BudgetError, match="9 clean .* allow more dirty qubits"):
        DENSE.build_from_data(LONG, dirty_budget=0, clean_budget=6)
    assert DENSE.build_from_data(LONG, dirty_budget=1, clean_budget=6).num_clean <= 6
    with pytest.raises(qb.BudgetError, match=r"Raise the budget\.$"):
        CLEAN.build_from_data(LONG, clean_budget=6)


def test_a_stage_names_its_own_arguments():
    layout = Layout.build_from_bitsize(2, 1, block_size=1)
    with pytest.raises(ValueError, match=r"^target\[1\] = 2"):
        Select.build_from_data(layout, target=[0, 2])
    with pytest.raises(ValueError, match=r"^banks\[1, 0\] = 2"):
        Select.build_from_data(layout, banks=[[0], [2]])
    with pytest.raises(ValueError, match="^bank_size must"):
        Select.build_from_data(layout, banks=[[0], [1]], bank_size=0)


@pytest.mark.parametrize("name", ["max_addresses", "seed"])
def test_verify_takes_no_symbols(name):
    with pytest.raises(ValueError, match=f"{name}=N is symbolic"):
        qb.verify(qb.best_qrom(SHORT), **{name: N})
