"""What the service's benchmarks share: a server with hosts on loopback, and seeded events."""

import random
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from tara.protocol.errors import RunError
from tara.service.client import Client
from tara.studies.synthetic import synthetic_day
from tara.studies.synthetic_files import as_files

TARA = [sys.executable, "-m", "tara"]


class Deployment:
    """A context manager. A process that is started again keeps its name, ports and data."""

    def __init__(self, folder: Path, hosts: int, *server_flags: str) -> None:
        http, bind = f"127.0.0.1:{_free_port()}", f"tcp://127.0.0.1:{_free_port()}"
        self.client = Client(http)
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.log = folder / "log"
        data = str(folder / "data")
        self._commands = {
            "server": ["serve", "--http", http, "--bind", bind, "--data", data, *server_flags]
        }
        for name in (f"host-{number + 1}" for number in range(hosts)):
            self._commands[name] = ["agents", "--connect", bind, "--name", name]

    def __enter__(self) -> Self:
        try:
            for name in self._commands:
                self.start(name)
            while {host["name"] for host in self.ask("hosts")} != self.processes.keys() - {
                "server"
            }:
                time.sleep(0.1)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for name in self.processes:
            self.kill(name)

    def start(self, name: str) -> None:
        with self.log.open("a") as log:
            self.processes[name] = subprocess.Popen([*TARA, *self._commands[name]], stderr=log)

    def kill(self, name: str) -> None:
        self.processes[name].kill()
        self.processes[name].wait()

    def ask(self, *path: str) -> Any:
        """A GET that waits for the server to be up."""
        deadline = time.monotonic() + 120
        while True:
            try:
                return self.client.get(*path)
            except RunError:
                if time.monotonic() > deadline:
                    sys.exit(f"the server does not answer:\n{self.log.read_text()[-2000:]}")
                time.sleep(0.05)

    def start_day(self, name: str, orders: int, seed: int) -> None:
        files = {
            file: text.encode() for file, text in as_files(synthetic_day(orders, seed)).items()
        }
        self.client.start_day(name, files, {"clock": "manual"})


def seeded_events(orders: int, seed: int, count: int) -> Iterator[dict[str, Any]]:
    """From 05:00 to 11:00 of `synthetic_day(orders, seed)`. Each is possible, whatever the plan.

    Orders for the evening come, change and go, so that their number stays level. Trucks are
    delayed, break down and are repaired.
    """
    day, rng = synthetic_day(orders, seed), random.Random(seed)
    added: list[str] = []
    broken: str | None = None
    for number in range(count):
        kind, opens = rng.random(), rng.randint(34, 40) / 2
        window = {"earliest": opens, "latest": opens + 1}
        truck = rng.choice([name for name in day.fleet if name != broken])
        event: dict[str, Any]
        if kind < 0.15:
            event = {"event": "delay", "truck": truck, "hours": rng.randint(1, 3) / 4}
        elif kind < 0.25:
            event = {"event": "repair" if broken else "breakdown", "truck": broken or truck}
            broken = None if broken else truck
        elif kind < 0.45 and added:
            event = {"event": "order", "order": rng.choice(added), **window}
        elif len(added) > rng.randrange(4):
            event = {"event": "cancel", "order": added.pop(0)}
        else:
            added.append(f"N{number}")
            place = {"location": rng.choice(day.orders).location, "pallets": rng.randint(4, 20)}
            event = {"event": "order", "order": added[-1], **place, **window}
        yield {"id": f"e{number}", "at": round(5 + 6 * number / count, 4), **event}


def _free_port() -> int:
    """Below the range that outgoing connections draw from, so that it is free after a kill too."""
    while True:
        port = random.SystemRandom().randrange(15000, 30000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return port
