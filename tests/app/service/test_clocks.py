import datetime
import time
import zoneinfo
from itertools import pairwise

import pytest

from tara.coordinator.model.clock import time_zone
from tara.protocol.errors import InputError
from tara.service.setup.clocks import FastClock, WallClock
from tara.service.setup.zones import local_zone_name


def utc(text):
    return datetime.datetime.fromisoformat(f"{text}+00:00").timestamp()


def wall(zone, date, real_hours=False):
    return WallClock(zone=zone, date=datetime.date.fromisoformat(date), real_hours=real_hours)


@pytest.mark.parametrize(
    ("zone", "date", "moment", "hours"),
    [
        ("Europe/Madrid", "2026-07-01", "2026-07-01T08:30", 10.5),
        ("Europe/Madrid", "2026-07-01", "2026-07-02T03:00", 29.0),
        ("Europe/Madrid", "2026-07-01", "2026-06-30T12:00", 0.0),
        ("Asia/Kathmandu", "2026-07-01", "2026-07-01T04:15", 10.0),
        # 02:00 becomes 03:00.
        ("Europe/Madrid", "2026-03-29", "2026-03-29T00:30", 1.5),
        ("Europe/Madrid", "2026-03-29", "2026-03-29T01:00", 3.0),
        # 03:00 becomes 02:00.
        ("Europe/Madrid", "2026-10-25", "2026-10-25T00:30", 2.5),
        ("Europe/Madrid", "2026-10-25", "2026-10-25T01:30:17", 3.0),
        ("Europe/Madrid", "2026-10-25", "2026-10-25T09:00", 10.0),
    ],
)
def test_a_day_stored_in_the_walls_hours_shows_what_the_wall_does(zone, date, moment, hours):
    assert wall(zone, date).hours(utc(moment)) == hours


@pytest.mark.parametrize(
    ("zone", "date"), [("America/New_York", "2026-11-01"), ("Australia/Lord_Howe", "2026-04-05")]
)
def test_time_never_goes_back(zone, date):
    clock, start = wall(zone, date), int(utc(f"{date}T00:00")) - 12 * 3600
    hours = [clock.hours(second) for second in range(start, start + 86400, 97)]
    steps = [later - sooner for sooner, later in pairwise(hours)]
    assert min(steps) == 0 and max(steps) == pytest.approx(97 / 3600)
    assert any(step == 0 and hour > 0 for step, hour in zip(steps, hours, strict=False))


@pytest.mark.parametrize("date", ["2026-03-29", "2026-10-25"])
def test_real_hours_neither_jump_nor_stand_still(date):
    clock, start = wall("Europe/London", date, real_hours=True), utc(f"{date}T00:00")
    hours = [clock.hours(start + 1800 * half) - clock.hours(start) for half in range(8)]
    assert hours == [half / 2 for half in range(8)]


def test_a_fast_clock_counts_from_its_start():
    assert FastClock(began=1000.0, start=6.0, speed=180).hours(1030.0) == 7.5


@pytest.mark.parametrize("name", ["Europe/Madird", "../zone", "Europe", ""])
def test_an_unknown_zone_is_named(name):
    with pytest.raises(InputError, match="unknown timezone") as refused:
        time_zone(name)
    assert refused.value.key == "timezone"


@pytest.fixture
def with_tz(monkeypatch):
    def zone_under(setting):
        monkeypatch.setenv("TZ", setting)
        time.tzset()
        return local_zone_name()

    yield zone_under
    monkeypatch.undo()
    time.tzset()


def test_the_machines_zone_follows_tz(with_tz, caplog):
    assert with_tz("America/Lima") == "America/Lima"
    assert with_tz(f":{zoneinfo.TZPATH[0]}/Asia/Tokyo") == "Asia/Tokyo"
    assert not caplog.text


def test_a_rule_in_tz_gets_a_zone_that_keeps_it_and_a_warning(with_tz, caplog):
    zone = time_zone(with_tz("CET-1CEST,M3.5.0,M10.5.0/3"))
    offsets = [datetime.datetime(2026, month, 1, tzinfo=zone).utcoffset() for month in (1, 7)]
    assert [offset.seconds for offset in offsets] == [3600, 7200]
    assert f"{zone.key} keeps the same time" in caplog.text
    assert with_tz("ODD-1:07") == "UTC" and "so UTC is taken" in caplog.text
