"""Telling a bloq that has no answer from a fault in this package, which must never be hidden."""

import traceback
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from qualtran import Bloq, DecomposeNotImplementedError, DecomposeTypeError

from qrom_bloqs.errors import InputError, StageError

T = TypeVar("T")


def attempt(question: Callable[[], T]) -> T | None:
    """The answer, or None. Other people's bloqs raise anything when they cannot give one."""
    try:
        return question()
    except Exception as error:
        raise_if_ours(error)
        return None


def raise_if_ours(error: Exception) -> None:
    """Pass an error on, unless someone else's bloq raised it or we refused their input.

    Calls go back and forth between their code and ours, so the innermost one decides.
    """
    if isinstance(error, DecomposeNotImplementedError | DecomposeTypeError):
        return
    if isinstance(error, InputError) and not isinstance(error, StageError):
        return
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        if _is_ours(frame.f_globals.get("__name__", "")):
            break
        if (bloq := _bloq_asked(frame)) is not None:
            if _is_ours(type(bloq).__module__):
                break
            return
    raise error


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == __name__.partition(".")[0]


def _bloq_asked(frame: FrameType) -> Bloq | None:
    """The bloq whose method this is, or the one that Qualtran is counting."""
    counts = frame.f_globals.get("__name__", "").startswith("qualtran.resource_counting")
    bloq = frame.f_locals.get("bloq" if counts else "self")
    return bloq if isinstance(bloq, Bloq) else None
