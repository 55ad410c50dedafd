from itertools import combinations
from pathlib import Path

import pytest

import tara
from tara import Order, TruckType
from tara.coordinator.assignment.dispatch import dispatch
from tara.studies import fleets
from tara.studies.fleets import FleetChooser, by_punctuality, describe
from tara.studies.running.trial import measures

PLACES = "Depot", "Near", "Far"
TRAVEL = tara.Travel(PLACES, hours=[[0, 1, 6], [1, 0, 6], [6, 6, 0]])
VANS = TruckType("Van", 9, 10)


def day(trucks, *orders, **more):
    orders = [
        Order(f"o{n}", **{"location": "Near", "pallets": 5} | own) for n, own in enumerate(orders)
    ]
    return tara.Scenario(orders=orders, travel=TRAVEL, depot="Depot", trucks=trucks, **more)


@pytest.mark.parametrize(
    ("special", "order"),
    [
        ({"capacity": 60}, {"pallets": 50}),
        ({"has": ["cold"]}, {"needs": ["cold"]}),
        ({}, {"truck": "Special"}),
        ({"depot": "Far"}, {"location": "Far", "earliest": 5, "latest": 6}),
        ({"distance_cost": 0.1}, {}),
    ],
)
def test_the_one_truck_is_the_one_that_the_orders_need(special, order):
    scenario = day(
        [VANS, TruckType(**{"name": "Special", "count": 1, "capacity": 10} | special)], order
    )
    assert describe(FleetChooser(scenario).candidates(1)[0]) == "1 Special"


@pytest.mark.parametrize(
    ("limit", "order"),
    [({"max_weight": 100}, {"weight": 500}), ({"ends": 12}, {"earliest": 15, "ready": 14})],
)
def test_trucks_that_a_limit_rules_out_are_passed_over(limit, order):
    scenario = day([TruckType("Van", 9, **limit), TruckType("Free", 1, distance_cost=2)], order)
    assert describe(FleetChooser(scenario).candidates(1)[0]) == "1 Free"


def test_a_truck_that_an_order_names_is_kept_at_every_size():
    chooser = FleetChooser(day([VANS], {"truck": "Van-7"}, {}))
    chosen = [describe(chooser.candidates(size)[0]) for size in (1, 3, 9, 11)]
    assert chosen[:3] == ["Van-7", "2 Van + Van-7", "8 Van + Van-7"]
    assert "Van-7" in chosen[3].split(" + ")


@pytest.mark.parametrize("mixes", [6, 120])
def test_the_choice_serves_as_many_as_the_best_of_all_subsets(monkeypatch, mixes):
    monkeypatch.setattr(fleets, "MOST_MIXES_PER_SIZE", mixes)
    tags = "a", "b", "ab", "c", "cd", "e", ""
    trucks = [TruckType("T", 1, has=list(has), own_name=f"truck {has}") for has in tags]
    orders = [{"needs": [tag]} for tag in "aabcdde"]
    chooser = FleetChooser(day(trucks, *orders))

    def unserved(scenario):
        return by_punctuality(measures(scenario, dispatch(scenario, "EDD-JIT")))[0]

    for size in (1, 2, 3):
        best = min(unserved(day(some, *orders)) for some in combinations(trucks, size))
        assert unserved(chooser.candidates(size)[0]) == best


def test_the_command_names_the_trucks_and_the_skipped_orders(cli):
    Path("travel.csv").write_text(",Depot,A\nDepot,0,1\nA,1,0\n")
    Path("orders.csv").write_text(
        "order,location,pallets,earliest,latest,needs,skip_cost\n"
        "a,A,50,08:00,12:00,,\nb,A,5,08:00,12:00,cold,500\n"
    )
    Path("scenario.toml").write_text(
        'format = 2\norders = "orders.csv"\ntravel = "travel.csv"\n'
        '[[trucks]]\nname = "Van"\ncount = 9\ncapacity = 10\nhas = ["cold"]\n'
        '[[trucks]]\nname = "Big"\ncount = 1\ncapacity = 60\n'
    )
    status, out, _ = cli("fleet", ".", "--to", 3, "--out", "out")
    assert status == 0
    assert "Fewest with every order on time: 2 trucks (1 Van + 1 Big)." in out
    assert "1 optional order skipped and the rest on time: 1 truck (1 Big)." in out
    assert len(Path("out/results.csv").read_text().splitlines()) == 4
