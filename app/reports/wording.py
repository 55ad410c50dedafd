"""Times, figures and verdicts in words, the same for the terminal and the page."""

import math

from tara.coordinator.model.order import NO_DEADLINE, Order
from tara.coordinator.model.plan import Measures
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.verdict import Verdict, tail_msd
from tara.result import Result


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(scenario: Scenario, time: float) -> str:
    """14:30, or 05:10+1 on the day after. Benchmark files keep their own units."""
    if not scenario.clock_times:
        return f"{time:z.1f}".removesuffix(".0")
    days, minutes = divmod(math.floor(time * 60 + 0.5), 1440)
    if (days, minutes) == (1, 0):
        return "24:00"
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f"+{days}" if days else "")


def has_window(order: Order) -> bool:
    return order.earliest > 0 or order.latest not in (24, NO_DEADLINE)


def window_text(scenario: Scenario, order: Order) -> str:
    if not has_window(order):
        return "any time"
    ends = dict.fromkeys(clock(scenario, time) for time in (order.earliest, order.latest))
    return " to ".join(ends)


def duration(hours: float) -> str:
    whole, minutes = divmod(max(1, round(hours * 60)), 60)
    return f"{whole} h {minutes:02} min" if whole else f"{minutes} min"


def ending(result: Result) -> str:
    """How the swarm ended, in a sentence or two."""
    if result.verdict is Verdict.NOT_RUN:
        return "The plan was given, and no swarm ran."
    rounds, best = counted(result.rounds, "round"), f"The best was round {result.best_round}."
    tail = f"{tail_msd(result.history.msd):.3g}"
    return {
        Verdict.CONVERGED: f"Converged in {counted(result.rounds_to_settle or 0, 'round')}"
        + ("." if result.rounds_to_settle == result.rounds else f", and held to {result.rounds}."),
        Verdict.UNSETTLED: f"Not settled after {rounds}. {best}",
        Verdict.OSCILLATING: f"Still oscillating after {rounds}, around MSD {tail}. {best}",
        Verdict.DIVERGED: f"Diverged: oscillating around MSD {tail} after {rounds}. {best}",
        Verdict.INTERRUPTED: f"Interrupted after {rounds}. {best}",
    }[result.verdict]


def figures(scenario: Scenario, measures: Measures) -> dict[str, str]:
    """The measures, by label."""
    if not scenario.clock_times:
        return {"Distance": f"{measures.distance:,.1f}"}
    return {
        "MSD (h²)": f"{measures.msd:,.4f}",
        "Earliness (h)": f"{measures.earliness:,.2f}",
        "Tardiness (h)": f"{measures.tardiness:,.2f}",
        f"Distance ({scenario.site.distance_unit})": f"{measures.distance:,.1f}",
        "Trucking cost": f"{measures.trucking_cost:,.1f}",
        "Window cost": f"{measures.window_cost:,.1f}",
        "Total cost": f"{measures.total_cost:,.1f}",
    }


def search_summary(result: Result) -> str:
    if result.search is None:
        return ""
    before, after = result.swarm_plan, result.plan
    change = 100 * (after.total_cost / before.total_cost - 1) if before.total_cost else 0.0
    placed = len(before.unserved) - len(after.unserved)
    return (
        f"The search took the swarm's plan from {before.total_cost:,.1f} to "
        f"{after.total_cost:,.1f} ({change:+z.1f}%) in {result.search.seconds:.1f} s"
        + (f", and placed {counted(placed, 'more order')}" if placed else "")
        + (", when it was interrupted." if result.search.interrupted else ".")
    )
