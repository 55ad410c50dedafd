"""Ordinary files that were once misread without a word, or refused."""

import datetime as dt
import math
from pathlib import Path

import pytest
from table_support import (
    HEAD,
    HOURS,
    TRAVEL,
    fault,
    load,
    ods,
    ods_row,
    rewritten,
    window,
    workbook,
)

import tara

CELLS = HEAD.strip().split(",")
SITE = "[site]\nlatitude = 19.43\nlongitude = -99.13"
NIGHT = '[site]\nopens = "22:00"\ncloses = "06:00"\n'
SAMPLES = Path(__file__).parents[3] / "data" / "workbooks"


def windows(day):
    return [(order.earliest, order.latest) for order in day.orders]


def warned(day, words):
    return any(words in text for text in day.warnings)


def test_a_merged_cell_holds_for_all_that_it_covers():
    rows = [["A", "X", 1, dt.time(8), dt.time(10)], ["B", None, 1], ["C", "Y", 1, "9-11"]]
    book = workbook([["Monday"], CELLS, *rows, ["Total", None, 3]])
    for area in ("A1:E1", "B3:B4", "D3:D4", "E3:E4", "D5:E5", "A6:B6"):
        book.active.merge_cells(area)
    assert windows(load(book)) == [(8, 10), (8, 10), (9, 11)]


def test_a_hidden_row_is_planned_and_named():
    book = workbook([CELLS, ["A", "X", 1], ["B", "X", 1]])
    book.active.row_dimensions[3].hidden = True
    day = load(book)
    assert (len(day.orders), warned(day, "row 3 is hidden")) == (2, True)


def test_an_empty_formatted_cell_far_away_does_not_count():
    book = workbook([CELLS, ["A", "X", 1]])
    book.active["AO1048576"].number_format = "0.00"
    assert len(load(book).orders) == 1


def test_a_formula_stored_as_zero_is_refused_until_it_is_worked_out():
    fault([CELLS, ["A", "X", "=2+3"]])
    rewritten("orders.xlsx", b"</f><v />", b"</f><v>0</v>")
    with pytest.raises(tara.InputError, match="open the workbook"):
        tara.load("scenario.toml")
    rewritten("orders.xlsx", b"<v>0</v></c></row></sheetData>", b"<v>5</v></c></row></sheetData>")
    assert tara.load("scenario.toml").orders[0].pallets == 5


def test_an_error_cell_in_an_xls_workbook():
    message = fault((SAMPLES / "error-cell.xls").read_bytes())
    assert "row 3, column 'earliest': '#N/A' is not a time" in message


def test_merges_hidden_rows_and_errors_in_an_ods_workbook():
    head = ods_row("order", "location", "pallets", "window")
    merged = ods_row("A", "X", "1", "8-10", last=' table:number-rows-spanned="2"')
    day = load(ods(head, merged, ods_row("B", "X", "1", marks=' table:visibility="filter"')))
    assert (windows(day), warned(day, "row 3 is hidden")) == ([(8, 10), (8, 10)], True)
    error = ods_row(
        "A", "X", "1", "#N/A", last=' office:string-value="" calcext:value-type="error"'
    )
    assert "'#N/A' is not a window" in fault(ods(head, error))


