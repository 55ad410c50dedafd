import json
from pathlib import Path

import pytest
from serving import SMALL_DAY, truck_by_order
from support import free_port


@pytest.fixture
def remote(cli, server):
    return lambda *words: cli(*words, "--server", server.url)


def test_run_on_a_server_gives_the_local_plan_and_leaves_the_day_there(remote, cli):
    Path("days/mine").mkdir(parents=True)
    scenario = SMALL_DAY["scenario.toml"].replace("travel.csv", "../travel.csv")
    Path("days/mine/scenario.toml").write_text(scenario)
    Path("days/mine/orders.csv").write_text(SMALL_DAY["orders.csv"])
    Path("days/travel.csv").write_text(SMALL_DAY["travel.csv"])
    words = "run", "days/mine", "--trucks", "1", "--gain", "0.4", "--rounds", "30"
    status, output, _ = remote(*words, "--json", "--out", "out")
    served, local = json.loads(output), json.loads(cli(*words, "--json")[1])
    assert status == 0 and {key: served[key] for key in local} == local
    assert {"plan.json", "stops.csv", "report.html"} <= {p.name for p in Path("out").iterdir()}
    assert remote(*words)[1] == cli(*words)[1]
    assert "mine" in remote("status")[1]
    status, _, errors = remote("run", "days/mine")
    assert status == 2 and "exists" in errors
    assert remote("run", "days/mine", "--day", "mine-too")[0] == 0


def test_the_sender_of_a_table_hears_of_a_guessed_code_page(remote, day):
    Path("events.csv").write_text("at,event,order,notes\n07:00,cancel,D,Café", "cp1252")
    status, _, errors = remote("send", day, "events.csv")
    assert status == 0 and "tara: events.csv is not UTF-8; read as cp1252" in errors


def test_a_table_can_be_sent_again_with_more_rows(remote, server, day):
    table = "at;event;truck;hours;order\n07:00;delay;T-1;0,5;\n"
    Path("events.csv").write_text(table)
    assert "07:00 delay T-1: applied\n" in remote("send", day, "events.csv")[1]
    Path("events.csv").write_text(table + "08:00;cancel;;;D\n")
    output = remote("send", day, "events.csv")[1]
    assert "delay T-1: sent before" in output and "08:00 cancel D: applied" in output
    assert server.get(f"/days/{day}")["events"] == 2
    Path("events.csv").write_text(table + "09:00;cancel;;;Z\n")
    status, _, errors = remote("send", day, "events.csv")
    assert status == 2 and "events.csv, row 3" in errors


def test_one_event_from_words_and_then_the_days_end(remote, server, day):
    words = "order", "order=E", "location=North", "pallets=6", "latest=14:00", "at=10:30"
    status, output, _ = remote("send", day, *words, "--wait")
    assert status == 0 and "new" in output
    assert "E" in truck_by_order(server.get(f"/days/{day}/plan"))
    assert "is settled. Its time is 10:30" in remote("status", day)[1]
    assert "COLUMN=VALUE" in remote("send", day, "cancel", "E")[2]
    assert remote("send", day, "--close")[0] == 0
    assert "is closed" in remote("send", day, "cancel", "order=E")[2]
    assert remote("send", day, "--delete")[0] == 0
    assert "no day" in remote("status", day)[2]


def test_no_server_is_said_plainly(cli):
    status, _, errors = cli("status", "--server", f"127.0.0.1:{free_port()}")
    assert status == 1 and "is `tara serve` running" in errors
