"""The loop around the assignment: play a round, keep the best, and know when to stop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tara.coordinator.assignment.assigner import Assigner, Score, worth_compiling
from tara.coordinator.exchange import Exchange
from tara.coordinator.history import Recorder
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.schedule import Schedule
from tara.coordinator.stability import in_rounds
from tara.coordinator.verdict import Verdict, judge_unconverged
from tara.protocol.messages import ARRIVAL_LIMIT


class Played(NamedTuple):
    """A round just played. The schedule is overwritten by the next one."""

    rounds: "Rounds"
    score: Score
    staleness: tuple[float, float, float]
    schedule: Schedule


class Rounds:
    """All the state of a run that does not concern hosts. `observers` see every round."""

    def __init__(
        self, problem: Problem, *, compile: bool | None = None, full_history: bool = False
    ) -> None:
        self.problem = problem
        self.settings = settings = problem.scenario.settings
        first = problem.window_starts() if settings.start == "window" else np.zeros(len(problem))
        self.exchange = Exchange(problem.names, first, settings)
        self.recorder = Recorder(problem.names, full=full_history)
        self.observers: list[Callable[[Played], None]] = []
        self.round = self.best_round = 0
        self.streak = 0  # rounds in a row within tolerance
        self.best = Score(len(problem) + 1, 0.0, 0.0, 0.0)
        self.best_arrival = first.copy()
        self.time = 0.0  # of the last round, on the links' clock
        longest = settings.to_agents.longest_delay + settings.to_coordinator.longest_delay
        self.longest_delay = in_rounds(settings, longest)
        self.verdict: Verdict | None = None
        if compile is None:
            # A free-running clock cannot wait for slow rounds.
            compile = worth_compiling(problem, settings.rounds) or settings.period is not None
        self._assign = Assigner(problem, wait=settings.wait, compile=compile)

    @property
    def hold(self) -> int:
        """Rounds that MSD must stay in tolerance: more than half a period of an oscillation."""
        return int(2 * self.longest_delay + 2) if self.longest_delay else 1

    def play(self, time: float) -> None:
        """Assigns trucks for the arrival times that are in by `time`."""
        staleness = self.exchange.gather(time, self.round)
        arrival = self.exchange.in_use
        score = self._assign(arrival)
        self.round += 1
        self.time = time
        self.recorder.add(score, staleness, arrival)
        if score[:3] < self.best[:3]:
            self.best, self.best_round = score, self.round
            self.best_arrival[:] = arrival
        self.longest_delay = max(self.longest_delay, staleness[2])
        self.streak = self.streak + 1 if self._within_tolerance(score) else 0
        self.verdict = self._judge(score)
        if self.verdict is None:
            sent = time if self.settings.period else self.round
            self.exchange.broadcast(sent, self.round, self._assign.schedule.completion)
        for observer in self.observers:
            observer(Played(self, score, staleness, self._assign.schedule))

    def reopen(self) -> None:
        """Broadcasts again for a restored round. An emulated link still holds its messages."""
        if self.verdict is None and self.exchange.down is None:
            self._assign(self.exchange.in_use)
            self.exchange.broadcast(self.time, self.round, self._assign.schedule.completion)

    def interrupt(self) -> None:
        """Ends the run here, with at least one round to take a plan from."""
        if not self.round:
            self.play(0.0)
        self.verdict = self.verdict or Verdict.INTERRUPTED

    def best_schedule(self) -> Schedule:
        self._assign(self.best_arrival)
        return self._assign.schedule

    def _within_tolerance(self, score: Score) -> bool:
        return score.msd <= self.settings.tolerance and not score.unserved

    def _judge(self, score: Score) -> Verdict | None:
        last = self.round >= self.settings.rounds
        if not len(self.problem) or (
            self.streak >= self.hold and (last or self.settings.stop_early)
        ):
            return Verdict.CONVERGED
        if score.msd >= ARRIVAL_LIMIT**2 / (4 * len(self.problem)):  # an agent is at its limit
            return Verdict.DIVERGED
        if last:
            msd = self.recorder.history().msd
            return judge_unconverged(msd, self.settings.tolerance, self.hold)
        return None
