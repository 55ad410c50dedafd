"""How a run went, in plain sentences."""

from collections import Counter
from collections.abc import Sequence

from tara.coordinator.history import History
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Basis
from tara.coordinator.verdict import Verdict
from tara.reports.reading.itinerary import PROGRESS, Itinerary
from tara.reports.reading.punctuality import punctuality
from tara.reports.wording import clock, counted, deviations, duration, figures, listed, msd_text
from tara.result import Result

MOST_EVENTS_NAMED = 3
_ENDINGS = {
    Verdict.UNSETTLED: "Not settled after {rounds}.",
    Verdict.OSCILLATING: "Still oscillating after {rounds}.",
    Verdict.DIVERGED: "Diverged: after {rounds} it was far worse than at the start.",
    Verdict.STALLED: "Stopped after {rounds}, as the last ones brought no real gain.",
    Verdict.INTERRUPTED: "Interrupted after {rounds}.",
}


def headline(result: Result) -> str:
    """What a dispatcher asks first: how many orders are off, and by how much."""
    scenario = result.scenario
    found, total = punctuality(scenario, result.plan), len(scenario.orders)
    if found.on_time == total:
        return {0: "There are no orders.", 1: "The one order is on time."}.get(
            total, f"All {total:,} orders are on time."
        )
    sentences = [
        f"{found.on_time:,} of {counted(total, 'order')} {_is(found.on_time)} on time.",
        *(
            f"{len(hours):,} {_is(len(hours))} {word}, {_by_at_most(scenario, hours)}."
            for word, hours in (("late", found.late), ("early", found.early))
            if hours
        ),
        found.unserved and f"{found.unserved:,} {_is(found.unserved)} not served.",
        found.skipped and f"{found.skipped:,} {_is(found.skipped)} skipped.",
    ]
    return listed(sentences, " ")


def progress(result: Result, days: Sequence[Itinerary]) -> str:
    """How far a running day has got."""
    if not result.day:
        return ""
    visits = [visit for day in days for visit in day.visits]
    counts = Counter(visit.progress for visit in visits)
    assumed = counts["done"] - sum(visit.basis is Basis.REPORTED for visit in visits)
    remarks = {"done": f" ({assumed:,} assumed)" * bool(assumed)}
    parts = (f"{counts[w]:,} {w}{remarks.get(w, '')}" for w in PROGRESS if counts[w])
    return f"At {clock(result.scenario, result.day.now)}: {listed(parts) or 'no order is planned'}."


def straight_lines(scenario: Scenario) -> str:
    """Nothing, unless times are guessed from latitudes and longitudes."""
    site, travel = scenario.site, scenario.travel
    if not travel.is_straight or travel.coordinates is None:
        return ""
    speed = f"{site.speed:.0f} {'km/h' if site.distance_unit == 'km' else 'mph'}"
    return (
        f"Times are straight-line guesses, at {speed}. "
        "For real roads, give --map REGION.osm.pbf or --roads URL."
    )


def swarm_ran(result: Result) -> bool:
    return result.verdict is not Verdict.NOT_RUN


def ending(result: Result) -> str:
    """How the swarm ended and, unless it converged, how near its best round came."""
    if not swarm_ran(result):
        return ""
    if result.verdict is Verdict.CONVERGED:
        held = "" if result.rounds_to_settle == result.rounds else f", and held to {result.rounds}"
        if result.disturbances:
            return f"Converged at round {result.rounds_to_settle}, after the events{held}."
        return f"Converged in {counted(result.rounds_to_settle or 0, 'round')}{held}."
    opening = _ENDINGS[result.verdict].format(rounds=counted(result.rounds, "round"))
    if result.day:  # the swarm planned only the rest of the day, and that plan is not kept
        return f"{opening} The best was round {result.best_round}."
    found = punctuality(result.scenario, result.swarm_plan)
    if off := found.late + found.early:
        state = f"{counted(len(off), 'order')} {_is(len(off))} late or early, "
        state += _by_at_most(result.scenario, off)
    else:
        served = " that is served" if found.unserved or found.skipped else ""
        state = f"every order{served} is on time to the minute"
    best = "the best since the last events" if result.disturbances else "the best"
    return f"{opening} In {best}, round {result.best_round}, {state}."


def staleness_summary(history: History) -> str:
    if not history.max_staleness.any():
        return ""
    most = history.max_staleness.max()
    return f"Feedback was {history.staleness:.2f} rounds old on average, and {most:.0f} at most."


def disturbance_rows(result: Result) -> list[list[str]]:
    """How the swarm took each round's events. Headings first."""
    rows = [
        [
            str(entry.round),
            _some(entry.events),
            "-" if entry.msd_before is None else msd_text(entry.msd_before),
            msd_text(entry.peak_msd),
            "did not" if entry.rounds_to_recover is None else str(entry.rounds_to_recover),
        ]
        for entry in result.disturbances
    ]
    return (
        [["round", "events", "MSD before", "peak MSD", "rounds to recover"], *rows] if rows else []
    )


def search_summary(result: Result) -> str:
    if result.search is None:
        return ""
    before, after = result.swarm_plan, result.plan
    time = f"in {result.search.seconds:.1f} s"
    end = ", when it was interrupted." if result.search.interrupted else "."
    if not _search_changed_measures(result):
        return f"The search found no cheaper plan {time}{end}"
    change = 100 * (after.total_cost / before.total_cost - 1) if before.total_cost else 0.0
    placed = len(before.unserved) - len(after.unserved)
    start = (
        "the day" if result.day else "the swarm's plan" if swarm_ran(result) else "the plan given"
    )
    return (
        f"The search took the cost of {start} from {before.total_cost:,.1f} to "
        f"{after.total_cost:,.1f} ({change:+z.1f}%) {time}"
        + (f", and placed {counted(placed, 'more order')}" if placed > 0 else "")
        + end
    )


def measure_rows(result: Result) -> list[list[str]]:
    """The swarm's own measures or, after a search, all of them before and after. Headings first."""
    scenario, own_plan = result.scenario, swarm_ran(result) and not result.day
    start = "swarm" if own_plan else "before"
    if _search_changed_measures(result):
        before, after = figures(scenario, result.swarm_plan), figures(scenario, result.plan)
        return [["", start, "search"], *([label, before[label], after[label]] for label in after)]
    rows = deviations(scenario, result.swarm_plan) if own_plan else {}
    return [["", start], *map(list, rows.items())] if rows else []


def _search_changed_measures(result: Result) -> bool:
    scenario, before, after = result.scenario, result.swarm_plan, result.plan
    return result.search is not None and (
        len(before.unserved) != len(after.unserved)
        or figures(scenario, before) != figures(scenario, after)
    )


def _some(events: tuple[str, ...]) -> str:
    more = len(events) - MOST_EVENTS_NAMED
    return listed([*events[:MOST_EVENTS_NAMED], more > 0 and f"and {more:,} more"])


def _is(count: int) -> str:
    return "is" if count == 1 else "are"


def _by_at_most(scenario: Scenario, hours: list[float]) -> str:
    return f"by {duration(scenario, max(hours))}" + " at most" * (len(hours) > 1)
