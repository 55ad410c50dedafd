"""Results as text."""

from collections.abc import Container, Iterator, Sequence

from tara.cli.console import fits_terminal, print_table, say
from tara.coordinator.channel import HostStats
from tara.coordinator.day.changes import Changes
from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.scenario import Scenario
from tara.reports import wording
from tara.reports.findings import headlines
from tara.reports.findings.attention import left_out
from tara.reports.findings.changes import change_rows, change_summary, event_texts
from tara.reports.findings.odds import odds_summary, percent
from tara.reports.findings.summary import key_figures
from tara.reports.reading.itinerary import Itinerary, Visit, itineraries
from tara.reports.reading.punctuality import punctuality
from tara.reports.wording import clock, counted, listed, quantity, unit_of
from tara.result import Result

SCREENFUL = 40  # after more orders than this, the headline has scrolled away and is said again
MOST_EVENTS = 10


def show_result(result: Result) -> None:
    scenario, days = result.scenario, itineraries(result)
    date = f" for {scenario.date}" if scenario.date else ""
    if result.changes:
        _show_changes(scenario, result.changes, event_texts(result))
    headline = f"{scenario.name}{date}: {headlines.headline(result)}"
    say(headline)
    for line in odds_summary(result):
        say(line)
    if result.day:
        say(headlines.progress(result, days))
    say()
    print_table(((f.label, f.value, f.detail) for f in key_figures(result, days)), "<><", "  ")
    if guess := headlines.straight_lines(scenario):
        say()
        say(guess)
    _show_method(result)
    _show_stops(scenario, days)
    show_unserved([Unserved(order=out.order, reason=out.reason) for out in left_out(result)])
    if len(scenario.orders) > SCREENFUL:
        say()
        if result.changes:
            say(change_summary(scenario, result.changes))
        say(headline)


def _show_changes(scenario: Scenario, changes: Changes, events: Sequence[str]) -> None:
    say(change_summary(scenario, changes))
    for event in events[:MOST_EVENTS]:
        say(f"  {event}")
    if (more := len(events) - MOST_EVENTS) > 0:
        say(f"  and {counted(more, 'more event')}")
    _show_columns(
        [
            {
                "order": row.order,
                "change": row.change,
                "truck": row.truck,
                "done at": row.done,
                "note": listed([row.late, row.reason], "; "),
            }
            for row in change_rows(scenario, changes)
        ],
        indent="  ",
    )
    say()


def _show_method(result: Result) -> None:
    """What the swarm and the search did."""
    sentences = (
        headlines.ending(result),
        headlines.staleness_summary(result.history),
        headlines.search_summary(result),
    )
    if any(sentences):
        say()
    for sentence in filter(None, sentences):
        say(sentence)
    if rows := headlines.measure_rows(result):
        print_table(rows if len(rows[0]) > 2 else rows[1:], "<>>"[: len(rows[0])], "  ")
    if rows := headlines.disturbance_rows(result):
        say()
        print_table(rows, "><>>>", "  ")


def _show_stops(scenario: Scenario, days: Sequence[Itinerary]) -> None:
    amounts = {key: unit_of(scenario, key) or key for key in wording.amounts_in_use(scenario)}
    for key, collected in zip(AMOUNTS, COLLECTED, strict=True):
        if collected in wording.collections_in_use(scenario):
            amounts[collected] = "collect" if key == "pallets" else f"collect {amounts[key]}"
    rows = list(_stop_rows(scenario, days, amounts))
    crowded = any(row["notes"] for row in rows) and not fits_terminal(_table_of(rows))
    if crowded:  # every row would wrap
        rows = [row | {"notes": ""} for row in rows]
    _show_columns(rows, numbers={"trip", *amounts.values()})
    if crowded:
        say("The orders' notes do not fit here. They are in the stop list and the report (--out).")


def _stop_rows(
    scenario: Scenario, days: Sequence[Itinerary], amounts: dict[str, str]
) -> Iterator[dict[str, str]]:
    """What holds for a truck or a trip stands in its first row only, and its end in its last."""
    depots = wording.has_depots(scenario)
    for day in days:
        for number, tour in enumerate(day.tours, 1):
            elsewhere = f" at {tour.ends_at}" if tour.ends_at else " broke down"
            ends = clock(scenario, tour.ends) + elsewhere * (tour.ends_at != day.depot)
            visits: Sequence[Visit | None] = [*tour.visits] or [None]
            for visit in visits:
                first, last = visit is visits[0], visit is visits[-1]
                yield {
                    "truck": day.truck * (first and number == 1),
                    "depot": day.depot * (first and number == 1 and depots),
                    "trip": str(number) * first,
                    "load": clock(scenario, tour.loads) * bool(first and tour.leaves > tour.loads),
                    "leave": clock(scenario, tour.leaves) * first,
                    **(_visit_cells(scenario, visit, amounts) if visit else {}),
                    "back": ends * last,
                    "status": listed([visit.progress, visit.remark]) if visit else "no delivery",
                    "notes": wording.notes_text(visit.order) if visit else "",
                }


def _visit_cells(scenario: Scenario, visit: Visit, amounts: dict[str, str]) -> dict[str, str]:
    return {
        "order": visit.order.name,
        "location": visit.order.location,
        **{heading: quantity(getattr(visit.order, key)) for key, heading in amounts.items()},
        "start": clock(scenario, visit.start),
        "done": clock(scenario, visit.completion),
        "odds": percent(visit.odds.on_time) if visit.odds else "",
        "window to start" if wording.windows_bound_start(scenario) else "window": visit.window,
    }


def _show_columns(
    rows: Sequence[dict[str, str]], *, numbers: Container[str] = (), indent: str = ""
) -> None:
    if rows:
        table = _table_of(rows)
        say()
        print_table(table, "".join(">" if key in numbers else "<" for key in table[0]), indent)


def _table_of(rows: Sequence[dict[str, str]]) -> list[list[str]]:
    """Headings first. Leaves out a column that is empty throughout."""
    headings = [key for key in max(rows, key=len) if any(row.get(key) for row in rows)]
    return [headings, *([row.get(key, "") for key in headings] for row in rows)]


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
    counts = "orders", "on time", "unserved", "trucks", "rounds"
    rows = [["scenario", "ended", *counts, "MSD", "distance", "cost"]]
    for name, result in outcomes:
        cells = ["failed", *["-"] * (len(rows[0]) - 2)] if result is None else _summary_of(result)
        rows.append([name, *cells])
    print_table(rows, "<<".ljust(len(rows[0]), ">"))


def _summary_of(result: Result) -> list[str]:
    plan, found = result.plan, punctuality(result.scenario, result.plan)
    return [
        result.verdict,
        str(len(result.scenario.orders)),
        str(found.on_time),
        str(found.unserved + found.skipped),
        str(len(plan.trucks)),
        str(result.rounds),
        wording.msd_text(plan.msd),
        f"{plan.distance:,.1f}",
        f"{plan.total_cost:,.1f}",
    ]
