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
            VRPLIB.replace("DEPOT_SECTION", "PRIZE_SECTION\n1 0\n2 1\n3 1\nDEPOT_SECTION"),
            "does not model PRIZE",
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
