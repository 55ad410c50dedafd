"""The gain at which a loop stops settling, found by bisection."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tara.agents.feedback import Law
from tara.api.runs import PathLike, configure
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.verdict import Verdict
from tara.planning.job import Job
from tara.protocol.errors import InputError, RunError
from tara.protocol.fields import Rule
from tara.studies.running.laws import StudyLaw

ROUNDS = 3000  # close below the critical gain, settling is very slow
MOST_DOUBLINGS = 10


@dataclass(frozen=True, kw_only=True)
class CriticalGain:
    """The run settles at `stable` and not at `unstable`. As a float it is midway."""

    stable: float
    unstable: float
    tried: tuple[tuple[float, int | None], ...]  # each value, and its rounds to settle

    def __float__(self) -> float:
        return (self.stable + self.unstable) / 2

    def __repr__(self) -> str:
        return f"<CriticalGain: settles at {self.stable:.4g}, not at {self.unstable:.4g}>"


def critical_gain(
    scenario: Scenario | PathLike,
    *,
    law: str | Law | None = None,
    param: str = "gain",
    low: float | None = None,
    high: float | None = None,
    precision: float = 0.005,
    **settings: Any,
) -> CriticalGain:
    """How large `gain`, or the law's parameter `param`, may be for the run to settle.

    `settings` are those of `tara.run`, with 3,000 `rounds` by default. The search stays between
    `low` and `high`, and ends when its two values differ by the share `precision`. It takes the
    gains that settle to be one range; if they are several, it finds the upper end of one.
    """
    positive = Rule(float, "", positive=True)
    low = low if low is None else positive.checked("low", low)
    high = high if high is None else positive.checked("high", high)
    Rule(float, "", least=1e-9, most=1).checked("precision", precision)
    if low and high and low >= high:
        raise InputError(f"low must be below high, not {low:g} and {high:g}")
    base = configure(scenario, {"rounds": ROUNDS} | settings)
    chosen = StudyLaw.of(law or base.settings.law)
    name = param.removeprefix("params.")
    if param != "gain" and not chosen.takes(name):
        raise InputError(f"the law {chosen.name} has no parameter {name!r}")
    tried: dict[float, int | None] = {}

    def settles(value: float) -> bool:
        if value not in tried:
            change = {"gain" if param == "gain" else f"params.{name}": value, "law": chosen.name}
            job = Job(configure(base, change), chosen.fresh(), warn=lambda _: None)
            result = job.simulate()
            tried[value] = result.rounds_to_settle if result.verdict is Verdict.CONVERGED else None
        return tried[value] is not None

    start, ceiling = high or base.settings.gain, high or math.inf
    around = _doublings(start, 0.5) + _doublings(start, 2)[1:4]
    stable = _first(settles, [low] if low else [value for value in around if value <= ceiling])
    if stable is None:
        raise RunError(
            f"no {name} that was tried settles within {base.settings.rounds:,} rounds "
            f"({', '.join(f'{value:.3g}' for value in tried)}); allow more rounds or a larger "
            "tolerance, or give `low`, a value that settles"
        )
    unstable = _first(lambda value: not settles(value), [high] if high else _doublings(stable, 2))
    if unstable is None:
        raise RunError(
            f"the run still settles at {name} {max(tried):g}; give a larger `high`, or as `param` "
            "the name of a parameter that the law uses"
        )
    stable = max(value for value in tried if settles(value) and value < unstable)
    while unstable - stable > precision * stable:
        middle = (stable + unstable) / 2
        stable, unstable = (middle, unstable) if settles(middle) else (stable, middle)
    return CriticalGain(stable=stable, unstable=unstable, tried=tuple(sorted(tried.items())))


def _doublings(start: float, factor: float) -> list[float]:
    return [start * factor**times for times in range(MOST_DOUBLINGS + 1)]


def _first(holds: Callable[[float], bool], values: list[float]) -> float | None:
    return next(filter(holds, values), None)
