"""The data folder: each day's files, journal and present plan, in one SQLite database.

A journal is only appended to. The plan follows from it, and is kept so that a day opens at once.
Every change is one transaction, which is on disk when its method returns. An event and the plan
that holds it are written together, so after a crash there are both or neither.
"""

import json
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from tara.files.atomic import prepare_folder
from tara.protocol.errors import InputError
from tara.service.storage.disk_room import DiskRoom
from tara.service.storage.old_journal import old_journal

# What makes each format from the one before.
_MIGRATIONS = (
    """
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
""",
    """
CREATE TABLE adoptions (
    day TEXT REFERENCES days ON DELETE CASCADE, place INTEGER, adoption TEXT,
    PRIMARY KEY (day, place)
);
""",
    "CREATE TABLE roads (day TEXT PRIMARY KEY REFERENCES days ON DELETE CASCADE, content BLOB);",
    """
CREATE TABLE link_keys (
    day TEXT REFERENCES days ON DELETE CASCADE, truck TEXT, key BLOB, PRIMARY KEY (day, truck)
);
INSERT INTO link_keys SELECT name, '', randomblob(32) FROM days;
CREATE TABLE shown_orders (
    day TEXT REFERENCES days ON DELETE CASCADE, truck TEXT, name TEXT,
    PRIMARY KEY (day, truck, name)
);
""",
    # A day's rows of `events` and `adoptions` stay until it has been opened, and written here.
    """
CREATE TABLE journal (
    day TEXT REFERENCES days ON DELETE CASCADE, place INTEGER, entry TEXT, PRIMARY KEY (day, place)
);
""",
)
FORMAT = len(_MIGRATIONS)
WHOLE_FLEET = ""  # the owner of the key of all links that have not been revoked
_THAT_DAY = "FROM days WHERE name = ? AND created = ?"  # not a later one of the same name
_PAGES_MOVED_AT_ONCE = 32  # their log must fit in the reserve
_PAGES_COPIED_AT_ONCE = 1024

Records = Sequence[Mapping[str, Any]]