@pytest.mark.parametrize(
    ("number", "shown_as"),
    [(20260105, "yyyy-mm-dd"), (5551234567, "[h]:mm"), (-1e12, "yyyy-mm-dd")],
)
def test_a_large_number_formatted_as_a_date_is_no_crash(number, shown_as):
    book = workbook([CELLS, ["A", "X", 1, number]])
    book.active["D2"].number_format = shown_as
    assert "orders.xlsx" in fault(book)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Window,", "08:00,12:00"),
        ("Window,Window", "8,12"),
        ("Window,Unnamed: 4", "8,12"),
        ("Window,\n,,,from,to", "8,12"),
        ("Window (from),Window (to)", "8,12"),
        ("Time window from,Time window to", "8:00,12:00"),
        ("TW_open,TW_close", "8,12"),
        ("Deliver after,Deliver by", "8 am,noon"),
        ("time_min,time_max", "8,12"),
        ("earliest (min),latest (min)", "480,720"),
        ("earliest_s,latest_s", "28800,43200"),
        ("earliest,latest\n,,,min,min", "480,720"),
        ("earliest,latest", "480 min,720 min"),
        ("Time slot", "between 8 and 12"),
    ],
)
def test_ways_to_head_a_window(header, cells):
    assert windows(load(f"order,location,pallets,{header}\nA,X,1,{cells}")) == [(8, 12)]


def test_a_vague_header_is_not_taken_for_a_window():
    orders = "order,location,pallets,Slot,By,Deliver to,Start time of unloading bay\nA,X,1,5,7,9,8"
    assert windows(load(orders)) == [(0, 24)]


def test_windows_in_words():
    orders = "order,location,pallets,window\nA,X,1,before 10:00\nB,X,1,After 2 PM\nC,X,1,any time\n"
    assert windows(load(orders)) == [(0, 10), (14, 24), (0, 24)]
    assert fault(orders + "D,X,1,AM").count("'AM'") == 1


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([[*CELLS[:3], "window"], ["A", "X", 1, dt.date(2026, 8, 12)]], "is a date"),
        ("order,location,pallets,window\nA,X,1,12-Aug", "is a date"),
        ("order,location,pallets,window\nA,X,1,12/08/2026\nB,X,1,14-16", "is a date"),
        ([CELLS, ["A", "X", 1, dt.date(2026, 10, 8)], ["B", "X", 1, "14:00"]], "is a date"),
        ('order,location,pallets,window\nA,X,1,"8-12, 14-18"', "several windows"),
        (HEAD + "A,X,1,540,780", '"minutes", "seconds" or "epoch"'),
        (HEAD + "A,X,1,928.62,", '"minutes", "seconds" or "epoch"'),
        (HEAD + "A,X,1,28800,43200", '"minutes", "seconds" or "epoch"'),
        (HEAD + "A,X,1,1773734400,", '"minutes", "seconds" or "epoch"'),
        (HEAD + "#REF!,X,1,,", "spreadsheet's error"),
        (HEAD + "A,X,48 kg,,", "'48 kg' is not a number"),
        (HEAD + "A,X,1,,\nA,X,1,,", "duplicate order"),
        (HEAD + "A,X,1,,\nA,X,2,8,9", "duplicate order"),
        ("order,location,pallets,unloading (min/pallet)\nA,X,1,2", "is a rate"),
        ("order,location,pallets,unloading\nA,X,1,20 min\nB,X,1,1", "has no unit"),
    ],
)
def test_what_would_be_misread_is_refused(orders, words):
    assert words in fault(orders)


@pytest.mark.parametrize(
    ("cell", "setting"),
    [
        ("540", 'times = "Minutes"'),
        ("32400", 'times = "seconds"'),
        ("1773738000", 'times = "epoch"'),
        ("1773734400000", 'times = "epoch"\ntime_zone = "Europe/Paris"'),
        ("2026-03-17T03:00:00-05:00", 'time_zone = "Europe/Paris"'),
    ],
)
def test_settings_for_counted_times(cell, setting):
    assert window(cell, cell, f"[reading]\n{setting}") == (9, 9)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"orders": HEAD + "A,X,1,540,720"}, "'540' is read as 05:40"),
        ({"orders": "order,location,quantity (kg)\nA,X,48"}, "in kg, but is READ AS PALLETS"),
        ({"orders": "Amounts in kg\norder,location,qty\nA,X,48"}, "in kg, but is READ AS PALLETS"),
        ({"orders": "order,location,pallets,Abre\nA,X,1,08:00"}, "LOOKS LIKE A TIME WINDOW"),
        ({"orders": "order,location,pallets,Line kgs\nA,X,1,7"}, "LOOKS LIKE AN AMOUNT"),
        ({"more": "[site]\nopens = 6.30"}, "line 4: [site] opens = 6.30 is read as hours"),
        ({"travel": ",D,X,Y\nD,0,12,9\nX,12,0,8\nY,9,8,0"}, "such as 12 are read as hours"),
    ],
)
def test_what_may_be_misread_is_read_with_a_warning(given, words):
    assert warned(load(**given), words)


