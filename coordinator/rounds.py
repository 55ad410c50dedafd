"""The loop around the assignment: play a round, keep the best, and know when to stop."""

from array import array
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.assignment.assigner import Assigner, Score, worth_compiling
from tara.coordinator.disturbances import Disturbance, Script, after, ended_by
from tara.coordinator.events.event import Event
from tara.coordinator.exchange import Exchange, Staleness
from tara.coordinator.history import Recorder
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule
from tara.coordinator.stability import longest_set_delay
from tara.coordinator.verdict import REAL_GAIN, Verdict, judge_unconverged
from tara.protocol.arrays import Floats, Ints
from tara.protocol.messages import ARRIVAL_LIMIT, PAPER_LAWS


class Played(NamedTuple):
    """A round just played. The schedule is overwritten by the next one."""

    rounds: "Rounds"
    score: Score
    staleness: Staleness
    schedule: Schedule


class Stage(NamedTuple):
    """A problem that is ready for its first round."""

    problem: Problem
    assign: Assigner


class _Change(NamedTuple):
    stage: Stage
    arrivals: Mapping[str, float]
    restart: bool  # every agent starts anew


class Rounds:
    """All the state of a run that does not concern hosts. `observers` see every round.

    The problem changes with the events of `script`, or when a standing coordinator is handed
    another. The best round is always one of the present problem, whose first round is `since`.
    """

    best: Score
    streak: int  # rounds in a row within tolerance

    def __init__(
        self,
        problem: Problem,
        *,
        compile: bool | None = None,
        full_history: bool = False,
        script: Script | None = None,
    ) -> None:
        self.settings = settings = problem.scenario.settings
        self.script = script or Script(problem.scenario, ())
        self._compile, self._full_history = compile, full_history
        self.problem, self._assign = self.prepare(problem)
        self.exchange = Exchange(problem.names, self._first_arrivals(settings.arrivals), settings)
        names = problem.names
        if self.script.events:
            names = list(dict.fromkeys([*problem.scenario.by_name, *self.script.new_orders]))
        self.recorder = Recorder(names, full=full_history)
        if self.script.events:
            self.recorder.follow(problem.names)
        self.observers: list[Callable[[Played], None]] = []
        self.round = 0
        self.time = 0.0  # of the last round, on the links' clock
        self.longest_delay = longest_set_delay(settings)
        self.streaks: list[int] = []  # that each problem before the present one ended with
        self.verdict: Verdict | None = None
        self.scores = array("d")  # of every round, if the law hears them
        self._hears_score = settings.law not in PAPER_LAWS
        self._by_cost = settings.score == "cost"
        self._last_round = settings.rounds
        self._change: _Change | None = None
        self._forget_best()

    @property
    def hold(self) -> int:
        """Rounds that MSD must stay in tolerance: more than half a period of an oscillation."""
        return int(2 * self.longest_delay + 2) if self.longest_delay else 1

    def prepare(self, problem: Problem) -> Stage:
        """The slow part of a change. It alters nothing here, so any thread may call it."""
        settings, compile = self.settings, self._compile
        if compile is None:
            # A free-running clock cannot wait for slow rounds.
            compile = worth_compiling(problem, settings.rounds) or settings.period is not None
        return Stage(problem, Assigner(problem, wait=settings.wait, compile=compile))

    def change(self, stage: Stage, arrivals: Mapping[str, float]) -> None:
        """From the next round, the run starts over on this stage with the agents that it has.

        New agents start from `arrivals`. So do all, if the run had diverged.
        """
        restart = self.verdict is Verdict.DIVERGED or bool(self._change and self._change.restart)
        self._change, self.verdict = _Change(stage=stage, arrivals=arrivals, restart=restart), None

    def play(self, time: float) -> None:
        """Assigns trucks for the arrival times that are in by `time`."""
        if self._change:
            self._start_over(self._change)
        if events := self.script.by_round.get(self.round + 1):
            self.streaks.append(self._lasting_streak())
            self._disturb(events)
        staleness = self.exchange.gather(time, self.round)
        arrival = self.exchange.in_use
        score = self._assign(arrival)
        self.round += 1
        self.time = time
        self.recorder.add(score, staleness, arrival)
        if self._hears_score:
            self.scores.append(self._number(score))
        if self._rank(score) < self._rank(self.best):
            self._note_best(score)
        self.longest_delay = max(self.longest_delay, staleness.most_fresh)
        self.streak = self.streak + 1 if self._within_tolerance(score) else 0
        self.verdict = self._judge(score)
        if self.verdict is None:
            self._broadcast(time if self.settings.period else self.round)
        for observer in tuple(self.observers):
            observer(
                Played(
                    rounds=self, score=score, staleness=staleness, schedule=self._assign.schedule
                )
            )

    def scoreboard(self, source: Ints) -> dict[str, Any]:
        """What goes with the news of these rounds, as fields of Completions."""
        if not self._hears_score:
            return {}
        return {
            "score": np.frombuffer(self.scores)[source - 1],
            "agents": len(self.problem),
            "first_round": self.since,
            "last_round": self._last_round,
        }

    def skip_to(self, round: int) -> None:
        """Takes the problem of that round, for a state file to fill in the rest."""
        if events := self.script.until(round):
            self._disturb(events)
            self.since = events[-1].round or 1

    def reopen(self) -> None:
        """Broadcasts again for a restored round. An emulated link still holds its messages."""
        if self._hears_score:
            history = self.recorder.history()
            self.scores = array("d", history.total_cost if self._by_cost else history.msd)
        if self.verdict is None and self.exchange.down is None:
            self._assign(self.exchange.in_use)
            self._broadcast(self.time)

    def interrupt(self) -> None:
        """Ends the run here, with at least one round to take a plan from."""
        if not self.round:
            self.play(0.0)
        self.verdict = self.verdict or Verdict.INTERRUPTED

    def best_schedule(self) -> Schedule:
        self._assign(self.best_arrival)
        return self._assign.schedule

    def disturbances(self) -> tuple[Disturbance, ...]:
        streaks = [*self.streaks[1:], self._lasting_streak()]
        return self.script.disturbances(self.recorder.history().msd, streaks)

    # Changes of the problem

    def _disturb(self, events: list[Event]) -> None:
        stage = self.prepare(Problem(after(self.problem.scenario, events)))
        self._enter(stage, self.settings.arrivals, ended_by(events))
        self.recorder.follow(self.problem.names)

    def _start_over(self, change: _Change) -> None:
        self._enter(change.stage, change.arrivals, self.problem.names if change.restart else ())
        self.recorder = Recorder(self.problem.names, full=self._full_history)
        self.longest_delay = longest_set_delay(self.settings)
        self._last_round, self._change = self.round + self.settings.rounds, None

    def _enter(self, stage: Stage, arrivals: Mapping[str, float], ended: Collection[str]) -> None:
        """An order that has `ended` and is there again gets a new agent."""
        place = {name: place for place, name in enumerate(self.problem.names)}
        place |= dict.fromkeys(ended, -1)
        self.problem, self._assign = stage
        names = self.problem.names
        before = np.array([place.get(name, -1) for name in names], np.int64)
        self.exchange.change(names, before, self._first_arrivals(arrivals), self.round)
        self._forget_best()

    def _first_arrivals(self, given: Mapping[str, float]) -> Floats:
        problem = self.problem
        first = problem.window_starts()
        if self.settings.start == "zero":
            first[:] = 0.0
        if given:
            first[:] = list(map(given.get, problem.names, first.tolist()))
        return first

    # A round

    def _broadcast(self, time: float) -> None:
        schedule = self._assign.schedule
        start = schedule.start
        if schedule.truck.min(initial=0) < 0:  # an unserved order has a completion, but no start
            unloading = self.problem.orders.unloading
            start = np.where(schedule.truck < 0, schedule.completion - unloading, start)
        self.exchange.broadcast(time, self.round, schedule.completion, start - self.exchange.in_use)

    def _forget_best(self) -> None:
        self.since = self.round + 1
        self.streak = 0
        self.best = Score(unserved=len(self.problem) + 1, msd=0.0, total_cost=0.0, distance=0.0)
        self.best_arrival = self.exchange.in_use.copy()
        self.best_round = self.gained_round = 0  # the latter is that of the last real gain
        self.gained_score = 0.0

    def _number(self, score: Score) -> float:
        """The one that laws hear."""
        return score.total_cost if self._by_cost else score.msd

    def _rank(self, score: Score) -> tuple[float, ...]:
        return (score.unserved, score.total_cost, score.msd) if self._by_cost else score[:3]

    def _note_best(self, score: Score) -> None:
        number = self._number(score)
        if score.unserved < self.best.unserved or number < (1 - REAL_GAIN) * self.gained_score:
            self.gained_round, self.gained_score = self.round, number
        self.best, self.best_round = score, self.round
        self.best_arrival[:] = self.exchange.in_use

    def _within_tolerance(self, score: Score) -> bool:
        return score.msd <= self.settings.tolerance and not score.unserved

    def _lasting_streak(self) -> int:
        """The streak, unless it is too short to tell from the turn of an oscillation."""
        return self.streak if self.streak >= min(self.hold, self.round + 1 - self.since) else 0

    def _judge(self, score: Score) -> Verdict | None:
        settings, last = self.settings, self.round >= self._last_round
        if score.msd >= ARRIVAL_LIMIT**2 / (4 * max(1, len(self.problem))):
            return Verdict.DIVERGED  # an agent is at its limit
        if self.round < self.script.last_round:
            return None
        # Being on time is not the end for a law that hears the cost.
        seeks_cost = self._by_cost and self._hears_score
        stalled = (seeks_cost or not self.streak) and self._has_stalled()
        may_stop = last or stalled or (settings.stop_early and not seeks_cost)
        if not len(self.problem) or (self.streak >= self.hold and may_stop):
            return Verdict.CONVERGED
        if not (last or stalled):
            return None
        msd = self.recorder.history().msd
        own = msd[self.since - self.round - 1 :]
        verdict = judge_unconverged(own, max(msd[0], own[0]), settings.tolerance, self.hold)
        return Verdict.STALLED if stalled and verdict is not Verdict.DIVERGED else verdict

    def _has_stalled(self) -> bool:
        settings = self.settings
        if settings.stall and self.round - self.gained_round >= max(settings.stall, self.hold):
            return True
        return self._hears_score and settings.stop_early and self.exchange.all_finished(self.since)