class CannotWrite(Exception):
    """The disk is full or failing. The store is as it was before."""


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
        self._path = path = folder / "days.sqlite"
        try:
            if not path.exists():  # closing any handle on it would drop this process's lock
                path.touch(0o600)
            self._room = DiskRoom(path)
            self._database = sqlite3.connect(path, timeout=1, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path}: cannot be opened ({error})") from error
        try:
            self._claim(path)
        except BaseException:
            self.close()
            raise
        self._room.keep_reserve()

    def close(self) -> None:
        with self._lock:
            self._database.close()
            self._room.close()

    def add_day(
        self,
        origin: Origin,
        files: Mapping[str, bytes],
        *,
        plan: str,
        progress: Mapping[str, Any],
        entries: Records = (),
        roads: bytes | None = None,
    ) -> None:
        with self._transaction() as database:
            row = origin.name, json.dumps(origin.options), origin.digest, origin.created
            database.execute("INSERT INTO days VALUES (?, ?, ?, ?)", row)
            rows = [(origin.name, *file) for file in files.items()]
            database.executemany("INSERT INTO files VALUES (?, ?, ?)", rows)
            if roads is not None:
                database.execute("INSERT INTO roads VALUES (?, ?)", (origin.name, roads))
            key = origin.name, WHOLE_FLEET, secrets.token_bytes()
            database.execute("INSERT INTO link_keys VALUES (?, ?, ?)", key)
            self._write(origin.name, plan, progress, entries)

    def update_day(
        self,
        day: str,
        *,
        progress: Mapping[str, Any],
        plan: str | None = None,
        entries: Records = (),
    ) -> None:
        """The `entries` are appended to its journal."""
        with self._transaction():
            self._write(day, plan, progress, entries)

    def update_roads(self, origin: Origin, content: bytes) -> None:
        """Nothing, if the day was deleted while its router was being asked."""
        with self._transaction() as database:
            database.execute(
                f"UPDATE roads SET content = ? WHERE day IN (SELECT name {_THAT_DAY})",
                (content, origin.name, origin.created),
            )

    def renew_link_key(self, origin: Origin, truck: str) -> None:
        with self._transaction() as database:
            database.execute(
                f"REPLACE INTO link_keys SELECT name, ?, ? {_THAT_DAY}",
                (truck, secrets.token_bytes(), origin.name, origin.created),
            )

    def add_shown_orders(self, origin: Origin, truck: str, orders: Iterable[str]) -> None:
        with self._transaction() as database:
            database.executemany(
                f"REPLACE INTO shown_orders SELECT name, ?, ? {_THAT_DAY}",
                [(truck, order, origin.name, origin.created) for order in orders],
            )

    def delete_day(self, day: str) -> None:
        """Works on a full disk, and gives the day's room back."""
        self._empty_log()
        self._room.release_reserve()
        try:
            with self._transaction() as database:
                database.execute("DELETE FROM days WHERE name = ?", (day,))
            self._shrink()
        finally:
            self._room.keep_reserve()

    def backup(self) -> BinaryIO:
        """The whole database as of one moment, in a file that goes once closed. One at a time."""
        draft = self._path.with_name("backup.partial")
        try:
            draft.unlink(missing_ok=True)
            draft.touch(0o600)
            self._copy_to(draft)
            return draft.open("rb")
        except (OSError, sqlite3.OperationalError) as error:
            raise CannotWrite(f"the data folder has no room for a backup: {error}") from error
        finally:
            with suppress(OSError):
                draft.unlink()

    def origins(self) -> list[Origin]:
        return [
            Origin(name=name, options=json.loads(options), digest=digest, created=created)
            for name, options, digest, created in self._read("SELECT * FROM days ORDER BY rowid")
        ]

    def files(self, day: str) -> dict[str, bytes]:
        return dict(self._read("SELECT name, content FROM files WHERE day = ?", day))

    def last_day_with(self, file: str) -> str | None:
        query = "SELECT day FROM files JOIN days ON day = days.name WHERE files.name = ?"
        rows = self._read(f"{query} ORDER BY created DESC LIMIT 1", file)
        return rows[0][0] if rows else None

    def roads(self, day: str) -> bytes | None:
        rows = self._read("SELECT content FROM roads WHERE day = ?", day)
        return rows[0][0] if rows else None

    def link_keys(self, day: str) -> dict[str, bytes]:
        return dict(self._read("SELECT truck, key FROM link_keys WHERE day = ?", day))

    def shown_orders(self, day: str, truck: str) -> set[str]:
        rows = self._read("SELECT name FROM shown_orders WHERE day = ? AND truck = ?", day, truck)
        return {name for (name,) in rows}

    def plan(self, day: str) -> str:
        return str(self._read("SELECT plan FROM plans WHERE day = ?", day)[0][0])

    def progress(self, day: str) -> Any:
        return json.loads(self._read("SELECT progress FROM progress WHERE day = ?", day)[0][0])

    def journal(self, day: str) -> list[Any]:
        rows = self._read("SELECT entry FROM journal WHERE day = ? ORDER BY place", day)
        return [json.loads(entry) for (entry,) in rows]

    def journal_before_format_5(self, day: str) -> list[Any]:
        """Of a day that has no `journal` yet."""
        columns = "number, id, digest, event, state, cause"
        events = self._read(f"SELECT {columns} FROM events WHERE day = ? ORDER BY number", day)
        adoptions = self._read("SELECT adoption FROM adoptions WHERE day = ? ORDER BY place", day)
        return old_journal(self.plan(day), events, [adoption for (adoption,) in adoptions])

    def _claim(self, path: Path) -> None:
        database = self._database
        try:
            # The system drops this lock with the process, so kill -9 leaves nothing to clean up.
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            found = database.execute("PRAGMA user_version").fetchone()[0]
            empty = not database.execute("SELECT 1 FROM sqlite_master").fetchone()
            if not (empty or 1 <= found <= FORMAT):
                raise InputError(f"{path}: has format {found}; this release reads 1 to {FORMAT}")
            if empty:
                database.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM;")
            database.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                f"PRAGMA journal_size_limit = {8 * 2**20};"
                "PRAGMA secure_delete = FAST;"  # or deleting a day would take its size in the log
            )
            if steps := "".join(_MIGRATIONS[0 if empty else found :]):
                database.executescript(f"BEGIN; {steps} PRAGMA user_version = {FORMAT}; COMMIT;")
        except sqlite3.DatabaseError as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            why = "another server is using it" if busy else f"cannot be read ({error})"
            raise InputError(f"{path}: {why}; give another --data folder") from error

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database:
                yield self._database
                pages, size = (self._pragma(name) for name in ("page_count", "page_size"))
                self._room.grow_database_to(pages * size)
        except (sqlite3.OperationalError, OSError) as error:
            self._empty_log()
            raise CannotWrite(f"the server cannot write to its data folder: {error}") from error

    def _pragma(self, name: str) -> int:
        return int(self._database.execute(f"PRAGMA {name}").fetchone()[0])

    def _empty_log(self) -> None:
        """The next change then writes over it, and takes no new room."""
        with self._lock, suppress(sqlite3.OperationalError):
            self._database.execute("PRAGMA wal_checkpoint(RESTART)")

    def _shrink(self) -> None:
        """A database that was made without auto_vacuum keeps its free pages for later days."""
        with suppress(sqlite3.OperationalError):
            while (
                self._read("PRAGMA auto_vacuum")[0][0] and self._read("PRAGMA freelist_count")[0][0]
            ):
                self._empty_log()
                with self._lock:
                    self._database.executescript(
                        f"PRAGMA incremental_vacuum({_PAGES_MOVED_AT_ONCE})"
                    )
        self._empty_log()

    def _copy_to(self, path: Path) -> None:
        def let_others_write(*_: int) -> None:
            """SQLite carries what they write into the copy."""
            self._lock.release()
            time.sleep(0.001)
            self._lock.acquire()

        with closing(sqlite3.connect(path)) as copy, self._lock:
            copy.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            self._database.backup(copy, pages=_PAGES_COPIED_AT_ONCE, progress=let_others_write)

    def _write(
        self, day: str, plan: str | None, progress: Mapping[str, Any], entries: Records
    ) -> None:
        database = self._database
        if plan is not None:
            database.execute("REPLACE INTO plans VALUES (?, ?)", (day, plan))
        database.execute("REPLACE INTO progress VALUES (?, ?)", (day, json.dumps(progress)))
        (last,) = database.execute("SELECT max(place) FROM journal WHERE day = ?", [day]).fetchone()
        if entries and last is None:
            database.execute("DELETE FROM events WHERE day = ?", [day])
            database.execute("DELETE FROM adoptions WHERE day = ?", [day])
        places = enumerate(entries, (last or 0) + 1)
        rows = [(day, place, json.dumps(entry)) for place, entry in places]
        database.executemany("INSERT INTO journal VALUES (?, ?, ?)", rows)

    def _read(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._database.execute(query, values).fetchall()
