"""Pickles of a release open in every later one. Add a file for each, and never rewrite it."""

import json
import pickle
import runpy
from typing import Protocol

import pytest
import qualtran

import qrom_bloqs as qb
from qrom_bloqs import stored
from qrom_bloqs.lookups.runs import RunSkippingQROM
from tests.stored import held
from tests.stored.held import BITS, DATA, FOLDER, facts


def stored_bloqs():
    dense = qb.DenseQROM.build_from_data(DATA, block_size=4, num_dirty=3, num_controls=1)
    return [
        dense,
        dense.unlookup(block_size=4),
        qb.SelectCopyQROM.build_from_data(DATA, block_size=2, dirty_register=True),
        qb.BitPacketQROM.build_from_data(DATA, block_size=2, packet_size=2),
        qb.SequentialQROM.build_from_data(DATA, BITS, block_size=2),
        qb.StreamingQROM.build_from_data(DATA, BITS, block_size=2),
        qb.SelectSwapDirtyQROM.build_from_data(DATA, block_size=2),
        qb.SelectCopyPhaseLookup.build_from_data(BITS, block_size=2),
        RunSkippingQROM.build_from_data([1] * 32 + DATA),
    ]


@pytest.mark.parametrize("release", ["0.1.0"])
def test_stored_bloqs_open_whole(release):
    path = FOLDER / f"{release}.pickle"
    loaded = pickle.loads(path.read_bytes())
    assert loaded == stored_bloqs()
    assert not any(qb.verify(bloq).sampled for bloq in loaded)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
def test_everything_else_opens_whole_with_the_same_gates(release):
    named = getattr(held, f"named_{release.replace('.', '_')}")
    loaded = pickle.loads((FOLDER / f"{release}-held.pickle").read_bytes())
    expected = json.loads((FOLDER / f"{release}-held.json").read_text())
    assert {name: facts(own) for name, own in loaded.items()} == expected
    for name, fresh in named().items():
        assert (loaded[name], facts(fresh)) == (fresh, expected[name]), name
    assert "dense" in repr(loaded["comparison"]) + loaded["comparison"]._repr_html_()
    assert "becomes" in repr(loaded["rewritten"].changes)
    assert pickle.loads(pickle.dumps(loaded["rewritten"])) == loaded["rewritten"]


def test_the_migrations_need_no_soquet_class(monkeypatch):
    """After Qualtran 0.7, `Soquet` is only a protocol."""
    for cls in stored.CHANGED:  # So that each is put back afterwards.
        monkeypatch.setattr(cls, "__setstate__", cls.__setstate__)
    monkeypatch.setattr(qualtran, "Soquet", Protocol)
    runpy.run_path(stored.__file__)
    composite = qb.SelectCopyQROM.build_from_data(DATA, block_size=2).decompose_bloq()
    assert pickle.loads(pickle.dumps(composite)).flatten() == composite.flatten()
