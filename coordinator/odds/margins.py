"""Passes of planning and drawn days, in which each order's agent moves its margin."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.odds.drawn_days import DrawnDays, DrawnStop
from tara.coordinator.odds.odds import odds_from
from tara.coordinator.odds.padding import Padding
from tara.protocol.arrays import Floats

AIMED_MISSES = 0.8  # of those that a target allows, since the next plan is another one
TIGHTENING = 0.85  # of that, each time that an order falls short in spite of its margin
SAFE_ERRORS = 4  # standard errors, so that fresh draws bear the odds out


class Agent(Protocol):
    target: float
    margin: float

    def hear(self, round: int, delay: float, odds: float) -> None: ...


@dataclass(frozen=True, eq=False)
class Margins:
    """`hours` has a row for each pass, with the margins that `orders` had in it.

    `worst` are each pass's lowest odds, and `costs` its expected cost. Passes count from 1.
    """

    orders: tuple[str, ...]
    hours: Floats
    worst: tuple[float, ...]
    costs: tuple[float, ...]
    best_pass: int


class PassScore(NamedTuple):
    """Of one pass's plan. Less is better."""

    unserved: int
    shortfall: float
    cost: float


class MarginLoop:
    """`padding` is of the scenario that is `planned`. Plans are `judged` on so many `days`."""

    def __init__(
        self, planned: Scenario, judged: Scenario, agents: Mapping[str, Agent], days: int
    ) -> None:
        self._planned, self._judged, self._agents, self._days = planned, judged, agents, days
        self._aimed_misses = dict.fromkeys(agents, AIMED_MISSES)
        self._worst: list[float] = []
        self._hours: list[list[float]] = []
        self.scores: list[PassScore] = []
        self.padding = Padding(planned, {})

    @property
    def margins(self) -> Margins:
        return Margins(
            orders=tuple(self._agents),
            hours=np.array(self._hours),
            worst=tuple(self._worst),
            costs=tuple(score.cost for score in self.scores),
            best_pass=self.scores.index(min(self.scores)) + 1,
        )

    def take(self, plan: Plan, drawn: Iterable[DrawnDays]) -> None:
        """Judges a plan that was made with `padding`, and lets each order move its margin."""
        trucks, agents = list(drawn), self._agents
        odds = odds_from(self._judged, plan, trucks, self._days)
        stops = {s.order: s for truck in trucks for s in truck.stops if s.order in agents}
        on_time = {order: odds.stops[order].on_time for order in stops}
        shortfalls = {order: max(0.0, self._safe(order) - on_time[order]) for order in stops}
        left_out = (self._judged.by_name.get(entry.order) for entry in plan.unserved)
        unserved = sum(order.skip_cost is None for order in left_out if order)
        self.scores.append(PassScore(unserved, sum(shortfalls.values()), odds.expected_cost))
        self._worst.append(min(on_time.values(), default=1.0))
        self._hours.append([agent.margin for agent in agents.values()])
        for order, agent in agents.items():
            if agent.margin and shortfalls.get(order):
                self._aimed_misses[order] *= TIGHTENING
            # One that is left out hears no delay, as its margin may be what has left it out.
            delay = self._delay(stops[order]) if order in stops else 0.0
            agent.hear(len(self.scores), delay, on_time.get(order, 0.0))
        self.padding = Padding(self._planned, {name: a.margin for name, a in agents.items()})

    def _safe(self, order: str) -> float:
        target = self._agents[order].target
        return min(1.0, target + SAFE_ERRORS * math.sqrt(target * (1 - target) / self._days))

    def _delay(self, stop: DrawnStop) -> float:
        """Counted from when the truck was to be there, where it is planned to wait."""
        share = 1 - self._aimed_misses[stop.order] * (1 - self._agents[stop.order].target)
        behind = float(np.quantile(stop.unhindered, share)) - stop.planned
        return behind + self.padding.waits.get(stop.order, 0.0)
