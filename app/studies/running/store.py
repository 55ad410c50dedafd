"""Runs on disk, in SQLite: saved as they come, each under the key of its own inputs."""

import json
import logging
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import numpy as np

from tara.files.atomic import prepare_folder
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError, RunError
from tara.studies.definition import Point, Study, Sweep
from tara.studies.running import store_format_1
from tara.studies.running.runs import RunKeys
from tara.studies.running.trial import FAILED, Row, Trial

log = logging.getLogger("tara")

FORMAT = 2
_SCHEMA = (
    "CREATE TABLE study (format INTEGER, name TEXT)",
    "CREATE TABLE runs (key BLOB PRIMARY KEY, failed INTEGER, row TEXT, msd BLOB)",
    f"INSERT INTO study VALUES ({FORMAT}, NULL)",
)


class TrialStore:
    """A context manager. Runs that the study no longer has are kept, should it want them again.

    Without a folder the runs are in a temporary file, which goes when the store is closed.
    """

    def __init__(
        self, folder: Path | None, study: Study, *, live: bool = False, fresh: bool = False
    ) -> None:
        if folder:
            prepare_folder(folder)
        self.live = live
        self.lasts = folder is not None
        self._path = folder / "runs.sqlite" if folder else None
        self._key = RunKeys(study, live=live)
        with self._explaining_errors():
            self._database = sqlite3.connect(self._path or "", timeout=0.5)
            try:
                self._claim(study, fresh)
            except BaseException:
                self._database.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def has(self, point: Point) -> bool:
        query = "SELECT 1 FROM runs WHERE key = ? AND NOT failed"
        with self._explaining_errors():
            return self._database.execute(query, (self._key(point),)).fetchone() is not None

    def add(self, points: Sequence[Point], trials: Sequence[Trial]) -> None:
        with self._explaining_errors(), self._database:
            for point, trial in zip(points, trials, strict=True):
                self._insert(point, trial)

    def results(self, sweep: Sweep) -> Iterator[tuple[Row, Floats]]:
        """Each run's row and MSD by round, in the sweep's order."""
        query = "SELECT row, msd FROM runs WHERE key = ?"
        for point in sweep.points():
            with self._explaining_errors():
                row, msd = self._database.execute(query, (self._key(point),)).fetchone()
            yield json.loads(row) | point | {"sweep": sweep.name}, np.frombuffer(msd, "<f8")

    def _insert(self, point: Point, trial: Trial) -> None:
        failed = trial.row.get("verdict") == FAILED
        values = self._key(point), failed, json.dumps(trial.row), trial.msd
        self._database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", values)

    def _claim(self, study: Study, fresh: bool) -> None:
        """In one transaction, so that a refusal leaves the file as it was."""
        database = self._database
        # Held to the end, so that a second study cannot write here at the same time.
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("BEGIN EXCLUSIVE")
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        format = None
        if fresh:
            for table in ("study", "runs", *store_format_1.TABLES):
                database.execute(f"DROP TABLE IF EXISTS {table}")
        elif tables:
            (format,) = database.execute("SELECT format FROM study").fetchone()
        if format not in (None, 1, FORMAT):
            raise InputError(f"{self._path}: has format {format}; this release reads {FORMAT}")
        if format == 1:
            store_format_1.set_aside(database)
        if format != FORMAT:
            for statement in _SCHEMA:
                database.execute(statement)
        unknown = store_format_1.take_over(database, study, self._insert, live=self.live)
        if format:
            self._refuse_if_of_another(study)
        database.execute("UPDATE study SET name = ?", (study.name,))
        database.commit()
        if format == 1 and unknown:
            log.warning(
                "%d stored runs are not reused: the study has changed, and their format does not "
                "say which files each came from",
                unknown,
            )

    def _refuse_if_of_another(self, study: Study) -> None:
        (name,) = self._database.execute("SELECT name FROM study").fetchone()
        if name == study.name or not (self._path and self._path.with_name("results.csv").exists()):
            return
        if not any(map(self.has, study.points())):
            raise InputError(
                f"{self._path.parent} holds the results of another study, or of this one before "
                "it changed; give another --out, or --fresh to start over"
            )

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            place, code = self._path or "the temporary file of runs", error.sqlite_errorcode & 0xFF
            if code == sqlite3.SQLITE_FULL:
                raise RunError(f"{place}: cannot write: the disk is full") from error
            if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
                why = "the disk may be full or read-only"
                raise RunError(f"{place}: cannot write ({error}); {why}") from error
            busy = code == sqlite3.SQLITE_BUSY
            why = "another study is writing to it" if busy else f"cannot be read ({error})"
            raise InputError(f"{place}: {why}; give another --out folder") from error
