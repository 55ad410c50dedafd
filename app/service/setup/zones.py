"""The time zone of the machine."""

import datetime
import logging
import os
import time
from zoneinfo import ZoneInfo, available_timezones

import tzlocal

log = logging.getLogger("tara.service")

_YEAR_SECONDS = 366 * 86_400


def local_zone_name() -> str:
    """A rule such as TZ=CET-1CEST,M3.5.0,M10.5.0/3 has no name, and gets a zone that keeps it."""
    try:
        named = tzlocal.reload_localzone().key
        if named and _keeps_local_time(ZoneInfo(named)):
            return named
    except (KeyError, ValueError, OSError):
        pass
    zones = "UTC", *sorted(available_timezones() - {"localtime"})
    alike = next((name for name in zones if _keeps_local_time(ZoneInfo(name))), None)
    given = f"TZ={os.environ['TZ']}" if "TZ" in os.environ else "this machine"
    how = f"{alike} keeps the same time" if alike else "none keeps its time, so UTC is taken"
    log.warning("%s names no time zone, and %s; give --timezone to choose", given, how)
    return alike or "UTC"


def _keeps_local_time(zone: ZoneInfo) -> bool:
    now = int(time.time())
    return all(
        datetime.datetime.fromtimestamp(moment, zone).utcoffset()
        == datetime.timedelta(seconds=time.localtime(moment).tm_gmtoff)
        for step in (7 * 86_400, 3600)  # most zones fail the quick pass
        for moment in range(now, now + _YEAR_SECONDS, step)
    )
