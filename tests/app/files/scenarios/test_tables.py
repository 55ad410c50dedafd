"""Files as people save them: each must read like the clean one, or name its fault."""

import datetime as dt
from pathlib import Path

import openpyxl
import pytest
from table_support import HEAD, HOURS, ORDERS, TRAVEL, fault, load, window

import tara
from tara.files.scenarios.sources import BUNDLED


def test_a_spanish_csv_a_workbook_and_the_clean_file_give_one_plan():
    folder = BUNDLED / "scenarios" / "paper-54"
    rows = [line.split(",") for line in (folder / "orders.csv").read_text().splitlines()[1:]]
    travel = (folder / "travel.csv").read_text()
    spanish = "Pedido;Ubicación;Tarimas;Desde;Hasta;Exclusivo\r\n" + "".join(
        ";".join([*row[:5], "sí" if row[5] == "yes" else "no"]) + "\r\n" for row in rows
    )
    workbook = [
        ["Deliveries, Monday"],
        [],
        ["ORDER", "Location ", "Pallets", "From", "To", "Exclusive", "Notes"],
    ]
    for name, place, pallets, *ends, exclusive in rows:
        times = [dt.time.fromisoformat(end) if end else None for end in ends]
        workbook.append([name, place, int(pallets), *times, exclusive == "yes", "ring first"])
    clean = tara.run("paper-54").plan
    assert (
        tara.run(load(spanish.encode("cp1252"), travel.replace(",", ";").replace(".", ","))).plan
        == clean
    )
    assert tara.run(load(workbook, travel)).plan == clean


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings(encoding):
    text = "Pedido;Ubicación;Tarimas;Exclusivo\nPeña;X;3;sí\n"
    assert load(text.encode(encoding)).orders == (tara.Order("Peña", "X", 3, exclusive=True),)


def test_a_guessed_encoding_is_announced_and_can_be_set(caplog):
    content = (HEAD + "Łódź,X,1,,\n").encode("cp1250")
    load(content)
    assert "[reading] encoding" in caplog.text
    assert load(content, more='[reading]\nencoding = "cp1250"').orders[0].name == "Łódź"


@pytest.mark.parametrize(
    "orders",
    [
        ORDERS.replace(",", "\t"),
        ORDERS.replace(",", "|").replace("\n", "\r"),
        f"```\n{ORDERS}```\n",
        ORDERS.replace("\nA", "\n,,-,hh:mm,hh:mm\nA").replace("10", "\uff11\uff10"),
        "sep=;\n" + ORDERS.replace(",", ";"),
        "Orders, week 3\nNorth, South\n\n" + ORDERS.replace(",", ";") + ";;;;\n",
        ORDERS.replace(",", " , ").replace("X", "x\u00a0"),
        "".join(f",{line},note\n\n" for line in ORDERS.splitlines()),
        ORDERS.replace("\nB", "\n" + HEAD + "B") + "Total,,15\nPrinted by the night shift\n",
        "Order No.,Customer,Location Code,Qty,Window Start,WINDOW_END\n"
        "A,Acme,X,10,8,10\nB,Bolt,Y,5,-,n/a",
        "id,site,pallets,window\nA,X,10.0,08:00 - 10:00\nB,Y,5,",
    ],
)
def test_layouts(orders):
    assert load(orders).orders == load().orders


def test_a_column_map_and_the_warning_that_leads_to_it(caplog):
    orders = "Nota,location,pallets,Abre,latest\nA,X,10,08:00,10:00\nB,Y,5,,"
    assert "[columns] order" in load(orders).warnings[-1]
    load(orders, more='[columns]\norder = "nota"')
    assert "'Abre' went unread" in caplog.text
    assert load(orders, more='[columns]\norder = "nota"\nearliest = "Abre"').orders == load().orders


