"""Bars show where someone watches, and never fill a log."""

import io

import pytest
from ipykernel.iostream import OutStream

import qrom_bloqs as qb
from qrom_bloqs.progress import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(OutStream):
    def __init__(self):
        self._isatty, self.pub_thread = False, None
        text = io.StringIO()
        self.write, self.flush, self.getvalue = text.write, text.flush, text.getvalue
        self.close = text.close


LOOKUP = qb.SelectCopyQROM.build_from_data([3, 1, 2, 0], block_size=2)
JOBS = {
    "verify": lambda: qb.verify(LOOKUP),
    "to_qasm": lambda: qb.to_qasm(LOOKUP, io.StringIO()),
    "loop": lambda: list(progress(range(3), desc="loop")),
}


@pytest.fixture
def shown(monkeypatch):
    def run(job, stream):
        monkeypatch.setattr("qrom_bloqs.progress.DELAY", 0)
        monkeypatch.setattr("sys.stderr", stream)
        job()
        return stream.getvalue()

    return run


@pytest.mark.parametrize("name", JOBS)
def test_a_bar_shows_only_where_it_can_be_redrawn(name, shown):
    assert f"{name}:" in shown(JOBS[name], Terminal())
    assert f"{name}:" in shown(JOBS[name], Notebook())
    assert shown(JOBS[name], io.StringIO()) == ""


def test_a_bar_can_be_turned_off(shown):
    assert shown(lambda: qb.verify(LOOKUP, progress=False), Terminal()) == ""


def test_a_quiet_bar_hands_on_every_item(monkeypatch):
    monkeypatch.setattr("sys.stderr", None)  # As under pythonw.
    assert list(progress(iter("abc"), total=3, desc="letters")) == ["a", "b", "c"]
