"""On a real file system of a few megabytes, which only the server's own mount namespace sees."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from serving import SMALL_DAY, Server, new_order

UNSHARE = "unshare", "--map-root-user", "--mount"


@pytest.fixture
def small_disk():
    """The command that runs another beside the disk, and the disk as seen from here."""
    Path("disk").mkdir()
    mount = "mount -t tmpfs -o size=6m tmpfs disk && echo && cat"
    if sys.platform != "linux":
        pytest.skip("needs Linux")
    with subprocess.Popen([*UNSHARE, "sh", "-c", mount], stdin=-1, stdout=-1) as holder:
        if not holder.stdout.readline():
            pytest.skip("needs a mount namespace")
        enter = "nsenter", f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"
        yield (*enter, "--wd"), Path(f"/proc/{holder.pid}/cwd/disk")


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as file:
        while file.write(bytes(4096)):
            pass


def test_on_a_full_disk_it_restarts_and_deleting_makes_room(small_disk, monkeypatch):
    beside, disk = small_disk
    monkeypatch.setenv("TMPDIR", str(Path("disk").resolve()))
    large = SMALL_DAY | {"more.bin": os.urandom(1_200_000)}
    with Server(".", "--data", "disk/data", inside=beside) as server:
        for name in ("monday", "tuesday"):
            server.put(name, large).raise_for_status()
            server.settled(name)
        server.process.terminate()
        server.process.wait(60)
        fill(disk)
        server.start()
        assert [day["state"] for day in server.get("/days")] == ["settled"] * 2
        assert server.post("tuesday", new_order("E")).status_code == 507
        assert server.put("wednesday", large).status_code == 507
        assert server.http.get("/backup").status_code == 507
        assert server.http.delete("/days/monday").status_code == 204
        server.post("tuesday", new_order("E")).raise_for_status()
        server.put("wednesday").raise_for_status()
