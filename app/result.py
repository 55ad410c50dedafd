"""What a run gives back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from tara.coordinator.channel import HostStats
from tara.coordinator.day.changes import Changes
from tara.coordinator.disturbances import Disturbance
from tara.coordinator.history import History, Recorder
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.verdict import Verdict
from tara.protocol.arrays import Floats

if TYPE_CHECKING:
    from tara.coordinator.day.running_day import RunningDay
    from tara.coordinator.odds.margins import Margins
    from tara.coordinator.odds.odds import Odds


class ArrivalTimes(Mapping[str, float]):
    """By order name. The table is built when it is first asked for, as most runs never do."""

    def __init__(self, names: Sequence[str], times: Floats) -> None:
        self._names, self._times = names, times

    @cached_property
    def _table(self) -> dict[str, float]:
        return dict(zip(self._names, self._times.tolist(), strict=True))

    def __getitem__(self, order: str) -> float:
        return self._table[order]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(self._table)


@dataclass(frozen=True)
class SearchStats:
    seconds: float
    iterations: int
    workers: int
    interrupted: bool


@dataclass(frozen=True, eq=False)
class Result:
    """`plan` is the one to drive. It is `swarm_plan`, from `best_round`, unless a search ran.

    `scenario` has the settings that were used, and is the day as any events left it.
    `rounds_to_settle` is the round from which MSD stayed within tolerance, if the run converged.
    """

    scenario: Scenario
    plan: Plan
    swarm_plan: Plan
    verdict: Verdict
    rounds: int
    best_round: int
    rounds_to_settle: int | None
    history: History
    hosts: tuple[HostStats, ...] = ()
    strays: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    search: SearchStats | None = None
    changes: Changes | None = None  # from the plan before, after a replan
    arrivals: Mapping[str, float] = field(default_factory=dict)  # of the best round, by order
    disturbances: tuple[Disturbance, ...] = ()  # one for each round that had events
    day: "RunningDay | None" = None  # of a replan or a replay; for tara's own use
    failures: tuple[str, ...] = ()  # files beside the run that could not be written
    margins: "Margins | None" = None  # by pass, if the plan was made for odds

    @cached_property
    def odds(self) -> "Odds | None":
        """Of `plan` on many drawn days, if the scenario's traffic has a spread."""
        if not self.scenario.traffic.has_spread:
            return None
        from tara.coordinator.odds.odds import day_odds, odds_of

        return day_odds(self.day) if self.day else odds_of(self.scenario, self.plan)

    def __repr__(self) -> str:
        return (
            f"<Result of {self.scenario.name!r}: {self.verdict} after {self.rounds} rounds, "
            f"{self.plan!r}>"
        )


def without_swarm(scenario: Scenario, plan: Plan) -> Result:
    """A plan as the result of no rounds."""
    return Result(
        scenario=scenario,
        plan=plan,
        swarm_plan=plan,
        verdict=Verdict.NOT_RUN,
        rounds=0,
        best_round=0,
        rounds_to_settle=None,
        history=Recorder([], full=False).history(),
        warnings=tuple(scenario.warnings),
    )


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `tara.run`. `result` holds the best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__("the best plan so far is in this exception's `result`")
        self.result = result
