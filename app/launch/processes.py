"""Starts, watches and ends the host processes of `--processes`."""

import os
import subprocess
import sys
from contextlib import suppress
from time import monotonic
from typing import Self

from tara.coordinator.machine import Coordinator, Phase
from tara.coordinator.model.settings import Settings
from tara.protocol import descriptors
from tara.protocol.address import Address
from tara.protocol.messages import new_host_id

FRUITLESS_RESTARTS = 5  # per host, with no round played in between


class HostProcesses:
    """A context manager. A host that dies is replaced, and none is left at the end."""

    def __init__(self, address: Address, settings: Settings, packed_law: bytes = b"") -> None:
        self.running: dict[bytes, subprocess.Popen[bytes]] = {}
        self._address = address
        self._settings = settings
        self._packed_law = packed_law  # in place of the one that the settings name
        self._started = self._restarts = self._round = 0

    def __enter__(self) -> Self:
        count = self._settings.processes
        descriptors.require(count * descriptors.PER_HOST, f"{count} host processes")
        try:
            for _ in range(count):
                self._start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.running.values():
            process.kill()  # a host holds nothing worth saving
        for process in self.running.values():
            process.wait()

    def watch(self, coordinator: Coordinator) -> None:
        if coordinator.rounds.round > self._round:
            self._round, self._restarts = coordinator.rounds.round, 0
        for identity, process in list(self.running.items()):
            stats = coordinator.stats.get(identity)
            if stats and stats.lost and identity not in coordinator.members:
                process.kill()  # frozen; once it is dead, it is replaced like any other
            if process.poll() is None:
                continue
            del self.running[identity]
            why = f"its process ended with status {process.returncode}"
            if process.returncode < 0:  # else its Goodbye may still be on the way
                coordinator.lose(identity, why)
            self._restarts += 1
            if self._restarts > FRUITLESS_RESTARTS * self._settings.processes:
                coordinator.fail(f"hosts keep dying; of the last, {why}", monotonic())
            elif coordinator.phase in (Phase.GATHERING, Phase.RUNNING):
                self._start()

    def _start(self) -> None:
        self._started += 1
        identity, name = new_host_id(), f"local-{self._started}"
        arguments = [str(os.getpid()), str(self._address), name, self._settings.law]
        errors = 2 if sys.__stderr__ else subprocess.DEVNULL  # if it was closed, 2 may be any file
        process = self.running[identity] = subprocess.Popen(
            [sys.executable, "-P", "-m", "tara.launch.host", *arguments],
            stdin=subprocess.PIPE,
            stdout=errors,  # a law's prints must not land in our JSON
            stderr=errors,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # so that Ctrl-C comes to us alone
        )
        assert process.stdin
        with suppress(BrokenPipeError), process.stdin:
            process.stdin.write(identity + b"\n" + self._packed_law)