@pytest.mark.parametrize(
    "text",
    [
        "14:30",
        "14:30:00",
        "2:30 PM",
        "2:30pm",
        "02:30 p. m.",
        "14.5",
        "14,5",
        "14h30",
        "1430",
        "0.604166667",
        "2026-04-03 14:30",
        "2026-04-03T14:30:00",
        "13/04/2026 2:30 PM",
        "4/13/26 14:30",
        "03.04.2026 14:30",
        "3-Apr-2026 14:30",
        "Apr 3, 2026 2:30 PM",
        "Fri 3 Apr 2026 14:30",
        "46115.6041666667",
        "1899-12-30 14:30",
    ],
)
def test_spellings_of_half_past_two(text):
    assert window(text, text) == (14.5, 14.5)


@pytest.mark.parametrize(
    ("ends", "hours"),
    [
        (("09:00", ""), (9, 24)),
        (("", "09:00"), (0, 9)),
        (("22:00", "02:00"), (22, 26)),
        (("9:00", "00:00"), (9, 24)),
        (("12:00 AM", "12:00 PM"), (0, 12)),
        (("17:00", "33:00"), (17, 33)),
        (("2026-04-03 17:00", "2026-04-04 09:00"), (17, 33)),
    ],
)
def test_open_ended_and_overnight_windows(ends, hours):
    assert window(*ends) == hours


def test_workbook_cells_for_times():
    ends = (
        [dt.datetime(2026, 4, 3, 22), dt.timedelta(hours=26)],
        [dt.time(8, 20), dt.timedelta(days=1)],
    )
    rows = [HEAD.strip().split(","), [7, "X", 1, *ends[0]], ["007", "X", 1, *ends[1]]]
    assert [(o.name, o.earliest, o.latest) for o in load(rows).orders] == [
        ("7", 22, 26),
        ("007", 8 + 1 / 3, 24),
    ]


@pytest.mark.parametrize(
    ("orders", "setting", "expected"),
    [
        (HEAD + "A,X,1,03/04/2026 09:00,", 'date_order = "mdy"', dt.date(2026, 3, 4)),
        (HEAD + "A,X,1,8.30,", 'times = "clock"', tara.Order("A", "X", 1, 8.5)),
        ("order;location;pallets\nA;X;1,250", 'decimal = ","', tara.Order("A", "X", 1.25)),
        ("order;location;pallets\nA;X;1.250", 'decimal = ","', tara.Order("A", "X", 1250)),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(orders, setting, expected):
    message = fault(orders)
    assert "ambiguous" in message
    assert f"[reading] {setting.split()[0]}" in message
    scenario = load(orders, more=f"[reading]\n{setting}")
    assert expected in (scenario.date, scenario.orders[0])


def test_all_bad_rows_are_reported_at_once():
    rows = "A,Z,1,,\nA,X,1,,\nC,X,-1,,\n\nD,X,nan,,\nE,X,1,14:00,10:00\n"
    rows += "F,X,1,25:61,\nG,X,1,5,8,9\n,X,1,,\nH,X,,,"
    lines = fault(HEAD + rows).splitlines()
    causes = [
        "unknown location 'Z'",
        "duplicate order 'A', first in row 2",
        "negative",
        "not a number",
        "reversed",
        "no time of day",
        "6 cells under 5",
        "empty",
        "empty",
    ]
    for line, row, cause in zip(lines, [2, 3, 4, 6, 7, 8, 9, 10, 11], causes, strict=True):
        assert line.startswith(f"orders.csv, row {row}")
        assert cause in line


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ("", "empty"),
        ("a,b\n1,2", "found no header"),
        (b"\x89PNG\0\1\2\xff" * 9, "not a text"),
        (HEAD + 'A,X,1,,\n"B,X,1,,\nC,X,1,,', "row 3: a quote is opened"),
        (b"PK\x03\x04junk", "cannot read this workbook"),
        ("order,pedido,location,pallets\nA,B,X,1", "could each be order"),
        (HEAD + "A,X,1,,\n" * 1_100_000, "limit of 1,000,000 rows"),
    ],
    ids=range(7),
)
def test_files_that_cannot_be_read(orders, words):
    assert words in fault(orders)


