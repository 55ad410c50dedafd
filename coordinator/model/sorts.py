"""Numbers of a day that say what sort of number they are, so that readers need no lists of them."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar

from tara.protocol.fields import Rule, rules

T = TypeVar("T")


class Sort(Enum):
    LOAD = auto()  # an amount or a limit in one of `MEASURES`
    COUNT = auto()
    TIME = auto()  # of the day
    DURATION = auto()
    MONEY = auto()
    ODDS = auto()


@dataclass(frozen=True, kw_only=True)
class NumberRule(Rule):
    sort: Sort
    plausible: float = 48  # the most hours; a larger number was meant as minutes, or as 1800


def number_rule(sort: Sort, help: str = "", **limits: Any) -> NumberRule:
    return NumberRule(int if sort is Sort.COUNT else float, help, sort=sort, **limits)


def number(default: T, sort: Sort, help: str, **limits: Any) -> T:
    """A `setting` that is a number of that sort."""
    return field(default=default, metadata={"rule": number_rule(sort, help, **limits)})


def number_rules(cls: type, *sorts: Sort) -> dict[str, NumberRule]:
    """Of the dataclass's numbers: all of them, or those of these sorts."""
    return {
        key: rule
        for key, rule in rules(cls).items()
        if isinstance(rule, NumberRule) and rule.sort in (sorts or Sort)
    }
