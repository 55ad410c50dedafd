"""The trace: one JSON line per round, written as the run goes."""

import errno
import json
import os
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any, Self

from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.rounds import Played
from tara.protocol.errors import InputError

FORMAT = 1


class TraceFile:
    """A context manager. A resumed run keeps the first `keep` lines and goes on from there.

    If the disk fills up, `write` raises once and then does nothing. The file holds whole lines.
    """

    def __init__(self, path: Path, keep: int = 0) -> None:
        self.warning: str | None = None
        self._path = path
        self._file: FileIO | None = None
        self._size = 0  # of the whole lines
        self._no_room: OSError | None = None
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            kept, self._size = _first_lines(path, keep)
            if kept < keep:
                self.warning = f"{path}: rounds {kept + 1} to {keep} were not traced there"
            if self._size:
                os.truncate(path, self._size)
            self._file = FileIO(path, "a" if self._size else "w")
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise InputError(f"{path}: cannot write the trace: {error.strerror}") from error
            self._no_room = error  # no reason not to plan, so the first write reports it

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        file, self._file = self._file, None
        try:
            if file:
                file.close()  # a network file system may only now find that it is full
        except OSError as error:
            raise self._failure(error) from error

    def write(self, played: Played) -> None:
        rounds, schedule = played.rounds, played.schedule
        trucks = [truck if truck >= 0 else None for truck in schedule.truck.tolist()]
        line = {
            "format": FORMAT,
            "round": rounds.round,
            "msd": played.score.msd,
            "distance": played.score.distance,
            "arrival": _in_file_order(rounds.problem, rounds.exchange.in_use.tolist()),
            "completion": _in_file_order(rounds.problem, schedule.completion.tolist()),
            "truck": _in_file_order(rounds.problem, trucks),
        }
        line.update(
            zip(("fresh", "mean_staleness", "max_staleness"), played.staleness[:3], strict=True)
        )
        if rounds.round in rounds.script.by_round:  # the lists are of these orders from here on
            line["orders"] = list(rounds.problem.scenario.by_name)
        self._append(json.dumps(line, allow_nan=False).encode() + b"\n")

    def _append(self, line: bytes) -> None:
        if no_room := self._no_room:
            self._no_room = None
            raise self._failure(no_room) from no_room
        if (file := self._file) is None:
            return
        try:
            rest = memoryview(line)
            while rest:
                rest = rest[file.write(rest) :]
            self._size += len(line)
        except OSError as error:
            self._file = None
            with suppress(OSError), file:
                file.truncate(self._size)
            raise self._failure(error) from error

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"{self._path}: cannot write the trace: {error.strerror}")


def _first_lines(path: Path, wanted: int) -> tuple[int, int]:
    """How many of `wanted` whole lines there are, and their bytes. A pipe or device has none."""
    lines = size = 0
    if wanted and path.is_file():
        with path.open("rb") as file:
            while lines < wanted and (line := file.readline()).endswith(b"\n"):
                lines, size = lines + 1, size + len(line)
    return lines, size


def _in_file_order(problem: Problem, values: list[Any]) -> list[Any]:
    """With None for each order that has no agent."""
    if not problem.impossible:
        return values
    by_row = dict(zip(problem.rows.tolist(), values, strict=True))
    return [by_row.get(row) for row in range(len(problem.scenario.orders))]
