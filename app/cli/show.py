"""Results as text."""

from collections.abc import Sequence

from tara.cli.console import print_table, say
from tara.coordinator.members import HostStats
from tara.coordinator.model.plan import Unserved
from tara.reports import wording
from tara.reports.itinerary import itineraries
from tara.reports.wording import clock, counted
from tara.result import Result


def show_result(result: Result) -> None:
    scenario, plan = result.scenario, result.plan
    day = f" for {scenario.date}" if scenario.date else ""
    say(
        f"{scenario.name}{day}: {counted(len(scenario.orders), 'order')}, "
        f"{len(plan.trucks):,} of {counted(scenario.truck_count, 'truck')} used"
    )
    say(wording.ending(result))
    history = result.history
    if history.max_staleness.any():
        most = history.max_staleness.max()
        say(f"Feedback was {history.staleness:.2f} rounds old on average, and {most:.0f} at most.")
    rows = [[label, value] for label, value in wording.figures(scenario, plan).items()]
    if result.search:
        say(wording.search_summary(result))
        before = wording.figures(scenario, result.swarm_plan)
        rows = [["", "swarm", "search"], *([label, before[label], now] for label, now in rows)]
    say()
    print_table(rows, "<>>"[: len(rows[0])], "  ")
    say()
    _show_trips(result)
    show_unserved(plan.unserved)


def _show_trips(result: Result) -> None:
    scenario = result.scenario
    rows = [
        ["truck", "trip", "leave", "order", "location", "pallets", "start", "done", "window", ""]
    ]
    for day in itineraries(scenario, result.plan):
        for number, tour in enumerate(day.tours, 1):
            lead = [day.truck if number == 1 else "", str(number), clock(scenario, tour.leaves)]
            for visit in tour.visits:
                order, times = visit.order, (visit.start, visit.completion)
                rows.append([
                    *lead, order.name, order.location, f"{order.pallets:g}",
                    *(clock(scenario, time) for time in times),
                    wording.window_text(scenario, order), visit.remark,
                ])  # fmt: skip
                lead = ["", "", ""]
    if len(rows) > 1:
        print_table(rows, "<><<<><<<<")


def show_unserved(unserved: Sequence[Unserved]) -> None:
    if unserved:
        say()
        say(f"Not in this plan ({len(unserved):,}):")
        print_table(((entry.order, entry.reason) for entry in unserved), "<<", "  ")


def host_rows(hosts: Sequence[HostStats]) -> list[list[str]]:
    header = ["host", "answers", "round trip ms (min/mean/max)", "resent", "dropped", "lost"]
    return [header] + [
        [
            host.name,
            str(host.answers),
            " / ".join(
                f"{1000 * seconds:.1f}"
                for seconds in (host.min_round_trip, host.mean_round_trip, host.max_round_trip)
            ),
            str(host.resent),
            str(host.dropped.total() + host.dropped_by_host),
            str(host.lost),
        ]
        for host in hosts
    ]


def show_hosts(result: Result) -> None:
    say()
    print_table(host_rows(result.hosts), "<>>>>>")
    if result.strays:
        causes = ", ".join(f"{count} {cause}" for cause, count in result.strays.items())
        say(f"Dropped from senders that never joined: {causes}")


def show_summary(outcomes: Sequence[tuple[str, Result | None]]) -> None:
    rows = [
        ["scenario", "ended", "orders", "unserved", "trucks", "rounds", "MSD", "distance", "cost"]
    ]
    for name, result in outcomes:
        if result is None:
            rows.append([name, "failed", *["-"] * 7])
            continue
        plan = result.plan
        counts = len(result.scenario.orders), len(plan.unserved), len(plan.trucks), result.rounds
        rows.append([
            name, result.verdict, *map(str, counts),
            f"{plan.msd:,.4f}", f"{plan.distance:,.1f}", f"{plan.total_cost:,.1f}",
        ])  # fmt: skip
    print_table(rows, "<<>>>>>>>")
