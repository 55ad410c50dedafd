import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tara.protocol.errors import InputError
from tara.service.storage.store import CannotWrite, Origin, Store

ORIGIN = Origin(name="monday", options={"clock": "manual"}, digest="d", created=12.5)
ENTRY = {"id": "a", "event": {"event": "cancel"}, "waits": True}


@pytest.fixture
def store():
    with closing(Store(Path("data"))) as store:
        store.add_day(ORIGIN, {"a.csv": b"\xff"}, plan="first", progress={"v": 1}, entries=[ENTRY])
        yield store


def test_what_is_written_comes_back(store):
    applied = ENTRY | {"waits": False}
    store.update_day("monday", plan="second", progress={"v": 2}, entries=[applied])
    store.close()
    with closing(Store(Path("data"))) as again:
        assert again.origins() == [ORIGIN]
        assert again.files("monday") == {"a.csv": b"\xff"}
        assert (again.plan("monday"), again.progress("monday")) == ("second", {"v": 2})
        assert again.journal("monday") == [ENTRY, applied]


def test_a_deleted_day_leaves_nothing_to_the_next_of_its_name(store):
    store.delete_day("monday")
    store.add_day(ORIGIN, {}, plan="new", progress={})
    assert (store.files("monday"), store.journal("monday")) == ({}, [])


def test_a_write_that_does_not_fit_changes_nothing(store):
    store._database.execute("PRAGMA max_page_count = 1")  # as many as it has
    large = {"id": "b", "event": {"notes": "x" * 100_000}}
    with pytest.raises(CannotWrite, match="full"):
        store.update_day("monday", plan="second", progress={"v": 2}, entries=[large])
    assert (store.plan("monday"), store.journal("monday")) == ("first", [ENTRY])


def test_another_format_is_refused_and_left_alone(store):
    store.close()
    with closing(sqlite3.connect("data/days.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    before = Path("data/days.sqlite").read_bytes()
    with pytest.raises(InputError, match="has format 99; this release reads 1 to"):
        Store(Path("data"))
    assert Path("data/days.sqlite").read_bytes() == before


def test_a_damaged_file_is_named():
    Path("days.sqlite").write_text("not a database " * 100)
    with pytest.raises(InputError, match=r"days\.sqlite: cannot be read"):
        Store(Path())
