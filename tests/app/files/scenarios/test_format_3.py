"""Several windows and collections as people type them, and that format 2 keeps its meaning."""

import pytest
from table_support import fault, load

import tara
from tara.files.events_file import events_from_records, read_events

THREE = 'format = 3\ndepot = "D"\n'
SPLIT = ((8, 12), (14, 18))


def order_of(headers, cells, more=THREE):
    [order] = load(f"order,location,{headers}\nA,X,{cells}\n", more=more).orders
    return order


@pytest.mark.parametrize(
    "cell",
    [
        "8-12, 14-18",
        "8-12,14-18",
        "8:00-12:00 / 14:00-18:00",
        "08:00-12:00/14:00-18:00",
        "08:00-12:00; 14:00-18:00;",
        "08:00 - 12:00\n14:00 - 18:00",
        "8-12 14-18",
        "8am-noon & 2-6 PM",
        "from 8 to 12 and from 14 to 18",
        "8h-12h et 14h-18h",
        "14-18 or 8-12",
        "8-10; 9-12, 14-18",
    ],
)
def test_several_windows_in_one_cell(cell):
    order = order_of("pallets,window", f'1,"{cell}"')
    assert (order.windows, order.earliest, order.latest) == (SPLIT, 8, 18)


@pytest.mark.parametrize(
    ("cell", "windows"),
    [
        ("between 8 and 12", [(8, 12)]),
        ("8-12, 12-14", [(8, 14)]),
        ("before 10:00; after 14:00", [(0, 10), (14, 24)]),
        ("08:00-10:00; 14:00", [(8, 10), (14, 14)]),
        ("8-12, 22:00-02:00", [(8, 12), (22, 26)]),
        ("2026-03-17 08:00-10:00; 2026-03-18 06:00-07:00", [(8, 10), (30, 31)]),
    ],
)
def test_other_windows_in_one_cell(cell, windows):
    order = order_of("pallets,window", f'1,"{cell}"')
    assert list(order.windows or [(order.earliest, order.latest)]) == windows


@pytest.mark.parametrize(
    "headers",
    [
        "from,to,from 2,to 2",
        "From 1,To 1,From 2,To 2",
        "from,to,from,to",
        "earliest,latest,earliest.1,latest.1",
        "earliest,latest,earliest_2,latest_2",
        "tw1_start,tw1_end,tw2_start,tw2_end",
        "Morning open,Morning close,Afternoon open,Afternoon close",
        "Window start,Window end,2nd window start,2nd window end",
    ],
)
def test_a_second_pair_of_columns(headers):
    rows = "A,X,1,08:00,12:00,14:00,18:00\nB,X,1,08:00,12:00,,\nC,X,1,,,14:00,18:00\n"
    day = load(f"order,location,pallets,{headers}\n{rows}", more=THREE)
    found = [(order.windows, order.earliest, order.latest) for order in day.orders]
    assert (found, day.warnings) == ([(SPLIT, 8, 18), ((), 8, 12), ((), 14, 18)], ())


@pytest.mark.parametrize("headers", ["window,window 2", "Window,Window", "morning,afternoon"])
def test_a_column_for_each_window(headers):
    assert order_of(f"pallets,{headers}", "1,8-12,14-18").windows == SPLIT


@pytest.mark.parametrize(
    ("headers", "cells", "amounts"),
    [
        ("pallets,collect", "3,2", (3, 2, 0)),
        ("pallets,Returns", ",2", (0, 2, 0)),
        ("delivery,pickup", "3,2", (3, 2, 0)),
        ("collect", "2 pallets", (0, 2, 0)),
        ("weight (kg),pallets,Collect (t)", "5,3,1.5", (3, 0, 1500)),
        ("pallets,weight,type", "3,70,Pick-up", (0, 3, 70)),
        ("pallets,type", "3,delivery", (3, 0, 0)),
        ("pallets,collect,Stop type", "3,2,both", (3, 2, 0)),
        ("pallets,pickup", "3,yes", (0, 3, 0)),
        ("pallets,type,pickup", "3,Frozen,Main Street", (3, 0, 0)),
    ],
)
def test_collections(headers, cells, amounts):
    order = order_of(headers, cells)
    assert (order.pallets, order.collect, order.collect_weight) == amounts


