from pathlib import Path

import pytest
from table_support import HEAD, load

import tara
from tara.coordinator.disturbances import disturbed
from tara.files.events_file import events_from_records, parse_time, read_events
from tara.files.scenarios.sources import BUNDLED

NIGHT = '[site]\nopens = "22:00"\ncloses = "06:00"\n'


def events(text, day):
    Path("events.csv").write_text(text, "utf-8")
    return read_events(Path("events.csv"), day)


def test_a_table_in_the_headers_and_units_of_the_orders():
    orders = "Nota,location,volume,Unloading (min),phone\nA,X,1,30,555"
    day = load(orders, more='[columns]\norder = "Nota"')
    found = events(
        "At;Event;Nota;location;volume;unloading;latest;truck;hours;notes\n"
        "9:00;Order;B;y;2,5;15;2 PM;;;\n9:30;order;A;;4;;;;;Dock 3\n10:00;DELAY;;;;;;t-2;45 min;\n",
        day,
    )
    assert [event.place for event in found] == [f"events.csv, row {n}" for n in (2, 3, 4)]
    assert found[2].as_keywords() == {"at": 10, "event": "delay", "truck": "T-2", "hours": 0.75}
    changed, new = disturbed(day, found).orders
    assert changed == tara.Order("A", "X", 4, unloading=0.5)
    assert changed.notes == (("phone", "555"), ("notes", "Dock 3"))
    assert new == tara.Order("B", "Y", 2.5, latest=14, unloading=0.25)


@pytest.mark.parametrize(
    "rows",
    [
        "9:00,Delay.,T-2.,1",
        "9:00,\uff44\uff45\uff4c\uff41\uff59,t-2,1",
        ",,,-\n9:00,delay,T-2,1",
        "9:00,delay,T-2,1\nTotal,,,1\nExported on 17 March",
    ],
)
def test_spellings_that_the_orders_may_have_too(rows):
    [event] = events(f"at,event,truck,hours\n{rows}", load())
    assert event.as_keywords() == {"at": 9, "event": "delay", "truck": "T-2", "hours": 1}


def test_events_by_round():
    [event] = events("round,event,order\n12,cancel,A", load())
    assert (event.round, event.at) == (12, None)


def test_all_faults_are_reported_with_their_rows():
    rows = "9:00,explode,,\n9:00,cancel,,\n9:00,breakdown,,T-99\nsoon,cancel,A,\n"
    with pytest.raises(tara.InputError) as caught:
        events(f"at,event,order,truck\n{rows},cancel,A,\n9:00,cancel,A,\n8:00,cancel,B,", load())
    causes = "cannot be 'explode'", "needs order", "unknown truck", "not a time", "at or round"
    lines = str(caught.value).splitlines()
    for line, row, cause in zip(lines, (2, 3, 4, 5, 6, 8), (*causes, "out of order"), strict=True):
        assert line.startswith(f"events.csv, row {row}")
        assert cause in line


def test_a_night_and_dates():
    day = load(more=NIGHT)
    text = "at,event,order,location,earliest,latest\n21:00,cancel,A\n00:30,order,N,X,01:00,03:00"
    early, late = events(text, day)
    assert (early.at, late.at, late.values["earliest"], late.values["latest"]) == (21, 24.5, 25, 27)
    dated = events("at,event,order\n2026-03-17 23:00,cancel,A\n2026-03-18 01:00,cancel,B", day)
    assert [event.at for event in dated] == [23, 25]
    assert [parse_time(text, day) for text in ("23:00", "1:30", "25:30")] == [23, 25.5, 25.5]


def test_parse_time():
    day = load(date="2026-03-17")
    texts = "10:30", "10.5", "1030", "0.5", "2026-03-18 1:00"
    assert [parse_time(text, day) for text in texts] == [10.5, 10.5, 10.5, 0.5, 25]
    for text in ("8.30", "soon", "", "-1", "2026-03-16 9:00"):
        with pytest.raises(tara.InputError):
            parse_time(text, day)


def test_a_known_name_at_a_new_position_is_a_new_place():
    day = load("order,site,pallets,lat,lon\n0,Depot,0,19,-99\nA,Shop,1,19.1,-99", None)
    record = {"event": "order", "order": "B", "location": "Shop", "lat": 19.2, "lon": -99}
    after = disturbed(day, events_from_records([record], day))
    assert after.travel.coordinates[after.travel.index[after.by_name["B"].location], 0] == 19.2


def test_records_take_numbers_or_text():
    day = load(HEAD + "A,X,1,8,10")
    records = [
        {"event": "order", "at": 0.123456789, "order": 7, "location": "Y", "earliest": 8.3},
        {"event": "order", "at": "10:30", "order": "A", "needs": ["cold"], "exclusive": True},
        {"event": "order", "order": "A", "latest": "11:00", "pallets": None, "phone": "555"},
    ]
    found = events_from_records(records, day)
    assert [event.at for event in found] == [0.123456789, 10.5, None]
    assert disturbed(day, found).orders == (
        tara.Order("A", "X", 1, 8, 11, exclusive=True, needs=["cold"]),
        tara.Order("7", "Y", earliest=8.3),
    )


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        ({"event": None}, "event"),
        ({"event": "delay", "truck": "T-1"}, "hours"),
        ({"at": -1}, "at"),
        ({"at": float("nan")}, "at"),
        ({"pallets": -2}, "pallets"),
        ({"pallets": {"a": 1}}, "pallets"),
        ({"earliest": 14, "latest": 10}, "latest"),
        ({"earlist": "9:00"}, "earlist"),
        ({"hard_deadline": "9:00"}, "hard_deadline"),
        ({"latitude": 19}, "longitude"),
    ],
)
def test_a_fault_in_a_record_names_its_field(fields, key):
    with pytest.raises(tara.InputError, match=r"^sent\b") as caught:
        events_from_records([{"event": "order", "order": "A"} | fields], load(), "sent")
    assert caught.value.key == key


@pytest.mark.parametrize("fields", [{}, {"truck": " "}])
def test_a_truck_event_with_nothing_in_it_asks_for_the_truck(fields):
    with pytest.raises(tara.InputError, match=r"^sent\b.*needs truck"):
        events_from_records([{"event": "truck"} | fields], load(), "sent")


def test_the_bundled_events_fit_their_day():
    day = tara.load("shifts")
    after = disturbed(day, read_events(BUNDLED / "scenarios" / "shifts" / "events.csv", day))
    assert (day.warnings, len(after.orders)) == ((), len(day.orders) + 3 - 1)
