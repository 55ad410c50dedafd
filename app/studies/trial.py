"""What a worker does: a batch of runs, each reduced to a row and its MSD by round."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tara.agents.feedback import Law
from tara.coordinator.assignment.dispatch import dispatch
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.verdict import tail_msd
from tara.job import Job
from tara.launch.blocking import block_on
from tara.protocol.errors import RunError
from tara.reports.punctuality import ON_TIME
from tara.studies.definition import Point, scenario_at

Row = dict[str, Any]

MAIN_SETTINGS = "method", "law", "gain", "predict", "delay", "jitter", "loss", "trucks", "seed"
OUTCOMES = (
    "verdict", "rounds_played", "rounds_to_settle", "best_msd", "tail_msd", "mean_staleness",
    "time_violation", "off_time", "unserved", "trucks_used", "distance", "trucking_cost",
    "total_cost",
)  # fmt: skip


class Trial(NamedTuple):
    number: int
    row: Row
    msd: bytes  # little-endian doubles


def run_batch(
    points: list[tuple[int, Point]],
    scenarios: Mapping[str, Scenario],
    laws: Mapping[str, Law],
    live: bool,
) -> list[Trial]:
    """All that it needs is in its arguments, as a cluster's worker has none of our files."""
    trials = []
    for number, point in points:
        scenario = scenario_at(point, scenarios)
        method = point.get("method", "TARA")
        try:
            row, msd = _run(scenario, method, laws, live)
        except RunError as error:
            raise RunError(f"the run with {point} failed: {error}") from error
        trials.append(Trial(number, _settings(scenario, method) | point | row, msd))
    return trials


def _settings(scenario: Scenario, method: str) -> Row:
    """The main ones, so that a row stands alone even where its sweep leaves them as they are."""
    settings = scenario.settings
    known = vars(settings) | vars(settings.to_agents)
    known |= {"method": method, "trucks": scenario.truck_count}
    return {name: known[name] for name in MAIN_SETTINGS}


def _run(scenario: Scenario, method: str, laws: Mapping[str, Law], live: bool) -> tuple[Row, bytes]:
    if method != "TARA":
        return _measures(scenario, dispatch(scenario, method)), b""
    # The study already fills the cores.
    settings = replace(scenario.settings, workers=scenario.settings.workers or 1)
    scenario = replace(scenario, settings=settings)
    job = Job(scenario, laws.get(settings.law), compile=True, warn=lambda _: None)
    result = job.improve(block_on(job.swarm()) if live else job.simulate())
    row = _measures(scenario, result.plan) | {
        "verdict": result.verdict.value,
        "rounds_played": result.rounds,
        "rounds_to_settle": result.rounds_to_settle,
        "best_msd": float(result.history.msd[result.best_round - 1]),
        "tail_msd": tail_msd(result.history.msd[(result.rounds_to_settle or 1) - 1 :]),
        "mean_staleness": result.history.staleness,
    }
    return row, result.history.msd.astype("<f8").tobytes()


def _measures(scenario: Scenario, plan: Plan) -> Row:
    stops = [stop for day in plan.trucks for trip in day.trips for stop in trip.stops]
    errors = (scenario.window(scenario.by_name[s.order]).error(s.completion) for s in stops)
    return {
        "best_msd": plan.msd,
        "time_violation": plan.earliness + plan.tardiness,
        "off_time": sum(abs(error) >= ON_TIME for error in errors),
        "unserved": len(scenario.orders) - len(stops),
        "trucks_used": len(plan.trucks),
        "distance": plan.distance,
        "trucking_cost": plan.trucking_cost,
        "total_cost": plan.total_cost,
    }