def test_huge_files_are_refused_unread():
    load()
    with Path("orders.csv").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(tara.InputError, match="limit of 64 MB"):
        tara.load("scenario.toml")
    book = openpyxl.Workbook()
    book.active["XFD1048576"] = 1
    book.save("orders.csv")
    with pytest.raises(tara.InputError, match="XFD1048576"):
        tara.load("scenario.toml")


@pytest.mark.parametrize(
    ("travel", "more"),
    [
        (",D,X,Y\nD,,0.5,1.5\nX,,,0.25\nY", ""),
        ("Hours\n\nloc;D;X;Y\nD;0\nX;0,5;-\nY;1,5;0,25;0", ""),
        ("D,X,code,Y,Remarks\n-,-,,-\n0,.5,D,1.5,depot\n.5,0,X,.25\n1.5,.25,Y,0\n2,1,Total,2", ""),
        ("D,X,Y\nY,1.5,0.25,0\nD,0,0.5,1.5\nX,0.5,0,0.25", ""),
        ("from,D,X,Y\nD,0:00,0:30,1:30\nX,0:30,0:00,0:15\nY,1:30,0:15,0:00", ""),
        ("minutes,D,X,Y\nD,0,30,90\nX,30,0,15\nY,90,15,0", ""),
        ("Origen;Destino;Tiempo (min)\nD;X;30\nD;Y;90\nY;X;15\nD;Unused;5", ""),
        ("from,to,time\nD,X,1800\nD,Y,5400\nY,X,900", '[units]\ntravel = "seconds"'),
        (
            [
                [],
                [None, None, "D", "X", "Y"],
                *([None, name, *row] for name, row in zip("DXY", HOURS, strict=True)),
            ],
            "",
        ),
    ],
)
def test_travel_layouts(travel, more):
    assert load(travel=travel, more=more).travel.hours.tolist() == HOURS


@pytest.mark.parametrize(
    ("travel", "words"),
    [
        (
            TRAVEL.replace("X,0.5,0,0.25", "X,0.5,0,"),
            "row 3, column 'Y': a hole: no value from X to Y",
        ),
        (TRAVEL.replace("Y,1.5", "Y,-1.5"), "row 4, column 'D': -1.5 is negative"),
        (TRAVEL.replace("Y,1.5", "Y,far"), "'far' is not a number"),
        (TRAVEL.replace("Y,1.5,0.25,0\n", ""), "has no row"),
        (TRAVEL + "X,1,1,1", "also row 3"),
        ("from,to,hours\nD,X,1\nD,Y,1", "X to Y"),
        ("from,to,hours\nD,X,1\nD,Y,1\nX,Y,1\nD,X,2", "row 5"),
        ("location,D,X,Y\nD,0,30,90\nX,30,0,15\nY,90,15,0", "[units] travel"),
    ],
)
def test_travel_faults(travel, words):
    assert words in fault(travel=travel)


def test_a_list_keeps_both_directions_and_its_kilometres():
    scenario = load(HEAD + "A,X,30,,", "from,to,minutes,km\nD,X,30,40\nX,D,60,45")
    assert scenario.travel.hours.tolist() == [[0, 0.5], [1, 0]]
    plan = tara.run(scenario).plan
    assert (plan.distance, scenario.site.distance_unit) == (85, "km")
    assert plan.trucking_cost == pytest.approx(85 / 1.609344 * 0.4833)


def test_codes_stay_text():
    scenario = load(
        "order,location,pallets\n007,01,1\n7,1,1", "x,0,01,1\n0,0,1,2\n01,1,0,3\n1,2,3,0"
    )
    assert [(order.name, order.location) for order in scenario.orders] == [
        ("007", "01"),
        ("7", "1"),
    ]


def test_coordinates_in_place_of_a_table():
    orders = "order;pallets;lat;lon;Unloading (min)\nA;5;19,432;-99,133;45\nB;15;19,5;-99;"
    scenario = load(orders, None, "[site]\nlatitude = 19\nlongitude = -99")
    assert scenario.travel.coordinates.tolist() == [[19, -99], [19.432, -99.133], [19.5, -99]]
    assert [scenario.unloading(order) for order in scenario.orders] == [0.75, 0.5]
    assert "not between -90 and 90" in fault(
        orders.replace("19,5", "99"), None, "[site]\nlatitude = 19\nlongitude = -99"
    )
    assert "[site]" in fault(orders, None)


