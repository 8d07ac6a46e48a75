import gc
import os

import matplotlib
import pytest

matplotlib.use("Agg")
os.environ.setdefault("SYMPY_CACHE_SIZE", "None")  # The symbolic counts overflow the default.


def pytest_collection_finish():
    """Spare the garbage collector from going through Qualtran, Cirq and sympy again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def large_ways(monkeypatch):
    """Plan small tables as large ones are planned, with borrowed qubits and signs past the end."""
    for way in "solved_lookup", "polynomial_lookup":
        monkeypatch.setattr(f"qrom_bloqs.planning.full.{way}", lambda *args, **options: None)


@pytest.fixture
def hashed(monkeypatch):
    """Small tables have cheaper ways, which would leave the hash untested."""
    for way in "_as_full", "solved":
        monkeypatch.setattr(f"qrom_bloqs.planning.sparse.{way}", lambda *args: None)
