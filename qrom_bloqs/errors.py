"""The errors with which this package refuses its input."""


class InputError(Exception):
    """Input that this package refuses. Each one is also a `ValueError` or a `TypeError`.

    Catch this to tell a refusal, whose message names the cause, from a fault in a program.
    """


class InputValueError(InputError, ValueError):
    """An argument has the right type, but a value that will not do."""


class InputTypeError(InputError, TypeError):
    """An argument has a type that will not do."""


class LimitError(InputValueError):
    """A size is above one of the limits in `size_limits.py`."""


class StageError(InputValueError):
    """The fields of a stage do not fit each other.

    That is bad input where a user made the stage. Where a lookup made it, it is a fault of this
    package, so the rewriter never catches it.
    """