@pytest.mark.parametrize(
    ("depot", "position", "warned"),
    [
        ((19, -99), "0,0", True), ((19, -99), "19.4,99.1", True), ((48, 2), "2.3,48.9", True),
        ((19, -99), "25.7,-100.3", False), ((-16.8, 179.9), "-16.8,-179.9", False),
    ],
)  # fmt: skip
def test_a_position_far_from_the_depot_draws_a_warning(caplog, depot, position, warned):
    site = "[site]\nlatitude = {}\nlongitude = {}".format(*depot)
    load(f"order,location,pallets,lat,lon\nA,X,5,{position}", None, site)
    assert ("orders.csv: location 'X' is at" in caplog.text) is warned


def test_one_workbook_can_hold_orders_and_travel():
    book = openpyxl.Workbook()
    for name, text in (("Pedidos", ORDERS), ("Tiempos", TRAVEL)):
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("all.xlsx")
    names = 'orders = "all.xlsx"\ntravel = "all.xlsx"\n'
    assert load(None, None, names).orders == load().orders
    book.copy_worksheet(book["Pedidos"])
    book.save("all.xlsx")
    assert "orders_sheet" in fault(None, None, names)
    assert len(load(None, None, names + '[reading]\norders_sheet = "Pedidos"').orders) == 2


RECEIVED = """order,location,pallets,received
fri-18,X,1,2026-04-03 18:00
fri-late,X,1,2026-04-03 18:01
sat-late,X,1,2026-04-04 19:00
sun,X,1,2026-04-05 09:00
"""


@pytest.mark.parametrize(
    ("date", "more", "names"),
    [
        (None, "", ["fri-18"]),
        ("2026-04-05", "", ["fri-late"]),
        ("2026-04-06", "", []),
        ("2026-04-07", "", ["sat-late", "sun"]),
        ("2026-04-07", '[calendar]\ndays = ["Mon", "Fri"]\ncutoff = "18:30"', ["sat-late", "sun"]),
        (
            "2026-04-04",
            '[calendar]\ndays = ["Mon", "Fri"]\ncutoff = "18:30"',
            ["fri-18", "fri-late"],
        ),
    ],
)
def test_the_calendar_lists_orders_of_other_days(date, more, names):
    scenario = load(RECEIVED, more=more, date=date)
    plan = tara.run(scenario).plan
    assert [order.name for order in scenario.orders] == names
    assert [entry.reason[:8] for entry in plan.unserved] == ["ships on"] * (4 - len(names))
    assert tara.check(scenario, plan).broken == ()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[site]\nopen = 4", "line 4: [site] unknown setting 'open'; did you mean 'opens'?"),
        ("[[trucks]]\n[[trucks]]\ncapacity = -1", "line 5: [trucks] capacity must be above 0"),
        ("[penalty]\nlate = nan", "late must be a number"),
        ('[site]\nopens = "dawn"', "must be a time"),
        ("[control]\ndelay = 1", "belongs under [network]"),
        ('[control]\nlaw = "evil.py:f"', "may not name code"),
        ('depot = "Q"', "line 3: depot: unknown location 'Q'"),
        ("format = 4", "format 4"),
        ('format = "1"', "line 3: format is a number, so write format = 1 without quotes"),
        ("site = 3", "must be a table"),
        ("[site", "not valid TOML"),
    ],
)
def test_scenario_faults(more, words):
    message = fault(more=more)
    assert message.startswith("scenario.toml")
    assert words in message


def test_a_depot_open_across_midnight():
    site = load(more='[site]\nopens = "18:00"\ncloses = 02:00:00').site
    assert (site.opens, site.closes) == (18, 26)


def test_an_error_cell_is_not_taken_for_an_open_window():
    rows = [HEAD.strip().split(","), ["A", "X", 1, "#N/A", None]]
    assert "row 2, column 'earliest': '#N/A' is not a time" in fault(rows)


