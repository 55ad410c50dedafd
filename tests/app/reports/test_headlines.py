import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import simple_scenario

import tara
from tara import Order
from tara.api.plans import starting_from
from tara.cli.console import print_table
from tara.cli.show import show_result
from tara.coordinator.day.changes import changes_between
from tara.coordinator.events.event import Event
from tara.coordinator.model.plan import Stop, Trip, TruckDay, Unserved
from tara.files.plans.plan_file import run_json
from tara.reports.findings.changes import change_rows, change_summary
from tara.reports.findings.headlines import ending, headline, measure_rows, search_summary
from tara.reports.findings.reasons import reasons_for_misses
from tara.reports.findings.summary import key_figures
from tara.reports.page import report_page
from tara.reports.reading.itinerary import itineraries
from tara.reports.wording import clock, load_text, window_text
from tara.result import SearchStats

NIGHT = tara.Site(opens=22, closes=30)


def done_at(scenario, completions):
    """A result in which each order has a truck of its own, or with None is not served."""
    trucks = [
        TruckDay(
            f"T-{n}", (Trip((Stop(name, at - scenario.unloading(scenario.by_name[name]), at),)),)
        )
        for n, (name, at) in enumerate(completions.items(), 1)
        if at is not None
    ]
    unserved = [Unserved(name, "too large") for name, at in completions.items() if at is None]
    return starting_from(scenario, tara.Plan(*[0.0] * 7, tuple(trucks), tuple(unserved)))


def noon_orders(names):
    return simple_scenario([Order(name, "X", 15, 12, 12) for name in names])


@pytest.mark.parametrize(
    ("completions", "words"),
    [
        ({}, "There are no orders."),
        ({"a": 12, "b": 12.008}, "All 2 orders are on time."),
        ({"a": 12, "b": 12.009}, "1 of 2 orders is on time. 1 is late, by 1 min."),
        (
            {"a": 12.25, "b": 13.5, "c": 11.9, "d": None},
            "0 of 4 orders are on time. 2 are late, by 1 h 30 min at most. "
            "1 is early, by 6 min. 1 is not served.",
        ),
    ],
)
def test_the_headline_counts_orders_and_minutes(completions, words):
    assert headline(done_at(noon_orders(completions), completions)) == words


def test_seconds_outside_windows_do_not_contradict_the_count():
    result = done_at(noon_orders("a"), {"a": 12.005})
    on_time, *_, cost = key_figures(result, itineraries(result))
    assert (on_time.value, cost.detail) == ("1 of 1", "driving 58.0, seconds outside windows 0.5")


@pytest.mark.parametrize("verdict", sorted(set(tara.Verdict) - {"converged", "not run"}))
def test_a_swarm_that_did_not_converge_says_how_near_it_came(verdict):
    result = done_at(noon_orders("abc"), {"a": 12.1, "b": 11.95, "c": 12})
    words = ending(replace(result, verdict=verdict, rounds=200, best_round=9))
    assert "200 rounds" in words
    assert words.endswith("round 9, 2 orders are late or early, by 6 min at most.")


def test_a_search_shows_before_and_after_only_if_they_differ():
    stats = SearchStats(seconds=2, iterations=9, workers=1, interrupted=False)
    late = replace(done_at(noon_orders("a"), {"a": 12.58}), search=stats)
    assert search_summary(late) == "The search found no cheaper plan in 2.0 s."
    assert measure_rows(late) == []
    mended = replace(late, plan=done_at(late.scenario, {"a": 12}).plan)
    assert "the plan given from 116.0 to 58.0 (-50.0%) in 2.0 s." in search_summary(mended)
    assert measure_rows(mended)[-1] == ["Total cost", "116.0", "58.0"]


def test_a_night_reads_on_through_midnight():
    night = simple_scenario([], site=NIGHT)
    times = [clock(night, time) for time in (21, 23.5, 24, 25, 31, 46, 49)]
    assert times == ["21:00", "23:30", "00:00", "01:00", "07:00", "22:00+1", "01:00+1"]
    assert window_text(night, Order("a", "X", 1, 23, 27)) == "23:00 to 03:00"
    assert window_text(night, Order("a", "X", 1)) == "any time"


def test_an_order_without_a_window_shows_the_customers_hours():
    day = simple_scenario([], site=tara.Site(customers_open=8, customers_close=17))
    assert window_text(day, Order("a", "X")) == "08:00 to 17:00"
    assert window_text(day, Order("a", "X", latest=10)) == "by 10:00"


