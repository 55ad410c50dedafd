"""Reading a latency log: a column of round-trip times, or what `ping` printed."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tara.coordinator.model.settings import DIRECTIONS, Settings
from tara.protocol.errors import InputError
from tara.protocol.fields import LARGEST_NUMBER
from tara.protocol.latency_log import MAX_ROUND_TRIPS, LatencyLog
from tara.tables.text import decode, read_bytes

RoundTrip = float | None  # milliseconds, or None for a loss

_MILLISECONDS_IN = {
    word: factor
    for factor, words in (
        (1e-6, "ns nsec nanoseconds"),
        (1e-3, "us µs μs usec micros microseconds"),
        (1.0, "ms msec millis milliseconds"),
        (1e3, "s sec secs seconds"),
    )
    for word in words.split()
}
_LOST = "", "lost", "loss", "timeout", "nan", "na", "n/a", "inf", "null", "none", "-", "*"
_TIME = re.compile(r"((?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*)")
# The first that a header matches marks the column.
_HEADERS = r"round.?trip|rtt", r"latency|ping|delay", r"^time\b|^ms$"

_PING_TIME = re.compile(r"\w([=<])\s?(\d+(?:[.,]\d+)?) ?ms\b")
_PING_NUMBER = re.compile(r"(?:seq|icmp_req)[= ](\d+)")
_PING_REPLY = re.compile(r"ttl=|hlim=|seq=\d|reply from", re.IGNORECASE)
_PING_FAILURE = re.compile(r"timed out|unreachable|general failure|expired", re.IGNORECASE)
_PING_TOTAL = re.compile(r"(\d+) packets transmitted|Sent = (\d+)")
_PING_WRAPS_AT = 2**16


def with_logs_read(settings: Settings, folder: Path = Path()) -> Settings:
    """The settings with each link's log in place of its file's name."""
    for direction in DIRECTIONS:
        link = getattr(settings, direction)
        if link.log and not isinstance(link.log, LatencyLog):
            settings = replace(
                settings, **{direction: replace(link, log=read_log(folder / link.log))}
            )
    return settings


def read_log(path: Path) -> LatencyLog:
    lines = decode(read_bytes(path), path).splitlines()
    if len(lines) > MAX_ROUND_TRIPS + 100:
        raise InputError(f"{path}: over the limit of {MAX_ROUND_TRIPS:,} round trips", "log")
    if any(map(_PING_REPLY.search, lines)):
        round_trips = [time for run in _ping_runs(lines) for time in _from_ping(run, path)]
    else:
        round_trips = list(_from_column(lines, path))
    return LatencyLog.of(round_trips, path.name)


def _ping_runs(lines: list[str]) -> list[list[str]]:
    """A file may hold several, each of which numbers its requests anew."""
    runs: list[list[str]] = [[]]
    for line in lines:
        if line.startswith(("PING", "Pinging")):
            runs.append([])
        runs[-1].append(line)
    return runs


def _from_ping(lines: list[str], path: Path) -> list[RoundTrip]:
    """Linux prints nothing for a loss, so a request is lost if its number has no reply."""
    requests: dict[int, RoundTrip] = {}
    number, sent = -1, 0
    for line in lines:
        time = _ping_time(line)
        if numbered := _PING_NUMBER.search(line):
            wraps = round((number - int(numbered[1])) / _PING_WRAPS_AT) if requests else 0
            number = int(numbered[1]) + _PING_WRAPS_AT * wraps
        elif total := _PING_TOTAL.search(line):
            sent = int(total[1] or total[2])
            break
        elif time is not None or (_PING_FAILURE.search(line) and not line.startswith("ping:")):
            number += 1  # Windows prints a line for each request, and no number
        else:
            continue
        if requests.get(number) is None:  # a late reply counts, and a duplicate does not
            requests[number] = time
    if not requests:
        return [None] * min(sent, MAX_ROUND_TRIPS)
    first = min(requests)
    count = max(max(requests) - first + 1, sent)
    if count > MAX_ROUND_TRIPS:
        raise InputError(f"{path}: over the limit of {MAX_ROUND_TRIPS:,} round trips", "log")
    return [requests.get(first + offset) for offset in range(count)]


def _ping_time(line: str) -> RoundTrip:
    if not (found := _PING_TIME.search(line)):
        return None
    time = float(found[2].replace(",", "."))
    return time / 2 if found[1] == "<" else time  # Windows prints "time<1ms"


def _from_column(lines: list[str], path: Path) -> Iterator[RoundTrip]:
    numbered = [(number, line) for number, line in enumerate(lines, 1) if not line.startswith("#")]
    while numbered and not numbered[0][1].strip():
        del numbered[0]
    if not numbered:
        raise InputError(f"{path}: the file is empty", "log")
    top = numbered[0][1].strip().casefold()
    has_header = not (top in _LOST or _TIME.fullmatch(top))
    # A single column has no separator, so a comma in it is a decimal one.
    separator = next((mark for mark in "\t;," if has_header and mark in top), "\t")
    column, unit = _column(_cells(top, separator), path) if has_header else (0, 1.0)
    for number, line in numbered[has_header:]:
        cells = _cells(line.casefold(), separator)
        if separator in top and not cells:
            continue
        cell = cells[column] if column < len(cells) else ""
        if cell in _LOST:
            yield None
            continue
        found = _TIME.fullmatch(cell)
        factor = found and (_MILLISECONDS_IN.get(found[2]) if found[2] else unit)
        time = float(found[1].replace(",", ".")) * factor if found and factor else None
        if time is None or time > LARGEST_NUMBER:
            raise InputError(
                f"{path}, line {number}: {cell[:40]!r} is no round-trip time; "
                'write milliseconds, or "lost"',
                "log",
            )
        yield time


def _cells(line: str, separator: str) -> list[str]:
    row = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _column(header: list[str], path: Path) -> tuple[int, float]:
    """Which column holds the round trips, and the milliseconds in its unit."""
    named = ([k for k, text in enumerate(header) if re.search(name, text)] for name in _HEADERS)
    columns = next(filter(None, named), [0] if len(header) == 1 else [])
    if len(columns) != 1:
        raise InputError(
            f"{path}: cannot tell the round-trip times among {', '.join(header)[:200]!r}; "
            "head their column round_trip_ms, or give ping's output as it is",
            "log",
        )
    words = re.findall(r"[^\W\d_]+", header[columns[0]])
    return columns[0], next((_MILLISECONDS_IN[w] for w in words if w in _MILLISECONDS_IN), 1.0)
