"""`best_qrom` on tables that are parities or short polynomials, and `with_data`."""

import numpy as np
import pytest

import qrom_bloqs as qb
from tests.helpers import (
    assert_looks_up,
    counted_gates,
    flattened_gates,
    qubits,
    random_table,
    toffolis,
)

X = np.arange(4096)
POWERS = [pow(3, k, 251) for k in range(1024)]


@pytest.mark.parametrize(
    "data", [X, X[:3000], X ^ X >> 1, 4095 - X, (X >> 6 ^ X & 63).reshape(64, 64)[:50, :33]]
)
def test_parities_of_the_address_are_free(data):
    assert qb.verify(qb.best_qrom(data, clean_budget=0)).toffolis == 0


def test_a_parity_of_address_and_word_is_free():
    words, x = random_table(512, 5), X[:512]
    mixed = words << 4 | (words ^ x >> 3 ^ 5) & 15
    assert qb.verify(qb.best_qrom(mixed)).toffolis <= toffolis(qb.best_qrom(words))


def test_under_a_control_each_independent_parity_takes_one_toffoli():
    data = [x.bit_count() % 2 * 5 for x in range(4096)]
    assert qb.verify(qb.best_qrom(data, num_controls=1)).toffolis == 1


def test_few_terms_are_all_that_is_paid_for():
    assert qb.verify(qb.best_qrom(X >> 6 & X & 63)).toffolis == 6
    assert qb.verify(qb.best_qrom((X & 7 == 7) ^ (X & 15 == 15) ^ (X >> 10 == 3))).toffolis == 4


@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.parametrize("data", [X[:16] >> 2 & X[:16], X[:13] ^ 5, X[:16] % 3 << 1 | X[:16] % 2])
def test_in_the_state_vector(data, controls):
    lookup = qb.best_qrom(data, num_controls=controls)
    assert flattened_gates(lookup) == counted_gates(lookup)
    assert_looks_up(lookup, data)


@pytest.mark.parametrize("allocate_target", [False, True])
@pytest.mark.parametrize(("dirty", "clean"), [(0, 5), (0, 30), (20, None), (20, 8)])
def test_with_data_keeps_the_signature_and_the_budgets(dirty, clean, allocate_target):
    options = {"dirty_budget": dirty, "clean_budget": clean, "allocate_target": allocate_target}
    options |= {"dirty_register": True, "target_bitsizes": 8}
    first = qb.best_qrom(POWERS[:256] * 4, **options)
    for data in X[:1024] % 256, POWERS, POWERS[:32] * 32:
        lookup = first.with_data(data)
        assert lookup.signature == lookup.with_data(POWERS).signature == first.signature
        assert clean is None or lookup.num_clean <= clean
        assert np.array_equal(lookup.data[0], data)
        qb.verify(lookup)
    assert toffolis(lookup) <= 26


def test_with_data_quotes_the_budget_that_was_given():
    with pytest.raises(qb.BudgetError, match="clean_budget=0"):
        qb.best_qrom(X[:1024] % 256, clean_budget=0).with_data(POWERS)


def test_a_lent_register_keeps_the_width_that_it_had_in_0_2_0():
    lookup = qb.best_qrom(range(1000), dirty_budget=100, dirty_register=True)
    assert lookup.signature.get_left("dirty").bitsize == lookup.num_dirty == 40
    for bloq in lookup, lookup.unlookup(), lookup.controlled():
        assert qb.verify(bloq).num_qubits == qubits(bloq)
    assert toffolis(lookup) == 0


def test_the_unlookup_of_a_polynomial_works_in_its_ancillas():
    lookup = qb.best_qrom(random_table(76, 1, 6), clean_budget=4)
    assert str(lookup) == "PolynomialQROM"
    assert qb.verify(lookup.unlookup()).toffolis == toffolis(lookup.unlookup(clean_budget=4)) < 20
