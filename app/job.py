"""One scenario on its way to a Result: the swarm, by whichever means, and then the search."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from tara.agents.laws import LAWS, Law
from tara.coordinator import stability
from tara.coordinator.machine import Coordinator
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.schedule import to_plan
from tara.coordinator.rounds import Played, Rounds
from tara.coordinator.verdict import Verdict
from tara.files.trace import TraceFile
from tara.improvement import improved, refuse_if_too_large
from tara.launch.live import coordinate, run_here
from tara.launch.named_laws import load_law
from tara.launch.simulated import simulate
from tara.protocol.errors import RunError
from tara.protocol.sockets import CoordinatorSockets
from tara.result import Result

if TYPE_CHECKING:
    from tara.coordinator.search.driver import SearchProgress

log = logging.getLogger("tara")

STALENESS_SAMPLE = 20  # rounds to watch before judging the observed delay


@dataclass
class Job:
    """Setting `stop`, from any thread, ends the work early with the best plan so far."""

    scenario: Scenario
    law: Law | None = None  # in place of looking up `settings.law`
    trace: Path | None = None
    full_history: bool = False
    compile: bool | None = None
    warn: Callable[[str], None] = log.warning
    on_round: Callable[[int, float], None] | None = None
    stop: Event = field(default_factory=Event)

    def __post_init__(self) -> None:
        self._problem = Problem(self.scenario)
        self._warnings: list[str] = []
        refuse_if_too_large(self._problem)

    async def swarm(self) -> Result:
        """On real sockets, with hosts in this process or in processes that it starts."""
        law = self.law or load_law(self.scenario.settings.law)
        with self._rounds() as rounds:
            return self._result(await run_here(rounds, law, self.stop))

    def simulate(self) -> Result:
        """The same objects on a simulated clock."""
        law = self.law or load_law(self.scenario.settings.law)
        with self._rounds() as rounds:
            return self._result(simulate(rounds, law, self.stop))

    async def coordinate(
        self, sockets: CoordinatorSockets, hosts: int, state: Path | None = None
    ) -> Result:
        """The coordinator alone, for hosts that others start."""
        with self._rounds(state) as rounds:
            coordinator = await coordinate(rounds, sockets, hosts, self.stop, resumable=bool(state))
            return self._result(coordinator)

    def improve(self, result: Result, on_progress: "SearchProgress | None" = None) -> Result:
        """Searches from the result's plan, if the settings ask for that."""
        return improved(result, self.stop, on_progress, self._problem)

    @contextmanager
    def _rounds(self, state: Path | None = None) -> Iterator[Rounds]:
        rounds = Rounds(self._problem, compile=self.compile, full_history=self.full_history)
        with ExitStack() as stack:
            if state:
                from tara.files.state import StateFile

                state_file = StateFile(state, rounds)
                state_file.restore()
            if self.trace:
                trace = stack.enter_context(TraceFile(self.trace, keep=rounds.round))
                rounds.observers.append(trace.write)
            if state:  # after the trace, which must never be behind the state
                rounds.observers.append(state_file.save)
            rounds.observers.append(self._observe)
            self._check_gain(stability.set_delay(rounds.settings), "set")
            yield rounds

    def _observe(self, played: Played) -> None:
        rounds = played.rounds
        if self.on_round:
            self.on_round(rounds.round, played.score.msd)
        if rounds.longest_delay and (rounds.verdict or rounds.round == STALENESS_SAMPLE):
            self._check_gain(rounds.recorder.history().staleness, "observed")

    def _check_gain(self, delay: float, kind: str) -> None:
        settings = self.scenario.settings
        if self._warnings or settings.law not in LAWS:
            return
        if warning := stability.gain_warning(settings, delay, kind):
            self._warnings.append(warning)
            self.warn(f"{self.scenario.name}: {warning}")

    def _result(self, coordinator: Coordinator) -> Result:
        rounds = coordinator.rounds
        if coordinator.error or rounds.verdict is None:
            raise RunError(coordinator.error)
        plan = to_plan(self._problem, rounds.best_schedule())
        settled = rounds.round - rounds.streak + 1 if rounds.verdict is Verdict.CONVERGED else None
        return Result(
            scenario=self.scenario,
            plan=plan,
            swarm_plan=plan,
            verdict=rounds.verdict,
            rounds=rounds.round,
            best_round=rounds.best_round,
            rounds_to_settle=settled,
            history=rounds.recorder.history(),
            hosts=tuple(coordinator.stats.values()),
            strays=dict(coordinator.strays),
            warnings=(*self.scenario.warnings, *self._warnings),
        )
