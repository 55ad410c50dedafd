"""A run's round trips to its hosts as a latency log, which a link can replay."""

import csv
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tara.protocol.errors import InputError


@dataclass(slots=True)
class _Trip:
    host: bytes
    name: str
    round: int
    stamp: float
    sent: float  # later than its stamp by the time that the round took
    seconds: float | None = None


class RoundTripFile:
    """A row for each message of news, in the sequence sent. After `timeout` seconds it is lost."""

    def __init__(self, path: Path, timeout: float) -> None:
        self._path = path
        self._timeout = timeout
        self._trips: deque[_Trip] = deque()
        self._unanswered: dict[tuple[bytes, float], _Trip] = {}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("w", encoding="utf-8", newline="")
        except OSError as error:
            raise self._failure(error) from error
        self._rows = csv.writer(self._file, lineterminator="\n")
        self._rows.writerow(("host", "round", "round_trip_ms"))

    def sent(self, host: bytes, name: str, round: int, stamp: float, now: float) -> None:
        if (host, stamp) not in self._unanswered and not self._file.closed:
            self._trips.append(
                trip := _Trip(host=host, name=name, round=round, stamp=stamp, sent=now)
            )
            self._unanswered[host, stamp] = trip

    def answered(self, host: bytes, stamp: float, now: float) -> None:
        if trip := self._unanswered.pop((host, stamp), None):
            trip.seconds = now - trip.sent

    def write_settled(self) -> None:
        """Writes the trips whose fate is known."""
        trips = self._trips
        while trips and (
            trips[0].seconds is not None or trips[-1].sent - trips[0].sent > self._timeout
        ):
            self._write(trips.popleft())

    def close(self) -> None:
        """Trips that were still on their way when the run ended are left out, and not lost."""
        if self._file.closed:
            return
        last_answered = {trip.host: trip.sent for trip in self._trips if trip.seconds is not None}
        for trip in list(self._trips):
            if trip.sent <= last_answered.get(trip.host, -1.0):
                self._write(trip)
        try:
            self._file.close()
        except OSError as error:
            raise self._failure(error) from error

    def _write(self, trip: _Trip) -> None:
        self._unanswered.pop((trip.host, trip.stamp), None)
        name = f"'{trip.name}" if trip.name.startswith(tuple("=+-@")) else trip.name  # no formula
        time = "lost" if trip.seconds is None else f"{1000 * trip.seconds:.3f}"
        try:
            self._rows.writerow((name, trip.round, time))
        except OSError as error:
            with suppress(OSError):
                self._file.close()
            raise self._failure(error) from error

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"{self._path}: cannot write the latency log: {error.strerror}")
