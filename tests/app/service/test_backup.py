import sqlite3
import threading
from contextlib import closing
from pathlib import Path

from serving import Server, new_order

from tara.service.storage.store import Origin, Store


def test_a_running_servers_backup_is_served_by_another(server, day, cli):
    def everything(server):
        server.settled(day)
        return [server.get(f"/days/{day}{path}") for path in ("", "/plan", "/events")]

    event = new_order("E", at=7, id=1)
    server.post(day, event).raise_for_status()
    before = everything(server)
    assert cli("backup", "data/days.sqlite", "--server", server.url)[0] == 0
    server.post(day, new_order("F")).raise_for_status()
    assert Path("data/days.sqlite").stat().st_mode & 0o077 == 0
    with Server(".") as restored:
        assert everything(restored) == before
        assert restored.post(day, event).json()["events"][0]["repeat"]
        status, _, errors = cli("backup", "data/days.sqlite", "--server", server.url)
        assert status == 2 and "a server's own database" in errors


def test_a_backup_taken_among_writes_holds_each_event_with_its_plan():
    def write():
        for number in range(1, 10_000):
            store.update_day("monday", plan=str(number), progress={}, entries=[{"number": number}])
            writing.set()
            if done.is_set():
                return

    writing, done = threading.Event(), threading.Event()
    with closing(Store(Path("data"))) as store:
        origin = Origin(name="monday", options={}, digest="", created=0)
        store.add_day(origin, {"large": bytes(2**24)}, plan="0", progress={})
        (writer := threading.Thread(target=write)).start()
        writing.wait(60)
        with store.backup() as file:
            Path("days.sqlite").write_bytes(file.read())
        done.set()
        writer.join()
    with closing(sqlite3.connect("days.sqlite")) as copy:
        assert copy.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    with closing(Store(Path())) as restored:
        assert int(restored.plan("monday")) == len(restored.journal("monday")) > 0
