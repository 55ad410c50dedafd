"""A study's results on disk, in SQLite: saved as they come, and read back one at a time."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Self

import numpy as np

from tara.files.atomic import prepare_folder
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.studies.definition import Study
from tara.studies.trial import Row, Trial

FORMAT = 1
_SCHEMA = """
CREATE TABLE study (format INTEGER, digest TEXT, live INTEGER);
CREATE TABLE runs (number INTEGER PRIMARY KEY, row TEXT, msd BLOB);
"""


class Store:
    """A context manager. It refuses a folder that holds the results of any other study."""

    def __init__(self, folder: Path, study: Study, *, live: bool, fresh: bool) -> None:
        prepare_folder(folder)
        self._path = folder / "runs.sqlite"
        self._database = sqlite3.connect(self._path, timeout=0.5)
        try:
            self._claim((FORMAT, study.digest(), int(live)), fresh)
        except BaseException:
            self._database.close()
            raise
        self.count: int = self._database.execute("SELECT count(*) FROM runs").fetchone()[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def __contains__(self, number: int) -> bool:
        query = "SELECT 1 FROM runs WHERE number = ?"
        return self._database.execute(query, (number,)).fetchone() is not None

    def add(self, trials: Iterable[Trial]) -> None:
        rows = [(trial.number, json.dumps(trial.row), trial.msd) for trial in trials]
        with self._database:
            self._database.executemany("INSERT INTO runs VALUES (?, ?, ?)", rows)
        self.count += len(rows)

    def results(self, span: range = range(2**62)) -> Iterator[tuple[Row, Floats]]:
        """Each run's row and MSD by round, in the study's order."""
        query = "SELECT row, msd FROM runs WHERE number >= ? AND number < ? ORDER BY number"
        for row, msd in self._database.execute(query, (span.start, span.stop)):
            yield json.loads(row), np.frombuffer(msd, "<f8")

    def _claim(self, identity: tuple[int, str, int], fresh: bool) -> None:
        database = self._database
        try:
            # Held to the end, so that a second study cannot write here at the same time.
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            if fresh or not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                drop = "DROP TABLE IF EXISTS study; DROP TABLE IF EXISTS runs;"
                database.executescript(f"BEGIN; {drop} {_SCHEMA}")
                with database:
                    database.execute("INSERT INTO study VALUES (?, ?, ?)", identity)
                if fresh:
                    self._remove_outputs()
            stored = database.execute("SELECT format, digest, live FROM study").fetchone()
        except sqlite3.DatabaseError as error:
            busy = "locked" in str(error)
            why = "another study is writing to it" if busy else f"cannot be read ({error})"
            raise InputError(f"{self._path}: {why}; give another --out folder") from error
        if stored[0] != FORMAT:
            raise InputError(f"{self._path}: has format {stored[0]}; this release reads {FORMAT}")
        if stored != identity:
            raise InputError(
                f"{self._path.parent} holds results of another study, or of this one before its "
                "settings, scenarios or clock changed; give another --out, or --fresh to start over"
            )

    def _remove_outputs(self) -> None:
        folder = self._path.parent
        for path in (
            folder / "results.csv",
            folder / "report.html",
            *folder.glob("figures/*-*.p[nd][gf]"),
        ):
            path.unlink(missing_ok=True)
