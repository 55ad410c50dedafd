"""The columns and settings that format 2 adds, and that format 1 keeps its meaning."""

from dataclasses import replace

import pytest
from table_support import HEAD, ORDERS, TRAVEL, fault, load

import tara
from tara.files.runs.fingerprint import scenario_digest
from tara.protocol.window import Window

TWO = "format = 2\n"
RICH = "order,location,pallets,weight,volume,ready,needs,truck,skip_cost\n"
RICH += 'A,X,2,900,1.5,11:00,"Cold, tail lift",t-2,$80\n'
PLAIN = tara.Order("A", "X", 2)
FULL = replace(
    PLAIN, weight=900, volume=1.5, ready=11, needs=("cold", "tail lift"), truck="T-2", skip_cost=80
)


def test_every_new_column():
    assert load(RICH, more=TWO).orders == (FULL,)


def test_format_1_reads_a_new_column_only_if_it_is_named():
    day = load(RICH.replace("ready", "release"))
    assert day.orders == (PLAIN,)
    assert any('format = 2, or [columns] weight = "weight"' in text for text in day.warnings)
    named = load(RICH, more='[columns]\nweight = "weight"\nready = "ready"')
    assert named.orders == (replace(PLAIN, weight=900, ready=11),)


def test_ready_and_volume_keep_their_meaning_in_format_1():
    orders = "order,location,volume,ready\nA,X,2,09:00"
    assert load(orders).orders == (replace(PLAIN, earliest=9),)
    assert load(orders, more=TWO).orders == (tara.Order("A", "X", volume=2, ready=9),)


def test_one_amount_is_enough_but_none_is_not():
    orders = "order,location,pallets,weight\nA,X,,5\nB,X,2,\n"
    assert [(o.pallets, o.weight) for o in load(orders, more=TWO).orders] == [(0, 5), (2, 0)]
    assert "row 4" in fault(orders + "C,X,,", more=TWO)
    assert "no column for pallets" in fault("order,location\nA,X", more=TWO)
    assert load("order,location\nA,X", more='[columns]\npallets = ""').orders[0].pallets == 0


def test_notes_travel_and_change_no_digest():
    day = load("order,location,pallets,Address,Phone\nA,X,2,1 Mill Road,0123\n")
    assert day.orders[0].notes == (("Address", "1 Mill Road"), ("Phone", "0123"))
    assert scenario_digest(day) == scenario_digest(load("order,location,pallets\nA,X,2"))
    assert not any("unread" in text for text in day.warnings)


def test_times_and_choices_in_the_scenario_file():
    day = load(
        more=TWO + '[site]\nsetup = "10 min"\nwave = "1:30"\ncustomers_open = "8:00"\n'
        'customers_close = "5 PM"\n[rules]\nwindows = "Hard"\nwindow_for = "START"\n'
        '[[trucks]]\nstarts = "18:00"\nends = "02:00"\nmax_hours = "7:30"\ndepot = "y"\n'
        'finish = "Last stop"\nhas = "cold, lift"'
    )
    site, [truck] = day.site, day.trucks
    assert (site.setup, site.wave, day.any_time) == (1 / 6, 1.5, Window(8, 17))
    assert (day.rules.windows, day.rules.window_for) == ("hard", "start")
    assert (truck.starts, truck.ends, truck.max_hours, truck.has) == (18, 26, 7.5, ("cold", "lift"))
    assert (truck.depot, truck.finish) == ("Y", "last stop")


def test_a_whole_day_written_out_is_not_the_customers_hours():
    day = load(HEAD + "A,X,1,00:00,24:00\nB,X,1,,", more="[site]\ncustomers_close = 17")
    assert [day.window(order).latest for order in day.orders] == pytest.approx([24, 17])


def test_the_fleet_as_a_table():
    trucks = "Vehicle;Type;Capacity;Payload (t);Shift;Tags;Depot;Cost per km;Max hours;Driver\n"
    trucks += "AB-12;Reefer;20;3,5;06:00-14:00;cold lift;Y;1;7:30;\nCD-34;;;;;;;;;\n"
    day = load("order,location,Weight (kg),truck\nA,X,500,reefer", trucks=trucks, more=TWO)
    first, second = day.fleet["AB-12"], day.fleet["CD-34"]
    assert (first.capacity, first.max_weight, day.orders[0].weight) == (20, 3.5, 0.5)
    assert (first.starts, first.ends, first.max_hours, first.has) == (6, 14, 7.5, ("cold", "lift"))
    assert first.distance_cost == pytest.approx(1.609344)
    assert (day.orders[0].truck, second.capacity, day.truck_count) == ("Reefer", 60, 2)
    assert first.depot in day.travel.index


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"trucks": "truck,capacity\nA,5\nA,6"}, "row 3: truck 'A' is also row 2"),
        ({"trucks": "truck,capacity\nA,0"}, "row 2, column 'capacity': capacity must be above 0"),
        ({"trucks": "truck,depot\nA,Q"}, "trucks.csv: depot of A: unknown location 'Q'"),
        ({"orders": "order,location,pallets,truck\nA,X,1,T-99"}, "unknown truck 'T-99'"),
        ({"orders": "order,location,pallets,ready\nA,X,1,2026-03-17 9:00"}, "which day"),
    ],
)
def test_faults(given, words):
    assert words in fault(**given, more=TWO)


def test_a_dated_ready_time_counts_from_the_day_that_is_planned():
    orders = "order,location,pallets,ready\nA,X,1,2026-03-17 9:00\nB,X,1,2026-03-16 15:00"
    assert [o.ready for o in load(orders, more=TWO, date="2026-03-17").orders] == [9, 0]


def test_a_day_without_orders_keeps_its_locations_for_later_ones():
    day = load(HEAD, TRAVEL.replace("X,0.5,0,0.25", "X,0.5,0,"))
    assert (day.orders, day.travel.locations) == ((), ("D",))
    assert day.whole_travel.hours[1].tolist() == [0.5, 0, float("inf")]
    assert load(ORDERS).whole_travel is None
