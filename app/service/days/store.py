"""The data folder: each day's files, events and present plan, in one SQLite database.

Every change is one transaction, which is on disk when its method returns. An event and the plan
that holds it are written together, so after a crash there are both or neither.
"""

import json
import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from tara.files.atomic import prepare_folder
from tara.protocol.errors import InputError

FORMAT = 1
_SCHEMA = f"""
BEGIN;
CREATE TABLE days (name TEXT PRIMARY KEY, options TEXT, digest TEXT, created REAL);
CREATE TABLE files (
    day TEXT REFERENCES days ON DELETE CASCADE, name TEXT, content BLOB, PRIMARY KEY (day, name)
);
CREATE TABLE plans (day TEXT PRIMARY KEY REFERENCES days ON DELETE CASCADE, plan TEXT);
CREATE TABLE progress (day TEXT PRIMARY KEY REFERENCES days ON DELETE CASCADE, progress TEXT);
CREATE TABLE events (
    day TEXT REFERENCES days ON DELETE CASCADE, number INTEGER, id TEXT, digest TEXT,
    event TEXT, state TEXT, cause TEXT, PRIMARY KEY (day, number), UNIQUE (day, id)
);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_ENTRY = "SELECT number, id, digest, event, state, cause FROM events WHERE day = ?"

EventState = Literal["applied", "waiting", "refused"]


class CannotWrite(Exception):
    """The disk is full or failing. The store is as it was before."""


@dataclass(frozen=True, kw_only=True)
class Entry:
    """An acknowledged event. `digest` is of what was sent, to tell a repeat from a reused id."""

    number: int
    id: str | None
    digest: str
    event: dict[str, Any]
    state: EventState
    cause: str | None = None


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What a day was started from. `created` is in seconds since the epoch."""

    name: str
    options: dict[str, Any]
    digest: str
    created: float


class Store:
    """Safe to call from any thread. It holds the database's lock until it is closed."""

    def __init__(self, folder: Path) -> None:
        prepare_folder(folder)
        self._lock = threading.Lock()
        path = folder / "days.sqlite"
        try:
            if not path.exists():  # closing any handle on it would drop this process's lock
                path.touch(0o600)
            self._database = sqlite3.connect(path, timeout=1, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path}: cannot be opened ({error})") from error
        try:
            self._claim(path)
        except BaseException:
            self._database.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def add_day(
        self,
        origin: Origin,
        files: Mapping[str, bytes],
        *,
        plan: str,
        progress: Mapping[str, Any],
        entries: Sequence[Entry] = (),
    ) -> None:
        with self._transaction() as database:
            row = origin.name, json.dumps(origin.options), origin.digest, origin.created
            database.execute("INSERT INTO days VALUES (?, ?, ?, ?)", row)
            rows = [(origin.name, *file) for file in files.items()]
            database.executemany("INSERT INTO files VALUES (?, ?, ?)", rows)
            self._write(origin.name, plan, progress, entries)

    def update_day(
        self,
        day: str,
        *,
        progress: Mapping[str, Any],
        plan: str | None = None,
        entries: Sequence[Entry] = (),
    ) -> None:
        with self._transaction():
            self._write(day, plan, progress, entries)

    def delete_day(self, day: str) -> None:
        with self._transaction() as database:
            database.execute("DELETE FROM days WHERE name = ?", (day,))

    def origins(self) -> list[Origin]:
        return [
            Origin(name=name, options=json.loads(options), digest=digest, created=created)
            for name, options, digest, created in self._read("SELECT * FROM days ORDER BY rowid")
        ]

    def files(self, day: str) -> dict[str, bytes]:
        return dict(self._read("SELECT name, content FROM files WHERE day = ?", day))

    def plan(self, day: str) -> str:
        return str(self._read("SELECT plan FROM plans WHERE day = ?", day)[0][0])

    def progress(self, day: str) -> Any:
        return json.loads(self._read("SELECT progress FROM progress WHERE day = ?", day)[0][0])

    def entries(self, day: str, after: int = 0) -> list[Entry]:
        rows = self._read(f"{_ENTRY} AND number > ? ORDER BY number", day, after)
        return [_entry(*row) for row in rows]

    def entry_with_id(self, day: str, id: str) -> Entry | None:
        return next((_entry(*row) for row in self._read(f"{_ENTRY} AND id = ?", day, id)), None)

    def _claim(self, path: Path) -> None:
        database = self._database
        try:
            # The system drops this lock with the process, so kill -9 leaves nothing to clean up.
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            found = database.execute("PRAGMA user_version").fetchone()[0]
            empty = not database.execute("SELECT 1 FROM sqlite_master").fetchone()
            if found != FORMAT and not empty:
                raise InputError(f"{path}: has format {found}; this release reads {FORMAT}")
            database.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                f"PRAGMA journal_size_limit = {8 * 2**20};"
            )
            if empty:
                database.executescript(_SCHEMA)
        except sqlite3.DatabaseError as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            why = "another server is using it" if busy else f"cannot be read ({error})"
            raise InputError(f"{path}: {why}; give another --data folder") from error

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.OperationalError as error:
            raise CannotWrite(f"the server cannot write to its data folder: {error}") from error

    def _write(
        self, day: str, plan: str | None, progress: Mapping[str, Any], entries: Sequence[Entry]
    ) -> None:
        database = self._database
        if plan is not None:
            database.execute("REPLACE INTO plans VALUES (?, ?)", (day, plan))
        database.execute("REPLACE INTO progress VALUES (?, ?)", (day, json.dumps(progress)))
        rows = [
            (day, e.number, e.id, e.digest, json.dumps(e.event), e.state, e.cause) for e in entries
        ]
        database.executemany("REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def _read(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._database.execute(query, values).fetchall()


def _entry(
    number: int, id: str | None, digest: str, event: str, state: EventState, cause: str | None
) -> Entry:
    return Entry(
        number=number, id=id, digest=digest, event=json.loads(event), state=state, cause=cause
    )
