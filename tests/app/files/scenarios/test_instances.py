import csv
import json
from pathlib import Path

import pytest

import tara
from tara.reports.wording import clock

VRPLIB = """NAME : tiny
TYPE : VRPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 3 4
DEMAND_SECTION
1 0
2 4
3 4
TIME_WINDOW_SECTION
1 0 100
2 0 2
3 20 20
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0   0   0   0   100   0
    1      1   1   4   0     2   5
    2      3   4   4  20    20   5
"""
EXPLICIT = "EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 9\n9 0 2\n4 9 0"


@pytest.mark.parametrize(
    ("text", "cost"),
    [(VRPLIB, 10.0), (SOLOMON, 10.0), (VRPLIB.replace("EUC_2D", EXPLICIT), 7.0)],
    ids=range(3),
)
def test_run_writes_a_solution_that_check_prices_the_same(cli, text, cost):
    Path("tiny.txt").write_text(text.replace("\n", "\r\n"), "utf-8-sig")
    flags = "--rounding", "dimacs", "--json"
    plan = json.loads(cli("run", "tiny.txt", "--iterations", 200, "--out", "o", *flags)[1])
    stops = plan["trucks"][0]["trips"][0]["stops"]
    assert [stop["order"] for stop in stops] == ["1", "2"]
    assert (stops[1]["start"], stops[1]["completion"]) == (20, 25)
    assert Path("o/plan.sol").read_text() == f"Route #1: 1 2\nCost {cost}\n"
    status, out, _ = cli("check", "tiny.txt", "o/plan.sol", *flags)
    assert (status, json.loads(out)["total_cost"]) == (0, pytest.approx(cost))


def test_an_instance_without_windows_lists_no_deadline():
    Path("tiny.vrp").write_text(
        VRPLIB.replace("TIME_WINDOW_SECTION\n1 0 100\n2 0 2\n3 20 20\n", "")
    )
    tara.save(tara.run("tiny.vrp"), "o")
    with Path("o/stops.csv").open(encoding="utf-8-sig") as file:
        assert [row["latest"] for row in csv.DictReader(file)] == ["", ""]


def test_a_rounding_error_does_not_show_as_minus_zero():
    Path("tiny.vrp").write_text(VRPLIB)
    assert clock(tara.load("tiny.vrp"), -1e-15) == "0"


def test_a_solution_that_misses_a_window_is_broken():
    Path("tiny.vrp").write_text(VRPLIB)
    Path("tiny.sol").write_text("Route #1: 2 1\n")
    found = tara.check("tiny.vrp", "tiny.sol")
    assert "outside its window" in found.broken[0]
    assert found.distance == pytest.approx(5 + 13**0.5 + 2**0.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            VRPLIB.replace("DEPOT_SECTION", "BACKHAUL_SECTION\n1 0\n2 1\n3 1\nDEPOT_SECTION"),
            "does not model BACKHAUL",
        ),
        (VRPLIB.replace("VEHICLES", "DISTANCE : 9\nVEHICLES"), "does not model DISTANCE"),
        (VRPLIB.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE GEO"),
        (VRPLIB.replace("VRPTW", "PDPTW"), "TYPE PDPTW"),
        (VRPLIB.replace("1\n-1", "1\n2\n-1"), "DEPOT_SECTION"),
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 4"), "DIMENSION"),
        (VRPLIB.replace("2 4\n3 4", "3 4\n2 4"), "line 14"),
        (VRPLIB.replace("3 20 20", "3 20 10"), "reversed"),
        (VRPLIB.replace("3 20 20\n", ""), "TIME_WINDOW"),
        (VRPLIB.replace("2 1 1", "2 nan 1"), "line 10"),
        (SOLOMON.replace("3   4", "3.5 4"), "line 12"),
        ("hello", "neither"),
    ],
    ids=range(12),
)
def test_what_is_wrong_or_not_modelled_is_refused_by_name(text, words):
    Path("bad.vrp").write_text(text)
    with pytest.raises(tara.InputError, match=f"^bad.vrp: .*{words}"):
        tara.load("bad.vrp")


def instance(*sections, text=VRPLIB, **how):
    Path("tiny.vrp").write_text(
        text.replace("DEPOT_SECTION", "\n".join([*sections, "DEPOT_SECTION"]))
    )
    return tara.load("tiny.vrp", **how)


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("FULL_MATRIX", "0 1 2 3 1\n0 4 5 2 4 0 6 3 5\n6 0"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2\n4 3 5 6"),
        ("UPPER_COL", "1\n2 4\n3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_matrix_layout_with_the_depot_last(layout, values):
    text = (
        f"CAPACITY: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{values}\nDEMAND_SECTION\n1 1\n2 1\n3 1\n4 0\nDEPOT_SECTION\n4\n-1\n"
    )
    day = instance(text=text)
    assert day.travel.distances.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert (day.depot, list(day.by_name)) == ("3", ["0", "1", "2"])
    with pytest.raises(tara.InputError, match=f"values; {layout} for 4 nodes"):
        instance(text=text.replace("\nDEMAND", " 7\nDEMAND"))


def test_nearest_rounding_of_a_matrix():
    text = VRPLIB.replace("EUC_2D", EXPLICIT.replace("0 1 9", "0 2.5 8.49"))
    assert instance(text=text, rounding="nearest").travel.distances[0].tolist() == [0, 3, 8]


def test_vehicles_keep_the_order_of_the_file():
    day = instance(
        "CAPACITY_SECTION\n1 5\n2 9\n3 9\n4 5",
        "VEHICLES_FIXED_COST_SECTION\n1 7\n2 8\n3 8\n4 7",
        "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 2\n2 3\n3 3\n4 2",
        text=VRPLIB.replace("VEHICLES : 2\nCAPACITY : 10", "VEHICLES_MAX_DURATION : 50"),
    )
    found = [(k.capacity, k.fixed_cost, k.distance_cost, k.max_hours) for k in day.fleet.values()]
    assert found == [(5, 7, 2, 50), (9, 8, 3, 50), (9, 8, 3, 50), (5, 7, 2, 50)]


def test_prizes_releases_reloads_and_allowed_clients():
    day = instance(
        "PRIZE_SECTION\n1 0\n2 0\n3 6",
        "RELEASE_TIME_SECTION\n1 0\n2 0\n3 4",
        "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2",
        "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 3",
    )
    assert [(order.skip_cost, order.ready) for order in day.orders] == [(None, 0), (6, 4)]
    trucks = list(day.trucks_in_force.values())
    assert [truck.max_trips for truck in trucks] == [3, 1]
    allowed = [[set(order.needs) <= set(truck.has) for order in day.orders] for truck in trucks]
    assert allowed == [[True, False], [True, True]]


def test_each_vehicle_keeps_the_hours_of_its_own_depot():
    text = VRPLIB.replace("2 4\n", "2 0\n").replace("1\n-1", "1\n2\n-1")
    day = instance("VEHICLES_DEPOT_SECTION\n1 2\n2 1", text=text)
    assert [(k.depot, k.ends) for k in day.trucks_in_force.values()] == [("1", 2), ("0", 100)]
    assert list(day.by_name) == ["2"]
    with pytest.raises(tara.InputError, match="does not model VEHICLES_RELOAD_DEPOT at another"):
        instance(
            "VEHICLES_DEPOT_SECTION\n1 2\n2 1\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1", text=text
        )
