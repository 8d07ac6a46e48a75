"""Pickles of a release open in every later one. Add a file for each, and never rewrite it."""

import pickle
from pathlib import Path

import pytest

import qrom_bloqs as qb

DATA = [5, 1, 0, 6, 2, 7, 1, 4, 3, 3]
BITS = [word % 2 for word in DATA]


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
        qb.best_qrom([1] * 32 + DATA, dirty_budget=0),
    ]


@pytest.mark.parametrize("release", ["0.1.0"])
def test_stored_bloqs_open_whole(release):
    path = Path(__file__).with_name("stored") / f"{release}.pickle"
    loaded = pickle.loads(path.read_bytes())
    assert loaded == stored_bloqs()
    assert not any(qb.verify(bloq).sampled for bloq in loaded)
