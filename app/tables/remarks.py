"""What a reader has to say besides its result: warnings, open questions, and how it read."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

log = logging.getLogger("tara.files")


class Answer(NamedTuple):
    """A line of a scenario file."""

    section: str
    key: str
    value: str | float | Sequence[str]


class Question(NamedTuple):
    text: str
    answers: Mapping[str, Answer]  # by the word that picks each
    likely: str | None = None  # the word, if the table points to one


@dataclass
class Remarks:
    warnings: dict[str, None] = field(default_factory=dict)  # in order, and each once
    questions: dict[str, Question] = field(default_factory=dict)  # by what they are about
    meanings: dict[str, list[tuple[str, str]]] = field(default_factory=dict)  # of headers, by table
    quiet: bool = False


_CURRENT: ContextVar[Remarks] = ContextVar("remarks")


@contextmanager
def gathering(*, quiet: bool = False) -> Iterator[Remarks]:
    """Keeps the remarks made inside, for the outermost caller. `quiet` ones are not logged."""
    remarks = _CURRENT.get(Remarks(quiet=quiet))
    token = _CURRENT.set(remarks)
    try:
        yield remarks
    finally:
        _CURRENT.reset(token)


def warn(text: str) -> None:
    remarks = _CURRENT.get(Remarks())
    if text not in remarks.warnings:
        remarks.warnings[text] = None
        if not remarks.quiet:
            log.warning("%s", text)


def ask(about: str, text: str, answers: Mapping[str, Answer], likely: str | None = None) -> None:
    _CURRENT.get(Remarks()).questions.setdefault(about, Question(text, answers, likely))


def unsettled(
    cause: str, section: str, key: str, choices: Sequence[str], likely: str | None = None
) -> str:
    """The message for a matter that one setting would settle, which is also kept as a question."""
    ask(
        f"{section}.{key}",
        cause,
        {choice: Answer(section, key, choice) for choice in choices},
        likely,
    )
    return f"{cause}; set [{section}] {key} = " + either([f'"{choice}"' for choice in choices])


def explain(place: str, header: str, meaning: str) -> None:
    _CURRENT.get(Remarks()).meanings.setdefault(place, []).append((header, meaning))


def either(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def some(items: Sequence[object], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
