"""Doing one run, and reducing it to a row and its MSD by round."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, NamedTuple

from tara.coordinator.assignment.dispatch import dispatch
from tara.coordinator.disturbances import Disturbance, after
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.verdict import tail_msd
from tara.launch.blocking import block_on
from tara.planning.day_job import DayJob
from tara.planning.job import Job
from tara.planning.stages import share_of
from tara.protocol.errors import InputError, RunError
from tara.reports.reading.punctuality import punctuality
from tara.studies.annealing import anneal
from tara.studies.definition import ANNEALING, DRIVEN
from tara.studies.running.runs import Run
from tara.studies.running.watchdog import watching_rounds

Row = dict[str, Any]

FAILED = "failed"  # in place of a verdict
SHARE_OF_A_REPLAN = 0.02
MAIN_SETTINGS = "method", "law", "gain", "predict", "delay", "jitter", "loss", "trucks", "seed"
OUTCOMES = (
    "verdict",
    "rounds_played",
    "rounds_to_settle",
    "best_msd",
    "tail_msd",
    "mean_staleness",
    "time_violation",
    "off_time",
    "unserved",
    "trucks_used",
    "distance",
    "trucking_cost",
    "total_cost",
    "skipped",
    "error",
)
RECOVERY = "rounds_to_recover", "peak_msd", "each_rounds_to_recover", "each_peak_msd"


class Trial(NamedTuple):
    row: Row
    msd: bytes = b""  # little-endian doubles


def attempt(run: Run, *, live: bool, report: IO[bytes]) -> Trial:
    """If the law does not return, this writes where it is to `report` and ends the process."""
    try:
        scenario = run.scenario()
        row, msd = _outcome(run, scenario, live, report)
        return Trial(row=_main_settings(scenario, run) | row, msd=msd)
    except (InputError, RunError) as error:
        cause = str(error)
        # A law that returns NaN has no line at fault but its own.
        if "control law" in cause and ", line " not in cause and run.law.place:
            cause += f" at {run.law.place}"
        return failure(run, cause)
    except Exception as error:
        return failure(run, repr(error))


def failure(run: Run, error: str) -> Trial:
    settings = {}
    with suppress(InputError):
        settings = _main_settings(run.scenario(), run)
    return Trial(row=settings | {"verdict": FAILED, "error": error[:2000]})


def _main_settings(scenario: Scenario, run: Run) -> Row:
    """So that a row stands alone even where its sweep leaves them as they are."""
    settings = scenario.settings
    known = vars(settings) | vars(settings.to_agents)
    known |= {"method": run.method, "trucks": scenario.truck_count}
    return {name: known[name] for name in MAIN_SETTINGS}


def _outcome(run: Run, scenario: Scenario, live: bool, report: IO[bytes]) -> Trial:
    if run.method in DRIVEN:
        return Trial(row=_driven(run, scenario))
    if run.method != "TARA":
        scenario = after(scenario, run.events) if run.events else scenario
        plan = anneal(scenario) if run.method == ANNEALING else dispatch(scenario, run.method)
        return Trial(row=measures(scenario, plan))
    # The study already fills the cores.
    settings = replace(scenario.settings, workers=scenario.settings.workers or 1)
    job = Job(
        scenario=replace(scenario, settings=settings),
        law=run.law.fresh(),
        events=run.events,
        compile=run.one_of_many or None,
        warn=lambda _: None,
    )
    longest_round = settings.patience + (settings.period or 0) / 1000
    with watching_rounds(report, longest_round) as job.on_round:
        result = block_on(job.swarm()) if live else job.simulate()
    result = job.improve(result)
    msd = result.history.msd
    row = measures(result.scenario, result.plan) | {
        "verdict": result.verdict.value,
        "rounds_played": result.rounds,
        "rounds_to_settle": result.rounds_to_settle,
        "best_msd": float(msd[result.best_round - 1]),
        "tail_msd": tail_msd(msd[(result.rounds_to_settle or 1) - 1 :]),
        "mean_staleness": result.history.staleness,
    }
    return Trial(row=row | _recovery(result.disturbances), msd=msd.astype("<f8").tobytes())


def _driven(run: Run, scenario: Scenario) -> Row:
    """The morning's plan has the search's whole budget, and each later decision a share of it."""
    settings = replace(scenario.settings, workers=scenario.settings.workers or 1)
    job = Job(replace(scenario, settings=settings), run.law.fresh(), warn=lambda _: None)
    morning = job.improve(job.simulate()).plan
    later = replace(scenario, settings=share_of(settings, SHARE_OF_A_REPLAN))
    day_job = DayJob(replace(job, scenario=later), simulate=True)
    driven = day_job.replay(
        run.events, "reported", drive=settings.seed, replans=DRIVEN[run.method], plan=morning
    )
    return measures(driven.scenario, driven.plan)


def _recovery(disturbances: Sequence[Disturbance]) -> Row:
    """The worst of them, and each."""
    if not disturbances:
        return {}
    rounds = [each.rounds_to_recover for each in disturbances]
    peaks = [each.peak_msd for each in disturbances]
    return {
        "rounds_to_recover": None if None in rounds else max(count or 0 for count in rounds),
        "peak_msd": max(peaks),
        "each_rounds_to_recover": rounds,
        "each_peak_msd": peaks,
    }


def measures(scenario: Scenario, plan: Plan) -> Row:
    orders = punctuality(scenario, plan)
    return {
        "best_msd": plan.msd,
        "time_violation": plan.earliness + plan.tardiness,
        "off_time": len(orders.late) + len(orders.early),
        "unserved": orders.unserved,
        "skipped": orders.skipped,
        "trucks_used": len(plan.trucks),
        "distance": plan.distance,
        "trucking_cost": plan.trucking_cost,
        "total_cost": plan.total_cost,
    }
