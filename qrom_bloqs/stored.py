"""What it takes to open the pickles of earlier releases.

A pickle names each class by its module, so the modules that have moved stay importable.
"""

import importlib
import sys

from qualtran import DanglingT, LeftDangle, RightDangle, Soquet

MOVED = {
    "comparison": "planning.comparison",
    "lookups.construction": "core.construction",
    "lookups.consumers": "lookups.streaming.consumers",
    "lookups.fixup": "lookups.unlookup.fixup",
    "lookups.search": "core.search",
}

for old, new in MOVED.items():
    sys.modules[f"qrom_bloqs.{old}"] = importlib.import_module(f"qrom_bloqs.{new}")

_set_soquet_state = Soquet.__setstate__


def _open_soquet(soquet: Soquet, state: dict[str, object]) -> None:
    """Qualtran knows a composite's two ends by identity, but unpickles them as copies."""
    _set_soquet_state(soquet, state)
    if isinstance(soquet.binst, DanglingT):
        end = LeftDangle if repr(soquet.binst) == repr(LeftDangle) else RightDangle
        object.__setattr__(soquet, "binst", end)


Soquet.__setstate__ = _open_soquet