def test_utf8_with_a_stray_byte_is_not_read_as_a_code_page():
    assert "line 3: not valid utf-8" in fault((HEAD + "Peña,X,1,,\n").encode() + b"Jos\xe9,X,1,,")


def test_midnight_in_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(HEAD.strip().split(","))
    book.active.append(["dated", "X", 1, dt.datetime(2026, 4, 3, 22), dt.datetime(2026, 4, 4)])
    for days in (0, 1, 1.25):
        book.active.append([f"days-{days}", "X", 1, dt.time(22), days])
        book.active.cell(book.active.max_row, 5).number_format = "h:mm"
    book.save("night.xlsx")
    scenario = load(None, more='orders = "night.xlsx"')
    assert [order.latest for order in scenario.orders] == [24, 24, 24, 30]


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("2-4 PM", (14, 16)), ("10:00 - 2:00 pm", (10, 14)), ("9am to 11am", (9, 11)),
        ("8 a 12", (8, 12)), ("2026-03-05 08:00-12:00", (8, 12)), ("22:00-00:00", (22, 24)),
    ],
)  # fmt: skip
def test_a_window_in_one_cell_beside_a_column_that_might_be_an_end(cell, hours):
    [order] = load(f"order,location,pallets,window,due date\nA,X,5,{cell},2026-03-04").orders
    assert (order.earliest, order.latest) == hours


def test_midnight_as_the_only_end():
    assert window("", "00:00") == window("00:00", "12:00 AM") == (0, 24)
    assert load(more='[site]\nopens = "06:00"\ncloses = "06:00"').site.closes == 30


def test_a_delivery_date_column_and_the_check_of_its_plan(cli):
    load("order,location,pallets,Fecha de entrega\nA,X,1,24/03/2026\nB,X,1,25/03/2026")
    Path("plan.json").write_text(cli("run", ".", "--date", "2026-03-25", "--json")[1])
    status, out, _ = cli("check", ".", "plan.json")
    assert (status, "A  ships on 2026-03-24" in out) == (0, True)


def test_a_customer_called_total_is_no_sum():
    travel = TRAVEL.replace("X", "Total")
    orders = "location,order,pallets\nTotal,A,5\nTotal general,,5"
    assert [order.name for order in load(orders, travel).orders] == ["A"]


def test_units_in_travel_headers():
    legs = load(HEAD + "A,X,1,,", "from,to,Time on road (min),road km\nD,X,54,9").travel
    assert (legs.hours[0, 1], legs.distances[0, 1]) == (0.9, 9)
    legs = load(travel=TRAVEL.replace("location", "km")).travel
    assert (legs.hours, legs.distances.tolist()) == (None, HOURS)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"orders": ORDERS + "#1002,,"}, "row 4"),
        ({"orders": "order,location,pallets,window,latest\nA,X,1,8-9,10"}, "given twice"),
        ({"orders": HEAD + "A,X,1,8.3,9.2\nB,X,1,10,11.45"}, "ambiguous"),
        ({"orders": HEAD + "A,X,1,0.375,0.5\nB,X,1,9,12"}, "ambiguous"),
        ({"orders": [HEAD.strip().split(","), ["A", "X", 1, 8, "=D2+1"]]}, "formula without"),
        ({"orders": "order,location,pallets,unloading (min)\nA,X,1,30:00"}, "ambiguous"),
        ({"more": '[columns]\nunloading = "Dwel"'}, "no column for unloading"),
        ({"more": "[site]\ncloses = 1800"}, "would be hours"),
        ({"travel": "from,to,distance (M)\nD,X,36"}, "metres or miles"),
    ],
)
def test_what_could_be_misread_is_refused(given, words):
    assert words in fault(**given)


def test_a_set_date_order_holds_for_dotted_dates_too():
    scenario = load(HEAD + "A,X,1,03.04.2026 09:00,", more='[reading]\ndate_order = "mdy"')
    assert scenario.date == dt.date(2026, 3, 4)
