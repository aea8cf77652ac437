"""The package's exceptions."""

from typing import Any


class QNMError(Exception):
    """The base of every error that qnm_exact raises."""


class InputError(QNMError, ValueError):
    """The request is malformed, past a stated limit, or one that cannot be answered correctly."""


class ConvergenceError(QNMError):
    """The digits asked for were not reached. `partial` is the best result that was, or None."""

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


def brief(value: object, length: int = 80) -> str:
    """Describe a value on one short line, even one with an integer that `str` refuses."""
    try:
        text = repr(value) if isinstance(value, str) else str(value)
    except (ValueError, RecursionError):
        return "<too long to print>"
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 3] + "..."