def test_a_weight_under_a_header_for_amounts_in_format_2():
    [order] = load("order,location,quantity (kg)\nA,X,48", more="format = 2").orders
    assert (order.pallets, order.weight) == (0, 48)


@pytest.mark.parametrize(
    "travel",
    [
        "Driving times in minutes\n,D,X,Y\nD,0,30,90\nX,30,0,15\nY,90,15,0",
        "Driving minutes at 60 km/h\n,D,X,Y\nD,0,30,90\nX,30,0,15\nY,90,15,0",
        ",D,X,Y\nD,0,30 mins,1 hour 30 mins\nX,30m,0,900 s\nY,1.5 h,PT15M,0",
        "from,to,Time (m)\nD,X,30\nD,Y,90\nX,Y,15",
        "from,to,duration_ms\nD,X,1800000\nD,Y,5400000\nX,Y,900000",
        "from,to,time (mm:ss)\nD,X,30:00\nD,Y,90:00\nX,Y,15:00",
        ",D,X,Y\nD,999,0.5,1.5\nX,0.5,inf,0.25\nY,1.5,0.25,2147483647",
        ",D,X,Y,Z\nD,0,0.5,1.5,null\nX,0.5,0,0.25,\nY,1.5,0.25,0,inf\nZ,null,1,1,0",
    ],
)
def test_travel_with_units_fillers_and_unused_holes(travel):
    assert load(travel=travel).travel.hours.tolist() == HOURS


@pytest.mark.parametrize(
    ("legs", "more", "distance", "unit"),
    [
        ("Distance(M)\nD,X,11425", "", 11.425, "km"),
        ("Distance (metres)\nD,X,800", "", 0.8, "km"),
        ("Distance(M)\nD,X,11", '[reading]\nm = "miles"', 11, "miles"),
        ("distance\nD,X,25 km", "", 25, "km"),
        ("distance\nD,X,1609.344 m", '[units]\ndistance = "miles"', 1, "miles"),
    ],
)
def test_units_of_distance(legs, more, distance, unit):
    day = load(HEAD + "A,X,1,,", f"from,to,{legs}", more)
    assert (day.travel.distances[0, 1], day.site.distance_unit) == (pytest.approx(distance), unit)


@pytest.mark.parametrize("word", ["null", "inf", "NaN", "N/A", "no road"])
def test_no_road(word):
    for travel in (
        TRAVEL.replace("0,0.25", f"0,{word}"),
        f"from,to,hours\nD,X,0.5\nD,Y,1.5\nX,Y,{word}\nY,X,0.25",
    ):
        day = load(travel=travel)
        assert (day.travel.hours[1, 2], day.travel.hours[2, 1]) == (math.inf, 0.25)
        assert warned(day, "no road from X to Y")


def test_one_location():
    assert load(HEAD + "A,D,0,,", ",D\nD,0").orders == (tara.Order("A", "D"),)


@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_matrix_past_the_limit_is_refused_from_its_header(as_workbook):
    header = ["from", *(f"L{k}" for k in range(3100))]
    travel = [header] if as_workbook else ",".join(header) + '\n"a quote that is never reached'
    assert "the limit for a table is 3,000" in fault(travel=travel)


