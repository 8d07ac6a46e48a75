"""Qualtran's own checks, on every `bloq_example` in the package."""

import importlib
import pkgutil

import pytest
from qualtran import BloqExample, testing

import qrom_bloqs

EXAMPLES = {
    example.name: example
    for module in pkgutil.walk_packages(qrom_bloqs.__path__, "qrom_bloqs.")
    for example in vars(importlib.import_module(module.name)).values()
    if isinstance(example, BloqExample)
}


@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_qualtrans_checks_pass(name):
    example = EXAMPLES[name]
    testing.assert_bloq_example_make(example)
    testing.assert_bloq_example_decompose(example)
    testing.assert_equivalent_bloq_example_counts(example)
    testing.assert_bloq_example_qtyping(example)


def test_every_public_bloq_has_an_example():
    public = [getattr(qrom_bloqs, name) for name in qrom_bloqs.__all__]
    bloqs = {cls for cls in public if hasattr(cls, "decompose_bloq")}
    assert qrom_bloqs.SelectCopyQROM in bloqs
    assert bloqs <= {example.bloq_cls for example in EXAMPLES.values()}


@pytest.mark.parametrize("name", ["select_copy_small", "bit_packets_small", "sequential_small"])
def test_classical_action_is_that_of_the_gates(name):
    bloq = EXAMPLES[name].make()
    ranges = {r.name: range(6 if r.name == "selection" else 2) for r in bloq.signature}
    testing.assert_consistent_classical_action(bloq, **ranges)
