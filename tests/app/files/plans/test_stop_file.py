import csv
import datetime as dt
import math
from pathlib import Path

import pytest
from table_support import HEAD, load, workbook

import tara
from tara.files.plans.stop_file import read_stop_list

STOPS = "truck,trip,stop,order,start,status,reason\n"
ROWS = [
    "T-1,1,1,A,08:00",
    "T-1,1,2,C,09:00",
    "T-1,2,1,B,25:30",
    "T-2,1,1,E,08:00",
    "T-2,1,2,D,9:00",
]


def routes(trucks):
    return {
        day.truck: ["".join(s.order for s in trip.stops) for trip in day.trips] for day in trucks
    }


def read(*rows):
    day = load(HEAD + "".join(f"{name},X,1,,\n" for name in "ABCDE"))
    Path("stops.csv").write_text(STOPS + "\n".join(rows))
    return read_stop_list(Path("stops.csv"), day)


@pytest.mark.parametrize("saved_as", [",", ";", "\t", "xlsx"])
def test_our_own_list_however_it_is_saved(saved_as):
    names = "007", "=A1", "1-2", "Peña", ".5e3"
    day = load(HEAD + "".join(f"{name},X,20,8,17\n" for name in names) + "big,Y,99,,")
    result = tara.run(day)
    tara.save(result, "out")
    with Path("out/stops.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))
    if saved_as == "xlsx":
        for row in rows[1:-1]:
            row[1:3], row[7] = map(int, row[1:3]), dt.time.fromisoformat(row[7])
        workbook(rows).save("stops")
    else:
        with Path("stops").open("w", encoding="utf-8") as file:
            csv.writer(file, delimiter=saved_as).writerows(rows)
    trucks, unserved = read_stop_list(Path("stops"), day)
    assert (routes(trucks), unserved) == (routes(result.plan.trucks), result.plan.unserved)
    ours, planned = (days[0].trips[0].stops[0] for days in (trucks, result.plan.trucks))
    assert ours.start == pytest.approx(planned.start, abs=1 / 120)
    assert math.isnan(ours.completion)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([ROWS[1], ROWS[0]], {"T-1": ["CA"]}),
        (["T-1,1,2,A,08:00", "T-1,1,1,C,09:00"], {"T-1": ["CA"]}),
        ([ROWS[0], "T-1,1,2,C,09:00", "t-1,1,1,b,12:00"], {"T-1": ["ACB"]}),
        ([ROWS[0], "T-2,2,2,C,", *ROWS[2:]], {"T-1": ["A", "B"], "T-2": ["ED", "C"]}),
        ([ROWS[2], "T-1,,,D,,unserved,why"], {"T-1": ["BD"]}),
        (["T-1,1,2,A,9:00", "T-2,1,1,B,8:00", "T-1,1,1,C,8:00"], {"T-1": ["CA"], "T-2": ["B"]}),
    ],
    ids=["moved", "renumbered", "trip changed", "truck changed", "given a truck", "sheet sorted"],
)
def test_edits(rows, expected):
    assert routes(read(*rows)[0]) == expected


def test_times_and_rows_without_a_truck():
    trucks, unserved = read(ROWS[2], "T-1,2,2,C,", ",1,1,A,8:00,late,traffic", ",,,Z,,cancelled")
    first, second = trucks[0].trips[0].stops
    assert (first.start, math.isnan(second.start)) == (25.5, True)
    assert [(u.order, u.reason) for u in unserved] == [("A", "the stop list gives it no truck")]


def test_faults_name_their_cells():
    with pytest.raises(tara.InputError, match=r"row 2, column 'trip'.*\n.*row 3, column 'start'"):
        read("T-1,first,1,A,08:00", "T-1,1,1,B,soon")