@pytest.mark.parametrize(
    ("ends", "hours"),
    [
        (("01:00", "03:00"), (25, 27)),
        (("23:00", "01:00"), (23, 25)),
        (("21:00", "23:00"), (21, 23)),
        (("", "03:00"), (0, 27)),
        (("01:00", ""), (25, 46)),
        (("23:00", ""), (23, 46)),
        (("", ""), (0, 24)),
    ],
)
def test_a_night_depot_defines_the_day(ends, hours):
    assert window(*ends, NIGHT) == hours


def test_dated_windows_and_shifts_at_a_night_depot():
    rows = "A,X,1,2026-03-17 23:00,2026-03-17 23:30\nB,X,1,2026-03-18 01:00,2026-03-18 03:00"
    day = load(HEAD + rows, more=NIGHT + '[[trucks]]\nstarts = "00:30"\nends = "07:00"')
    assert (day.date, windows(day)) == (dt.date(2026, 3, 17), [(23, 23.5), (25, 27)])
    assert (day.trucks[0].starts, day.trucks[0].ends) == (24.5, 31)


@pytest.mark.parametrize(
    "position",
    [
        "lat,lon\nA,1,19.5512 N,99.1234 W",
        "lat,lon\nA,1,N19.5512°,W 99.1234°",
        "lat,lon\nA,1,19°33'4.32''N,99°7'24.24''W",
        "Lat (N),Lon (W)\nA,1,19.5512,99.1234",
        'coordinates\nA,1,"19.5512, -99.1234"',
    ],
)
def test_positions(position):
    day = load(f"order,pallets,{position}", None, SITE)
    assert day.travel.coordinates[1].tolist() == pytest.approx([19.5512, -99.1234])


def test_a_wrong_compass_letter_is_quoted_as_written():
    assert "'99,1 W' is no latitude" in fault("order;pallets;lat;lon\nA;1;99,1 W;19", None, SITE)


@pytest.mark.parametrize(
    ("row", "more", "depot"),
    [("0,Depot", 'depot = "Depot"', "Depot"), ("0,Depot", "", "Depot"), ("0,Yard", "", "Yard")],
)
def test_the_depots_row_is_no_order(row, more, depot):
    day = load(f"id,location,lat,lon,demand\n{row},13,80,0\n1,North,13.1,80.2,2", None, more)
    assert (day.depot, list(day.by_name), day.travel.coordinates[0, 0]) == (depot, ["1"], 13)


def test_a_name_at_two_positions_is_two_places_and_the_address_is_the_place():
    rows = "A,Shop,1 Mill Road,5,19.5,-99\nB,Shop,2 High Street,5,19.9,-99\nC,Shop,,1,19.5,-99"
    day = load(f"order,customer,phone,pallets,lat,lon\n{rows}", None, SITE)
    assert [order.location for order in day.orders] == ["Shop", "Shop (2)", "Shop"]
    day = load(f"order,customer,address,pallets,lat,lon\n{rows}", None, SITE)
    assert (day.orders[1].location, day.orders[1].notes) == (
        "2 High Street",
        (("customer", "Shop"),),
    )
    assert load("order,customer,address,pallets\nA,X,1 Mill Road,1").orders[0].location == "X"


def test_lines_days_subtotals_and_rows_without_a_name():
    day = load("order,location,sku,pallets\nA,X,p,5\nA,X,q,2\n,X Total,,7\n,Grand Total,,7")
    assert (day.orders, warned(day, "added up")) == ((tara.Order("A", "X", 7),), True)
    assert warned(day, "row 4: skipped 'X Total'")
    assert list(load("customer,pallets\nX,1\nX,1\nX Total,2").by_name) == ["1", "2"]
    two_days = "order,location,pallets,delivery date\nA,X,5,2026-03-17\nA,X,6,2026-03-18"
    for date, pallets in (("2026-03-17", 5), ("2026-03-18", 6)):
        day = load(two_days, date=date)
        assert (day.orders, day.other_days) == ((tara.Order("A", "X", pallets),), ())
