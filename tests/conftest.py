import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture
def large_ways(monkeypatch):
    """Plan small tables as large ones are planned, with borrowed qubits and signs past the end."""
    for way in "solved_lookup", "polynomial_lookup":
        monkeypatch.setattr(f"qrom_bloqs.planning.full.{way}", lambda *args, **options: None)