@pytest.mark.parametrize(
    ("truck", "completion", "reason"),
    [
        ({"starts": 11}, 12.5, "its truck's shift starts at 11:00"),
        ({"ends": 12}, 11, "its truck's shift ends at 12:00"),
        ({}, 13, "its arrival time had not settled; --improve or more rounds may mend it"),
    ],
)
def test_a_shift_is_named_as_the_reason_only_where_it_binds(truck, completion, reason):
    fleet = [tara.TruckType(count=1, **truck), tara.TruckType("Spare", 1)]
    result = done_at(replace(noon_orders("a"), trucks=fleet), {"a": completion})
    result = replace(result, verdict=tara.Verdict.UNSETTLED)
    assert reasons_for_misses(result, itineraries(result)) == {"a": reason}


def test_what_changed_comes_first(capsys):
    before = done_at(noon_orders("abcde"), dict.fromkeys("abcde", 12))
    after = done_at(noon_orders("abndc"), {"a": 12, "b": 12.5, "n": 12, "d": None, "c": 12})
    events = [Event("cancel", 9, order="e"), Event("delay", 9.5, truck="T-2", hours=0.5)]
    changes = changes_between(before.plan, after.plan, after.scenario, 10, events)
    summary = change_summary(after.scenario, changes)
    assert summary == (
        "Replanned at 10:00: 1 order added, 2 orders moved by 30 min at most (1 to another truck),"
        " 1 order now late, 1 order dropped, 1 order cancelled. The cost goes from 290.0 to 282.0."
    )
    rows = [
        (r.order, r.change, r.truck, r.done, r.late) for r in change_rows(after.scenario, changes)
    ]
    assert rows == [
        ("d", "dropped", "", "", ""),
        ("b", "moved", "T-2", "12:00 → 12:30 (30 min later)", "30 min late"),
        ("n", "new", "T-3", "12:00", ""),
        ("c", "moved", "T-3 → T-5", "12:00", ""),
        ("e", "cancelled", "", "", ""),
    ]
    show_result(replace(after, changes=changes))
    assert capsys.readouterr().out.startswith(f"{summary}\n  09:00 order e was cancelled\n")
    page = report_page(replace(after, changes=changes))
    assert page.index(summary) < page.index("T-2 was held up for 30 min") < page.index("on time")


@pytest.mark.parametrize("values", [[0.0], [4.0, 0.01, 0.0], [3.0, 3.0001], [1e-5, 2e-5]])
def test_the_msd_plot_shows_every_value_where_it_is(values):
    result = done_at(noon_orders("a"), {"a": 12})
    history = replace(result.history, msd=np.array(values))
    ax = tara.plots.msd(replace(result, history=history, best_round=1), Figure().add_subplot())
    low, high = ax.get_ylim()
    assert list(ax.lines[0].get_ydata()) == values
    assert low < min(values) <= max(values) < high
    assert high >= 10 * low
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("round", "MSD (h²)")


@pytest.mark.parametrize("plot", [tara.plots.msd, tara.plots.arrivals, tara.plots.timeline])
def test_a_plot_with_nothing_to_draw_says_so(plot):
    ax = plot(done_at(noon_orders(""), {}), Figure().add_subplot())
    assert (ax.axison, ax.texts[0].get_text()[:3]) == (False, "No ")


def test_each_disturbance_is_told_with_its_peak_and_recovery(capsys):
    rush = Event("order", round=30, order="rush", location="X", pallets=15, earliest=9, latest=9)
    result = tara.run(noon_orders("a"), events=[rush], simulate=True)
    (entry,) = result.disturbances
    assert entry.rounds_to_recover > 0
    show_result(result)
    row = f"30 +order rush .* {entry.peak_msd:.4f} +{entry.rounds_to_recover}\n"
    assert re.search(row, capsys.readouterr().out)
    assert "<td>order rush</td>" in report_page(result)
    assert run_json(result)["disturbances"][0]["peak_msd"] == entry.peak_msd
    lines = {
        line.get_label(): line for line in tara.plots.msd(result, Figure().add_subplot()).lines
    }
    assert lines["events"].get_xdata()[0] == 30
    assert list(lines["peak"].get_ydata()) == [entry.peak_msd]
    assert list(lines["recovered"].get_xdata()) == [30 + entry.rounds_to_recover]


def test_loads_have_the_unit_that_the_files_name():
    load = {"pallets": 1, "weight": 1240, "volume": 0}
    assert load_text(tara.load("shifts"), load) == "1 pallet, 1,240 kg"
    assert load_text(noon_orders("a"), load) == "1 pallet, weight 1,240"


def test_wide_letters_keep_a_table_in_line(capsys):
    print_table([["東京", "1"], ["Kiel", "2"], ["Ko\u0308ln", "3"]], "<>")
    assert capsys.readouterr().out == "東京  1\nKiel  2\nKo\u0308ln  3\n"