def test_a_delivery_line_and_a_pickup_line_are_one_order():
    order = order_of("pallets,type", "3,delivery\nA,X,2,pickup")
    assert (order.pallets, order.collect) == (3, 2)


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("pallets,window", '1,"8-12, 18-14"', "row 2: the window is reversed"),
        ("pallets,window", '1,"9-12, 2-5"', "write the afternoon's as in 14:00-17:00"),
        ("pallets,window", '1,"8-12; closed"', "column 'window': '8-12; closed' is not a window"),
        ("pallets,window", "1," + ";".join(f"{h}:00-{h}:30" for h in range(6, 31)), "limit is 24"),
        ("pallets,collect", "1,-2", "row 2, column 'collect'"),
        ("pallets,type", "1,pickup\nB,X,1,urgent", "row 3, column 'type': 'urgent' is neither"),
        ("pallets,type", "1,pickup\nB,X,1,both", "no column collect says how much"),
        ("pallets,collect,type", "1,2,pickup", "its pallets and collect differ"),
    ],
)
def test_what_cannot_hold_is_refused(headers, cells, words):
    assert words in fault(f"order,location,{headers}\nA,X,{cells}\n", more=THREE)


def test_format_2_keeps_its_plan_and_says_what_it_passes_over():
    orders = "order,location,pallets,collect,type,from,to,from 2,to 2\nA,X,3,2,pickup,8,12,14,18\n"
    day = load(orders, more="format = 2\n")
    assert day.orders == (tara.Order("A", "X", 3, 8, 12),)
    for key, header in (("collect", "collect"), ("stop_type", "type")):
        assert any(f'format = 3, or [columns] {key} = "{header}"' in text for text in day.warnings)


def test_unless_the_columns_are_named():
    more = 'format = 2\n[columns]\ncollect = "back"\nwindow = "hours"'
    order = order_of("pallets,back,hours", "3,2,8-12; 14-18", more)
    assert (order.collect, order.windows) == (2, SPLIT)


def test_every_window_is_in_real_hours_when_the_clocks_change():
    more = THREE + 'date = 2026-10-25\n[reading]\ntime_zone = "Europe/Paris"'
    assert order_of("pallets,window", "1,0:30-1:30; 8-12", more).windows == ((0.5, 1.5), (9, 13))


@pytest.mark.parametrize("more", [THREE, "format = 2"])
@pytest.mark.parametrize(
    "given",
    [
        {"window": "8-12, 14-18"},
        {"window": ["08:00-12:00", "14:00-18:00"]},
        {"windows": [[8, 12.0], ["14:00", "18:00"]]},
    ],
    ids=str,
)
def test_an_event_as_json_has_them_in_any_format(more, given):
    record = {"event": "order", "at": 9, "order": "A", "collect": 2} | given
    [event] = events_from_records([record], load(more=more))
    assert event.values == {"collect": 2, "windows": SPLIT}


def test_an_events_table_may_say_pickup_too(tmp_path):
    day = load("order,location,pallets,type\nA,X,3,pickup\n", more=THREE)
    (tmp_path / "events.csv").write_text("at,order,pallets,event,type\n09:00,A,4,order,pickup\n")
    assert read_events(tmp_path / "events.csv", day)[0].values == {"pallets": 0, "collect": 4}


def test_odds_are_a_share_or_a_percentage():
    assert [order_of("pallets,on time", f"1,{cell}").on_time for cell in (0.9, "95%")] == [
        0.9,
        0.95,
    ]
    words = "row 2, column 'on_time': '90' is outside 0 to 1"
    assert words in fault("order,location,pallets,on_time\nA,X,1,90\n", more=THREE)


def test_a_place_has_its_own_setup_once_for_all_its_orders():
    rows = "A,X,0,0,20\nB,X,0,0,\n"
    day = load(f"order,location,pallets,latest,setup (min)\n{rows}", more=THREE)
    assert (day.site.setup_at("X"), day.site.setup_at("D")) == pytest.approx((1 / 3, 0))
    [[trip]] = (truck.trips for truck in tara.run(day.with_trucks(1), simulate=True).plan.trucks)
    arrives = day.site.opens + day.travel.hours[day.travel.index["D"], day.travel.index["X"]]
    assert [stop.start for stop in trip.stops] == pytest.approx([arrives + 1 / 3] * 2)
