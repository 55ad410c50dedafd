"""The two ways in which tara fails."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, setting or argument is wrong. The command exits with status 2."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key  # lets a file reader point at the line that holds the setting


class RunError(RuntimeError):
    """Sound input, but the run could not finish. The command exits with status 1."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known one, or all of a few."""
    names = list(known)
    if close := difflib.get_close_matches(word, names[:5000], n=1, cutoff=0.75):
        return f"; did you mean {close[0]!r}?"
    return f"; choose from {', '.join(names)}" if 0 < len(names) <= 25 else ""
