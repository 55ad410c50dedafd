"""The trace: one JSON line per round, written as the run goes."""

import json
import logging
from pathlib import Path
from typing import Any, Self

from tara.coordinator.model.problem import Problem
from tara.coordinator.rounds import Played
from tara.protocol.errors import InputError

log = logging.getLogger("tara.files")

FORMAT = 1


class TraceFile:
    """A context manager. A resumed run keeps the first `keep` lines and goes on from there."""

    def __init__(self, path: Path, keep: int = 0) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("ab+" if keep else "wb")
        except OSError as error:
            raise InputError(f"{path}: cannot write the trace: {error.strerror}") from error
        if keep:
            self._file.seek(0)
            kept = size = 0
            while kept < keep and (line := self._file.readline()).endswith(b"\n"):
                kept, size = kept + 1, size + len(line)
            self._file.truncate(size)
            if kept < keep:
                log.warning("%s: rounds %d to %d were not traced there", path, kept + 1, keep)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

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
            zip(("fresh", "mean_staleness", "max_staleness"), played.staleness, strict=True)
        )
        self._file.write(json.dumps(line, allow_nan=False).encode() + b"\n")
        self._file.flush()


def _in_file_order(problem: Problem, values: list[Any]) -> list[Any]:
    """With None for each order that has no agent."""
    if not problem.impossible:
        return values
    by_row = dict(zip(problem.rows.tolist(), values, strict=True))
    return [by_row.get(row) for row in range(len(problem.scenario.orders))]
