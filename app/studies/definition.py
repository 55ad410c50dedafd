"""A study: grids of settings, each point of which is one run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from tara.coordinator.assignment.dispatch import RULES

MAX_RUNS = 10_000_000
ANNEALING = "annealing"
DRIVEN = {"replanned": True, "never replanned": False}  # on the day that a run's seed draws
METHODS = "TARA", *RULES, ANNEALING, *DRIVEN
EXHIBITS = (
    "msd",
    "best-so-far",
    "settling",
    "best-and-tail",
    "recovery",
    "stability",
    "fleet",
    "road",
    "road-table",
    "msd-table",
    "distance-table",
    "summary",
)

Point = dict[str, Any]  # a value for each axis, as it stands in a row


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Every combination of the values of its axes. A fixed setting is an axis with one value."""

    name: str
    axes: Mapping[str, Sequence[Any]]
    show: Sequence[str] = ()  # kinds of exhibit; if empty, those that suit the axes

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def varied(self) -> list[str]:
        return [name for name, values in self.axes.items() if len(values) > 1]

    @property
    def first_point(self) -> Point:
        return {axis: values[0] for axis, values in self.axes.items()}

    def points(self) -> Iterator[Point]:
        for values in product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True))


@dataclass(frozen=True, kw_only=True)
class Study:
    """Axes hold plain values. A scenario, a law or a log is there by a label.

    `labelled` has what each label stands for, by axis and label. Events are read for each
    scenario, so they are also there by the pair of labels, and "own law" has the law of a scenario
    that keeps its own. A `synthetic-N` stands for itself, as each seed has its own.
    """

    name: str
    sweeps: Sequence[Sweep]
    labelled: Mapping[tuple[str, Any], Any] = field(default_factory=dict)
    description: str = ""

    def __len__(self) -> int:
        return sum(map(len, self.sweeps))

    def points(self) -> Iterator[Point]:
        for sweep in self.sweeps:
            yield from sweep.points()

    def meaning(self, axis: str, value: Any) -> Any:
        return self.labelled.get((axis, value), value) if isinstance(value, str | int) else value
