"""What it takes to open the pickles of earlier releases.

A pickle names each class by its module, and its fields by their names.
"""

import importlib
import sys
from collections.abc import Callable

import attrs
from qualtran import Connection, DanglingT, LeftDangle, RightDangle

from qrom_bloqs.lookups.unlookup import Unlookup, fixup

MOVED = {
    "comparison": "planning.comparison",
    "lookups.construction": "core.construction",
    "lookups.consumers": "lookups.streaming.consumers",
    "lookups.fixup": "lookups.unlookup.fixup",
    "lookups.search": "core.search",
}


def _with_real_ends(state: dict) -> dict:
    """Qualtran knows a composite's two ends by identity, but unpickles them as copies."""
    return state | {
        side: attrs.evolve(state[side], binst=end)
        for side, end in (("left", LeftDangle), ("right", RightDangle))
        if isinstance(state[side].binst, DanglingT)
    }


CHANGED: dict[type, Callable[[dict], dict]] = {
    Connection: _with_real_ends,
    Unlookup: lambda state: {"_num_borrowed": None, **state},
    fixup.Conditioned: lambda state: {"stage": state.get("select"), **state},
}
"""For each class whose fields have changed, today's fields from those of any release."""


def _migrate(cls: type, update: Callable[[dict], dict]) -> None:
    set_state = vars(cls)["__setstate__"]
    type.__setattr__(cls, "__setstate__", lambda self, state: set_state(self, update(state)))


for old, new in MOVED.items():
    sys.modules[f"qrom_bloqs.{old}"] = importlib.import_module(f"qrom_bloqs.{new}")
vars(fixup)["OutcomeSelect"] = fixup.Conditioned
for changed in CHANGED.items():
    _migrate(*changed)
