"""Telling a bloq that has no answer from a fault in this package, which must never be hidden."""

import dis
from collections.abc import Callable
from types import FrameType, TracebackType
from typing import TypeVar

from qualtran import Bloq, DecomposeNotImplementedError, DecomposeTypeError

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
    calls, call = [], error.__traceback__
    while call:
        calls.append(call)
        call = call.tb_next
    for call in reversed(calls):
        if _is_ours(call.tb_frame.f_globals.get("__name__", "")):
            if isinstance(error, ValueError | TypeError) and _is_at_raise(call):
                return
            break
        if (bloq := _bloq_asked(call.tb_frame)) is not None:
            if not _is_ours(type(bloq).__module__):
                return
            break
    raise error


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == __name__.partition(".")[0]


def _is_at_raise(call: TracebackType) -> bool:
    """A refusal is a `raise` statement. A slip that gives the same class of error is not."""
    is_last = call.tb_next is None
    return is_last and dis.opname[call.tb_frame.f_code.co_code[call.tb_lasti]] == "RAISE_VARARGS"


def _bloq_asked(frame: FrameType) -> Bloq | None:
    """The bloq whose method this is, or the one that Qualtran is counting."""
    counts = frame.f_globals.get("__name__", "").startswith("qualtran.resource_counting")
    bloq = frame.f_locals.get("bloq" if counts else "self")
    return bloq if isinstance(bloq, Bloq) else None
