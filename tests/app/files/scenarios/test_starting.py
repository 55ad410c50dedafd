"""A scenario from tables alone."""

from pathlib import Path

import pytest
from table_support import HOURS, workbook

import tara
from tara.files.scenarios.starting import start_scenario
from tara.tables.remarks import Answer

HEAD = ["Order no", "Phone", "Lat", "Lon", "Boxes", "From", "To"]
HOURS_OF_DAY = ["08:00", "11:00", "14:00", "17:00"]
ORDERS = [
    HEAD,
    *(
        [f"W{k}", f"555-01{k:02}", 53.8 + k / 100, -1.5, k % 4 + 1, *HOURS_OF_DAY[k % 3 :][:2]]
        for k in range(12)
    ),
]
VANS = [["Van", "Boxes", "Shift"], ["YA11", 80, "07:00-17:00"], ["YA12", 80, "07:00-17:00"]]


def start(orders=ORDERS, replies=None, settings=(), **sheets):
    book = workbook(orders)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("monday.xlsx")
    return start_scenario({"orders": Path("monday.xlsx")}, Path(), replies, settings)


def test_the_orders_are_not_taken_for_a_travel_table_too():
    started = start()
    assert (len(started.scenario.orders), started.scenario.travel.hours) == (12, None)
    assert (list(started.questions), list(started.guesses)) == (
        ["columns.pallets", "position"],
        ["position"],
    )


def test_one_workbook_gives_the_orders_and_the_vans():
    started = start(replies={"position": "53.8, -1.55"}, Vans=VANS)
    Path("scenario.toml").write_text(started.text)
    day = tara.load("scenario.toml")
    assert (list(day.fleet), day.trucks[0].capacity, day.warnings) == (["YA11", "YA12"], 80, ())
    assert ("Boxes", "pallets, in boxes") in started.columns["monday.xlsx, sheet 'Sheet'"]
    assert (started.guesses, tuple(day.travel.coordinates[0])) == ({}, (53.8, -1.55))


def test_orders_with_times_do_not_vie_with_a_matrix_in_their_workbook():
    orders = [["Order", "Location", *HEAD[4:]], *([r[0], "X", *r[4:]] for r in ORDERS[1:])]
    matrix = [["", *"DXY"], *([name, *row] for name, row in zip("DXY", HOURS, strict=True))]
    vans = [["Van", "From", "To"], ["YA11", "07:00", "17:00"]]
    day = start(orders, {"depot": "D"}, Drive=matrix, Vans=vans).scenario
    assert (day.travel.hours[0, 1], day.fleet["YA11"].ends) == (0.5, 17)


def test_settings_stand_even_if_an_order_does_not_fit():
    started = start(settings=[Answer("trucks", "capacity", 2), Answer("search", "improve", 3)])
    assert (started.scenario.trucks[0].capacity, started.scenario.settings.improve) == (2, 3)


def test_a_reply_that_fits_no_answer_is_refused():
    with pytest.raises(tara.InputError, match="no position") as caught:
        start(replies={"position": "by the river"})
    assert caught.value.key == "position"
