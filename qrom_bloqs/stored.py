"""What it takes to open the pickles of earlier releases.

A pickle names each class by its module, and its fields by their names.
"""

import importlib
import sys
from collections.abc import Callable

import attrs
from qualtran import Connection, DanglingT, LeftDangle, RightDangle

from qrom_bloqs.lookups.reduced import ReducedQROM
from qrom_bloqs.lookups.runs import RunSkippingQROM
from qrom_bloqs.lookups.unlookup import Unlookup, fixup
from qrom_bloqs.planning.job import Job
from qrom_bloqs.rewrite.stand_in import StandIn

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


def _defaults(**added: object) -> Callable[[dict], dict]:
    return lambda state: added | state


def _with_request(state: dict) -> dict:
    """0.2.0 kept no budgets, so other data may have the qubits that this lookup or a walk uses."""
    if "request" in state:
        return state
    job = Job(num_controls=state["num_controls"])
    if (smaller := state["smaller"]).works_in_clean_qubits:
        walk = sum(state["table"].selection_bitsizes) + job.controls
        job = attrs.evolve(job, clean_budget=max(smaller.num_clean, walk))
    return state | {"request": job}


def _with_own_eraser(state: dict) -> dict:
    """The eraser of 0.2.0 was for the sizes of a table, with the signs as one more data set."""
    lookup, eraser = state["lookup"], state["eraser"]
    if eraser is None or eraser.every_address:
        return state
    fields = eraser.__getstate__() | {"lookup": attrs.evolve(lookup, dirty_register=False)}
    eraser = object.__new__(Unlookup)
    eraser.__setstate__(fields | {"every_address": True})
    return state | {"eraser": eraser}


CHANGED: dict[type, Callable[[dict], dict]] = {
    Connection: _with_real_ends,
    Unlookup: _defaults(
        _num_borrowed=None,
        every_address=False,
        _shortcut=None,
        _request=attrs.fields_dict(Unlookup)["_request"].default,
    ),
    ReducedQROM: _with_request,
    RunSkippingQROM: _defaults(request=None),
    StandIn: _with_own_eraser,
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
