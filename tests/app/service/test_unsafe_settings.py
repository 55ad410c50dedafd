import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest
from serving import SMALL_DAY, Server

import tara
from tara.files.unsafe_settings import only_safe
from tara.protocol.fields import Safe, setting

CHANCE = "[traffic]\nleg_spread = 0.1\n"
NAMING_CODE = [("control", "law"), ("odds", "margin_law")]


@pytest.fixture
def code():
    """A law whose file leaves a mark if it is run."""
    file, mark = Path("mine.py").resolve(), Path("ran").resolve()
    file.write_text(f"open({str(mark)!r}, 'w').close()\nlaw = lambda feedback: 0.0\n")
    yield f"{file}:law"
    assert not mark.exists()


def day_with(lines):
    text = SMALL_DAY["scenario.toml"].replace("format = 2", "format = 3")
    return SMALL_DAY | {"scenario.toml": text + CHANCE + lines}


@pytest.mark.parametrize(("table", "key"), NAMING_CODE)
def test_a_scenario_file_cannot_name_code(cli, code, table, key):
    files = day_with(f"[{table}]\n{key} = '{code}'\n")
    for name, text in files.items():
        Path(name).write_text(text)
    status, _, errors = cli("run", ".", "--on-time", 0.9)
    line = files["scenario.toml"].count("\n")
    assert status == 2 and f"line {line}" in errors and "may not name code" in errors
    assert f"--{key.replace('_', '-')}" in errors


@pytest.mark.parametrize(("table", "key"), NAMING_CODE)
def test_a_client_cannot_name_code(server, code, table, key):
    in_file = day_with(f"[{table}]\n{key} = '{code}'\n"), {"on_time": 0.9}
    in_request = day_with(""), {"on_time": 0.9, key: code}
    for files, settings in (in_file, in_request):
        reply = server.put("unsafe", files, settings=json.dumps(settings))
        assert reply.is_client_error and "may not name code" in reply.text
    assert server.http.get("/days/unsafe").status_code == 404


def test_a_day_that_was_stored_with_code_opens_without_it(code):
    with Server(".") as server:
        server.put("kept", day_with(""), settings='{"on_time": 0.9}').raise_for_status()
        server.kill()
        with closing(sqlite3.connect(server.data / "days.sqlite")) as stored, stored:
            stored.execute(
                "UPDATE days SET options = json_set(options, '$.settings.margin_law', ?)", [code]
            )
            text = day_with(f"[odds]\nmargin_law = '{code}'\n")["scenario.toml"].encode()
            stored.execute("UPDATE files SET content = ? WHERE name = 'scenario.toml'", [text])
        server.start()
        server.post("kept", {"event": "cancel", "order": "D", "at": 5}).raise_for_status()
        server.settled("kept")
    assert "margin_law is ignored" in server.log.read_text()


@pytest.mark.parametrize("place", [Safe.IN_FILES, Safe.ON_SERVER])
def test_a_new_setting_is_refused_until_it_is_declared_safe(place):
    @dataclass(frozen=True)
    class Later(tara.Settings):
        hook: str = setting("none", str, "declares nothing")

    assert only_safe(Later(gain=0.3), place) == Later(gain=0.3)
    with pytest.raises(tara.InputError, match="may not set hook"):
        only_safe(Later(hook="anything"), place)
