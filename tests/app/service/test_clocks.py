import datetime
from itertools import pairwise

import pytest

from tara.protocol.errors import InputError
from tara.service.days.clocks import FastClock, WallClock, local_zone_name, time_zone


def utc(text):
    return datetime.datetime.fromisoformat(f"{text}+00:00").timestamp()


def wall(zone, date):
    return WallClock(zone=time_zone(zone), date=datetime.date.fromisoformat(date))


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
def test_the_day_shows_what_the_wall_does(zone, date, moment, hours):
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


def test_a_fast_clock_counts_from_its_start():
    assert FastClock(began=1000.0, start=6.0, speed=180).hours(1030.0) == 7.5


@pytest.mark.parametrize("name", ["Europe/Madird", "../zone", "Europe", ""])
def test_an_unknown_zone_is_named(name):
    with pytest.raises(InputError, match="unknown timezone") as refused:
        time_zone(name)
    assert refused.value.key == "timezone"


def test_the_machines_zone_follows_tz(monkeypatch):
    monkeypatch.setenv("TZ", "America/Lima")
    assert local_zone_name() == "America/Lima"
    monkeypatch.setenv("TZ", "not a zone")
    assert local_zone_name() == "UTC"
