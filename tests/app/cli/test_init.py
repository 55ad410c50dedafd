import os
import subprocess
from pathlib import Path

import pytest
from support import TARA
from table_support import HEAD, ORDERS, TRAVEL, workbook

import tara


def init(cli, **tables):
    for key, text in tables.items():
        Path(f"{key}.csv").write_text(text)
    status, out, errors = cli("init", "day", *(f"--{key}={key}.csv" for key in tables))
    assert status == 0
    return out, errors


def test_the_starter_has_a_shift_and_customers_hours(cli):
    cli("init", "day")
    day = tara.load("day")
    assert (day.trucks[0].starts, day.any_time.latest, day.warnings) == (6, 17, ())


def test_it_shows_the_columns_and_the_first_rows(cli):
    orders = "Pedido,Customer,Qty,Unloading (min),Abre\nA-7,X,5,20,08:00"
    out, errors = init(cli, orders=orders, travel=TRAVEL)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "Unloading (min) is unloading, in minutes" in lines
    assert "A-7 X 5 any time 20 min" in lines
    assert "'Abre' went unread, but LOOKS LIKE A TIME WINDOW" in errors


def test_an_export_with_coordinates_and_no_depot_runs_straight_away(cli):
    orders = "name,lat,lng,demand,ready_time,due_time,vehicle\n"
    out, _ = init(cli, orders=orders + "A,52.1,4.3,70,180,290,KX-1\nB,52.3,4.5,5,1290,1380,KX-2")
    day = tara.load("day")
    assert out.count("GUESSED") == 3
    assert (day.depot, day.orders[1].earliest) == ("middle of the orders", 21.5)
    assert tara.run(day).plan.unserved == ()


def test_one_workbook_gives_both_tables(cli):
    book = workbook([line.split(",") for line in ORDERS.splitlines()])
    sheet = book.create_sheet("Drive")
    for line in TRAVEL.splitlines():
        sheet.append(line.split(","))
    book.save("all.xlsx")
    Path("fleet.csv").write_text("truck,capacity\nKX-1,20")
    cli("init", "day", "--orders", "all.xlsx", "--trucks", "fleet.csv")
    day = tara.load("day")
    assert (day.travel.hours[0, 1], list(day.fleet), day.warnings) == (0.5, ["KX-1"], ())


def test_what_it_cannot_tell_is_left_in_the_file_to_settle(cli):
    out, errors = init(cli, orders=HEAD + "A,X,1,03/04/2026 9:00,", travel=TRAVEL)
    assert ("Settle the above" in out, "ambiguous" in errors) == (True, True)
    assert "left open: dmy or mdy" in Path("day/scenario.toml").read_text()


def test_on_a_terminal_it_asks():
    pty = pytest.importorskip("pty")
    Path("orders.csv").write_text("Ref,Halt,Qty,Abre\nA,X,1,03/04/2026 9:00")
    Path("travel.csv").write_text(TRAVEL)
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"y\nhalt\nwhat?\n1\nmdy\n")
    words = [*TARA, "init", "day", "--orders", "orders.csv", "--travel", "travel.csv"]
    subprocess.run(words, stdin=terminal, stdout=terminal, stderr=terminal, timeout=60, check=True)
    os.close(terminal)
    os.close(keyboard)
    day = tara.load("day")
    assert (day.depot, str(day.date), day.orders[0].earliest) == ("Y", "2026-03-04", 9)


def test_a_table_of_trucks_gets_no_hidden_limit_on_a_trips_orders(cli):
    out, _ = init(cli, orders=ORDERS, travel=TRAVEL, trucks="vehicle_id,vehicle_name\nV-1,Small")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "vehicle_name is a note, which the plan ignores" in lines
    assert lines[lines.index("truck count capacity max_orders") + 1] == "V-1 1 60 1000"
    assert tara.load("day").fleet["V-1"].max_orders == 1000
