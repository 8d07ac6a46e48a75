import pytest

from qrom_bloqs.applications.hamiltonians import encoding_choices, sampling
from qrom_bloqs.applications.hamiltonians.select import FactorSelect, MaskSelect, UnarySelect
from qrom_bloqs.applications.hamiltonians.select_choices import SelectPlanner

WAYS = {
    "unary": lambda way: isinstance(way, UnarySelect),
    "factors": lambda way: isinstance(way, FactorSelect),
    "masks": lambda way: isinstance(way, MaskSelect) and not way.shares_flags,
    "shared flags": lambda way: isinstance(way, MaskSelect) and way.shares_flags,
}


@pytest.fixture(params=WAYS)
def each_way(request, monkeypatch, large_ways):
    """Leave the planner one way of SELECT, which at these sizes it would seldom pick."""
    ways = SelectPlanner._ways
    monkeypatch.setattr(SelectPlanner, "_ways", lambda *a: filter(WAYS[request.param], ways(*a)))


@pytest.fixture
def two_levels(monkeypatch, large_ways):
    monkeypatch.setattr(sampling, "_splits", lambda count: [1])


@pytest.fixture
def largest_groups(monkeypatch):
    groupings = encoding_choices.groupings
    monkeypatch.setattr(encoding_choices, "groupings", lambda *args: groupings(*args)[-1:])
