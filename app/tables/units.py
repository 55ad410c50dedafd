"""Units, their words, and where a header or a title names one."""

import re
from collections.abc import Mapping, Sequence

from tara.tables.cells import Cell, folded

KM_PER_MILE = 1.609344

_LONGEST_TITLE = 1000  # characters that are searched for a unit
_WORD = re.compile(r"[a-z]+3?")
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_RATE = re.compile(r"\b[a-z]+3? ?(?:/| per | por | pro ) ?[a-z]+")
_CLOCK_WORDS = re.compile(r"\bh+:m+(:s+)?\b|\b[ap]\.m\b")
_EVERYDAY_WORDS = {"min", "second", "day", "days", "dias", "tage"}


class Dimension:
    """Units by name: how many of each make the first one, and their words."""

    def __init__(self, name: str, units: Mapping[str, tuple[float, str]]) -> None:
        self.name = name
        self.per_base = {unit: count for unit, (count, _) in units.items()}
        self.unit_of = {word: unit for unit, (_, words) in units.items() for word in words.split()}

    def convert(self, value: float, unit: str, target: str) -> float:
        return value if unit == target else value / self.per_base[unit] * self.per_base[target]

    def in_header(self, header: Cell) -> str | None:
        """As in "Unloading (min)", "time_s" or "Minutes of driving"."""
        text = _CLOCK_WORDS.sub("", folded(header)[:_LONGEST_TITLE])
        words = _WORD.findall(text)
        marked = words[-1:] + _marked_words(text)
        return self._first(marked) or self._first(_plain_words(words))

    def in_title(self, title: str, *, loosely: bool = False) -> str | None:
        """As in "Driving times in minutes"; `loosely`, also as in "Driving minutes"."""
        # "At 60 km/h" and "within 24 h" name no unit for the table.
        text = re.sub(
            r"(?<![a-z])\d[\d.,]* ?[a-z]+", "", _RATE.sub("", folded(title[:_LONGEST_TITLE]))
        )
        words = _plain_words(_WORD.findall(text)) if loosely else []
        if loosely and (last := _WORD.findall(text)[-1:]) in (["min"], ["km"], ["kg"]):
            words += last
        return self._first(_marked_words(text)) or self._first(words)

    def _first(self, words: Sequence[str]) -> str | None:
        return next((self.unit_of[word] for word in words if word in self.unit_of), None)


def _marked_words(text: str) -> list[str]:
    bracketed = [word for part in _BRACKETS.findall(text) for word in _WORD.findall(part)]
    announced = re.findall(r"\b(?:in|en|em|units?|unidad(?:es)?)\b[:=_ ]+([a-z]+3?)", text)
    return bracketed + announced


def _plain_words(words: Sequence[str]) -> list[str]:
    return [word for word in words if len(word) > 2 and word not in _EVERYDAY_WORDS]


TIME = Dimension("time", {
    "hours": (1.0, "hours hour hrs hr hs h horas hora heures heure stunden std"),
    "minutes": (60.0, "minutes minute mins min mn m minutos minuten minuti"),
    "seconds": (3600.0, "seconds second secs sec s seg segundos secondes sekunden sek"),
    "milliseconds": (3.6e6, "milliseconds millis msec ms"),
    "days": (1 / 24, "days day dias jours tage"),
})  # fmt: skip
DISTANCE = Dimension("distance", {
    "km": (1.0, "km kms kilometres kilometers kilometre kilometer kilometros"),
    "miles": (1 / KM_PER_MILE, "miles mile mi millas meilen"),
    "metres": (1000.0, "m metres meters metre meter metros mtr mts"),
    "feet": (5280 / KM_PER_MILE, "ft feet"),
    "yards": (1760 / KM_PER_MILE, "yd yds yards"),
})  # fmt: skip
WEIGHT = Dimension("weight", {
    "kg": (1.0, "kg kgs kilo kilos kilograms kilogramos"),
    "t": (1e-3, "t tonne tonnes tonnen toneladas ton tons"),
    "lb": (1 / 0.45359237, "lb lbs pounds libras"),
    "g": (1e3, "g grams gramos"),
})  # fmt: skip
VOLUME = Dimension("volume", {
    "m3": (1.0, "m3 cbm cum"),
    "l": (1e3, "l lt ltr litres liters liter litros dm3"),
    "ft3": (1 / 0.3048**3, "ft3 cuft cft"),
    "cm3": (1e6, "cm3 ml"),
})  # fmt: skip
DIMENSIONS = TIME, DISTANCE, WEIGHT, VOLUME


def is_unit(word: str) -> bool:
    return any(word in dimension.unit_of for dimension in DIMENSIONS)


def is_rate(header: Cell) -> bool:
    """As in "Unloading (min/pallet)", which is no time."""
    rates = (_WORD.findall(rate) for rate in _RATE.findall(folded(header)))
    return any(
        (is_unit(words[0]) or is_unit(words[-1]))
        and not re.match("stop|order|visit|trip", words[-1])
        for words in rates
    )


def bracketed(header: Cell) -> str | None:
    match = _BRACKETS.search(folded(header))
    return match[1] if match else None
