"""What it takes to open the pickles of earlier releases.

A pickle names each class by its module, and its fields by their names.
"""

import importlib
import sys
from collections.abc import Callable
from types import ModuleType

import attrs
from qualtran import Connection, DanglingT, LeftDangle, RightDangle

from qrom_bloqs import applications  # noqa: F401  (its rows must exist, to be migrated)
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.core.row import Row
from qrom_bloqs.lookups.reduced import ReducedQROM
from qrom_bloqs.lookups.runs import RunSkippingQROM
from qrom_bloqs.lookups.unlookup import Unlookup, fixup
from qrom_bloqs.planning.job import Job
from qrom_bloqs.rewrite.stand_in import StandIn
from qrom_bloqs.verification.report import Report

MOVED = {
    "comparison": "planning.comparison",
    "lookups.construction": "core.construction",
    "lookups.consumers": "lookups.streaming.consumers",
    "lookups.fixup": "lookups.unlookup.fixup",
    "lookups.search": "core.search",
    "states": "applications.states",
    "states.rotation": "applications.rotations.adder",
    "verification.states": "applications.states.check",
    **{
        f"lookups.{name}": f"lookups.paper.{name}"
        for name in ("bit_packets", "select_copy", "select_swap", "sequential")
    },
    **{f"states.{name}": f"applications.rotations.{name}" for name in ("flags", "frame", "level")},
    **{
        f"states.{name}": f"applications.states.{name}"
        for name in ("amplitudes", "circuit", "sparse", "symbolic")
    },
}
"""Today's module for each that a release had."""

RENAMED = {
    "lookups.solved.stages.Mix": "lookups.solved.stages.MixWord",
    "lookups.sparse.stages.Mix": "lookups.sparse.stages.MixAddress",
    "lookups.unlookup.fixup.OutcomeSelect": "lookups.unlookup.fixup.Conditioned",
    "planning.rows.Row": "planning.rows.MethodRow",
    "planning.comparison.Row": "planning.rows.MethodRow",
    "rewrite.report.RewrittenAlgorithm": "rewrite.results.RewrittenAlgorithm",
    "rewrite.report.Unopened": "rewrite.results.Unopened",
}
"""Today's name for each class that has changed its name, or has left a module that still exists."""


def _with_real_ends(state: dict) -> dict:
    """Qualtran knows a composite's two ends by identity, but unpickles them as copies."""
    return state | {
        side: attrs.evolve(state[side], binst=end)
        for side, end in (("left", LeftDangle), ("right", RightDangle))
        if isinstance(state[side].binst, DanglingT)
    }


def _with_defaults(cls: type) -> Callable[[dict], dict]:
    """A field that was added since takes its default."""
    fields = (field for field in attrs.fields(cls) if field.default is not attrs.NOTHING)
    defaults = {field.name: field.default for field in fields}
    return lambda state: defaults | state


def _with_subclasses(cls: type) -> set[type]:
    return {cls}.union(*map(_with_subclasses, cls.__subclasses__()))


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
    ReducedQROM: _with_request,
    StandIn: _with_own_eraser,
    fixup.Conditioned: lambda state: {"stage": state.get("select"), **state},
    **{
        cls: _with_defaults(cls)
        for cls in _with_subclasses(Row)
        | _with_subclasses(Report)
        | {Amplitudes, Job, Unlookup, RunSkippingQROM}
        if "__setstate__" in vars(cls)
    },
}
"""For each class whose fields have changed, today's fields from those of any release."""


def _migrate(cls: type, update: Callable[[dict], dict]) -> None:
    set_state = vars(cls)["__setstate__"]
    type.__setattr__(cls, "__setstate__", lambda self, state: set_state(self, update(state)))


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"qrom_bloqs.{name}")


for old, new in MOVED.items():
    sys.modules[f"qrom_bloqs.{old}"] = _module(new)
for old, new in RENAMED.items():
    (old_module, old_name), (module, name) = old.rsplit(".", 1), new.rsplit(".", 1)
    setattr(_module(old_module), old_name, getattr(_module(module), name))
for changed in CHANGED.items():
    _migrate(*changed)
