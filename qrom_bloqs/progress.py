"""The progress bar of every long job."""

import sys
from collections.abc import Iterable

from tqdm import tqdm

DELAY = 2
"""The seconds that a job runs before its bar appears."""


def progress(
    iterable: Iterable | None = None,
    *,
    total: int | None = None,
    desc: str,
    unit: str = "steps",
    show: bool = True,
) -> tqdm:
    """A bar on stderr that shows only in a terminal or a notebook, and goes when the job ends.

    Iterate over it, or open it in a `with` block and call its `update(steps)`.
    """
    return tqdm(
        iterable,
        total=total,
        desc=desc,
        unit=f" {unit}",
        unit_scale=True,
        delay=DELAY,
        leave=False,
        disable=not (show and _is_watched(sys.stderr)),
    )


def _is_watched(stream: object) -> bool:
    """A log would keep every redraw. A notebook's stream is no terminal, but redraws in place."""
    in_notebook = any(cls.__module__.startswith("ipykernel.") for cls in type(stream).__mro__)
    return in_notebook or getattr(stream, "isatty", bool)()
