"""One scenario on its way to a Result: the swarm, by whichever means, and then the search."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event as Flag
from typing import TYPE_CHECKING

from tara.agents.feedback import FIELDS_SINCE, Law
from tara.agents.laws import LAWS
from tara.agents.margins import MarginLaw
from tara.agents.parameters import with_parameters
from tara.coordinator import stability, symptoms
from tara.coordinator.disturbances import Script
from tara.coordinator.events.event import Event
from tara.coordinator.machine import Coordinator
from tara.coordinator.members import Admission
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import to_plan
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import Settings
from tara.coordinator.needs import Need
from tara.coordinator.rounds import Played, Rounds
from tara.coordinator.verdict import Verdict
from tara.files.runs.side_files import SideFiles
from tara.files.runs.trace import TraceFile
from tara.files.scenarios.travel.roads import fetch_for_events
from tara.launch.law_files import law_source
from tara.launch.live import LiveRun
from tara.launch.named_laws import is_imported, load_law
from tara.launch.simulated import simulate
from tara.planning.improvement import improved, refuse_if_too_large, refuse_odds_without_chance
from tara.protocol.errors import InputError, RunError, suggestion
from tara.protocol.messages import PAPER_LAWS
from tara.protocol.sockets import CoordinatorSockets
from tara.result import ArrivalTimes, Result

if TYPE_CHECKING:
    from tara.coordinator.search.workers import SearchProgress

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
    stop: Flag = field(default_factory=Flag)
    events: Sequence[Event] = ()  # by round
    latency_log: Path | None = None  # to write
    margin_law: MarginLaw | None = None  # in place of looking up `settings.margin_law`

    def __post_init__(self) -> None:
        fetch_for_events(self.scenario, self.events)
        self._script = Script(self.scenario, self.events)
        _refuse_unknown_orders(self.scenario, self._script)
        self._problem = Problem(self.scenario)
        self._warnings: list[str] = []
        self._gain_is_unstable = False
        self._side_files = SideFiles()
        refuse_if_too_large(self._problem)
        refuse_odds_without_chance(self.scenario)

    async def swarm(self) -> Result:
        """On real sockets, with hosts in this process or in processes that it starts."""
        law = self._law()
        with self._run() as run:
            return self._result(await run.here(law))

    def simulate(self) -> Result:
        """The same objects on a simulated clock."""
        if self.latency_log:
            raise InputError("a simulated run has no round trips to log", "latency_log")
        law = self._law()
        with self._run(with_hosts=False) as run:
            return self._result(simulate(run.rounds, law, self.stop))

    async def coordinate(
        self, sockets: CoordinatorSockets, hosts: int, state: Path | None = None
    ) -> Result:
        """The coordinator alone, for hosts that others start. It runs no law of the user's."""
        if self.scenario.settings.law in LAWS or self.scenario.settings.processes:
            self._law()
        with self._run(state) as run:
            return self._result(await run.coordinate(sockets, hosts, resumable=bool(state)))

    def improve(self, result: Result, on_progress: "SearchProgress | None" = None) -> Result:
        """Searches from the result's plan, or plans for odds, if the settings ask for that."""

        def swarm(scenario: Scenario) -> Plan:
            return Job(scenario, self.law, warn=log.info, stop=self.stop).simulate().plan

        better = improved(
            result, self.stop, on_progress, self._problem, swarm=swarm, margin_law=self.margin_law
        )
        for warning in better.warnings[len(result.warnings) :]:
            self.warn(f"{self.scenario.name}: {warning}")
        return better

    def _law(self) -> Law:
        """Refuses wrong parameters now, and not at a host."""
        settings = self.scenario.settings
        law = self.law or load_law(settings.law)
        with_parameters(law, settings.law, settings.params)
        return law

    @contextmanager
    def _run(self, state: Path | None = None, *, with_hosts: bool = True) -> Iterator[LiveRun]:
        settings = self.scenario.settings
        rounds = Rounds(
            self._problem, compile=self.compile, full_history=self.full_history, script=self._script
        )
        admission = _admission(settings) if with_hosts and not self.law else Admission()
        run = LiveRun(rounds=rounds, stop=self.stop, admission=admission, stats={})
        if with_hosts and settings.processes and (self.law or is_imported(settings.law)):
            from tara.launch.packed_laws import packed

            run.packed_law = packed(self._law(), self._note)
        with ExitStack() as self._open_files:
            self._attach_files(run, state)
            rounds.observers.append(self._observe)
            self._check_gain(stability.set_delay(settings), "set")
            yield run

    def _attach_files(self, run: LiveRun, state: Path | None) -> None:
        rounds, guarded = run.rounds, self._side_files.guarded
        if state:
            from tara.files.runs.state import StateFile

            state_file = StateFile(state, rounds, run.admission, run.stats)
            state_file.restore()
        if self.trace:
            trace = TraceFile(self.trace, keep=rounds.round)
            self._note(trace.warning)
            self._open_files.callback(guarded(trace.__exit__))
            rounds.observers.append(guarded(trace.write))
        if state:  # after the trace, which must never be behind the state
            rounds.observers.append(guarded(state_file.save, mends=True))
        if self.latency_log:
            from tara.files.runs.round_trips import RoundTripFile

            trips = run.round_trips = RoundTripFile(self.latency_log, rounds.settings.host_timeout)
            self._open_files.callback(guarded(trips.close))
            rounds.observers.append(guarded(lambda _: trips.write_settled()))

    def _observe(self, played: Played) -> None:
        rounds = played.rounds
        if self.on_round:
            self.on_round(rounds.round, played.score.msd)
        if rounds.longest_delay and (rounds.verdict or rounds.round == STALENESS_SAMPLE):
            history = rounds.recorder.history()
            if not history.silent.any():  # silence is no delay, and less gain does not cure it
                self._check_gain(history.staleness, "observed")

    def _check_gain(self, delay: float, kind: str) -> None:
        settings = self.scenario.settings
        if not self._gain_is_unstable and settings.law in PAPER_LAWS:
            warning = stability.gain_warning(settings, delay, kind)
            self._gain_is_unstable = bool(warning)
            self._note(warning)

    def _note(self, warning: str | None) -> None:
        if warning:
            self._warnings.append(warning)
            self.warn(f"{self.scenario.name}: {warning}")

    def _result(self, coordinator: Coordinator) -> Result:
        rounds = coordinator.rounds
        self._open_files.close()  # which may fail too
        if coordinator.error or rounds.verdict is None:
            raise RunError(coordinator.error)
        self._note(symptoms.unheard(rounds))
        settings = rounds.settings
        if settings.law in PAPER_LAWS and not (self._gain_is_unstable or settings.searches):
            self._note(symptoms.wind_up(rounds))
        problem, failures = rounds.problem, self._side_files.failures
        plan = to_plan(problem, rounds.best_schedule())
        settled = rounds.round - rounds.streak + 1 if rounds.verdict is Verdict.CONVERGED else None
        warnings = self.scenario.warnings, self._warnings, coordinator.members.warnings, failures
        return Result(
            scenario=problem.scenario,
            plan=plan,
            swarm_plan=plan,
            verdict=rounds.verdict,
            rounds=rounds.round,
            best_round=rounds.best_round,
            rounds_to_settle=settled,
            history=rounds.recorder.history(),
            hosts=tuple(coordinator.stats.values()),
            strays=dict(coordinator.strays),
            warnings=tuple(warning for group in warnings for warning in group),
            arrivals=ArrivalTimes(problem.names, rounds.best_arrival),
            disturbances=rounds.disturbances(),
            failures=failures,
        )


def _admission(settings: Settings) -> Admission:
    source = law_source(settings.law)
    needs = [Need(FIELDS_SINCE[name], f"the law's feedback.{name}") for name in source.new_fields]
    return Admission(digest=source.digest, needs=needs)


def _refuse_unknown_orders(scenario: Scenario, script: Script) -> None:
    """Arrival times may come from a day with other orders, so only some need to be known."""
    settings = scenario.settings
    if not (settings.gains or settings.arrivals):
        return
    known = scenario.by_name.keys() | script.new_orders
    for name in settings.gains.keys() - known:
        raise InputError(f"gains names no order: {name!r}{suggestion(name, known)}", "gains")
    if known and settings.arrivals and known.isdisjoint(settings.arrivals):
        raise InputError("arrivals names none of this scenario's orders", "arrivals")
