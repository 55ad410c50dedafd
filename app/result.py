"""What a run gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tara.coordinator.day.changes import Changes
from tara.coordinator.history import History
from tara.coordinator.members import HostStats
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.verdict import Verdict


@dataclass(frozen=True)
class SearchStats:
    seconds: float
    iterations: int
    workers: int
    interrupted: bool


@dataclass(frozen=True, eq=False)
class Result:
    """`plan` is the one to drive. It is `swarm_plan`, from `best_round`, unless a search ran.

    `scenario.settings` are the settings that were used. `rounds_to_settle` is the round from
    which MSD stayed within tolerance, if the run converged.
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

    def __repr__(self) -> str:
        return (
            f"<Result of {self.scenario.name!r}: {self.verdict} after {self.rounds} rounds, "
            f"{self.plan!r}>"
        )


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `tara.run`. `result` holds the best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__("the best plan so far is in this exception's `result`")
        self.result = result
