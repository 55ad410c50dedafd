"""Formats 2 to 4 of the database, which kept events apart from the journal."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from serving import Server, new_order, truck_by_order
from support import DATA

from tara.roads.settings import RoadSettings
from tara.service.days.event_log import event_log
from tara.service.days.registry import Days
from tara.service.storage.store import Store

STORED = DATA / "stored/format-4"
SERVED = json.loads((STORED / "served.json").read_text())
CAME_WITH = {3: ["roads"], 4: ["link_keys", "shown_orders"]}


@pytest.fixture(autouse=True)
def data():
    shutil.copytree(STORED / "server", "data")


def run_sql(script):
    with closing(sqlite3.connect("data/days.sqlite")) as database:
        database.executescript(script)


def rows_of(table):
    with closing(sqlite3.connect("data/days.sqlite")) as database:
        return database.execute(f"SELECT * FROM {table} ORDER BY 1, 2").fetchall()


@pytest.fixture
def opened(monkeypatch):
    """Gives the events of the days that open, as a server would show them."""

    def open_folder():
        logs.clear()
        with closing(Store(Path("data"))) as store:
            Days(store, None, None, timezone="UTC", improve=0, roads=RoadSettings()).restore()
        return dict(logs)

    def serve(days, origin, clock, published):
        logs[origin.name] = [status.model_dump() for status in event_log(published.day)]

    logs = {}
    monkeypatch.setattr(Days, "_serve", serve)
    return open_folder


def as_served(*names):
    return {name: SERVED[name]["events"] for name in names}


@pytest.mark.parametrize("format", [2, 3, 4])
def test_every_event_keeps_its_number_id_and_state(opened, format):
    later = [table for since, tables in CAME_WITH.items() if since > format for table in tables]
    run_sql("".join(f"DROP TABLE {table};" for table in later) + f"PRAGMA user_version = {format}")
    states = {event["state"] for day in SERVED.values() for event in day["events"]}
    assert states == {"applied", "waiting", "refused", "undone"}
    assert opened() == as_served("later", "past")
    assert rows_of("events") == rows_of("adoptions") == []
    assert opened() == as_served("later", "past")


def test_a_migration_that_is_cut_short_loses_nothing(opened, monkeypatch):
    class Crash(BaseException):
        pass

    def write_and_crash(store, day, *parts):
        write(store, day, *parts)
        if day == "past":
            raise Crash

    write = Store._write
    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(Store, "_write", write_and_crash)
        opened()
    assert {row[0] for row in rows_of("events")} == {"past"}
    assert opened() == as_served("later", "past")


def test_a_day_that_does_not_open_is_left_as_it_was_until_it_does(opened):
    before = [row for row in rows_of("events") if row[0] == "later"]
    run_sql("UPDATE files SET name = 'lost' WHERE day = 'later' AND name = 'orders.csv'")
    assert opened() == as_served("past")
    assert rows_of("events") == before
    run_sql("UPDATE files SET name = 'orders.csv' WHERE name = 'lost'")
    assert opened() == as_served("later", "past")


def test_a_migrated_day_goes_on():
    shown = rows_of("shown_orders")
    with Server(".") as server:
        assert server.get("/days/later/links") == SERVED["later"]["links"]
        assert server.post("later", new_order("E", id="new")).json()["events"][0]["repeat"]
        assert server.post("later", new_order("F", id="new")).status_code == 409
        undos = [{"event": "undo", "undoes": id} for id in ("#1", "new")]
        receipts = server.post("later", undos).json()["events"]
        assert [receipt["number"] for receipt in receipts] == [8, 9]
        assert server.get("/days/later")["waiting"] == 1
        assert set(truck_by_order(server.get("/days/later/plan"))) == set("ABCD")
    assert rows_of("shown_orders") == shown != []
