"""Uploads are read in child processes, with caps on memory and time.

A small file can make a reader take gigabytes, spin, or abort in compiled code. That then costs one
request, and not the server. A child stays for the next upload, as it takes 0.4 s to start.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any, TypeVar

from tara.protocol.errors import InputError, RunError
from tara.service import limits
from tara.service.refusal import Refusal

log = logging.getLogger("tara.service")

T = TypeVar("T")

HEAVY_SECONDS = 1.0  # a child that read for longer may hold much memory, and is not kept
PATIENCE = 5  # on a busy machine, a second of the processor may take so many


class Readers:
    """Safe to call from any thread."""

    def __init__(
        self, *, memory: int = limits.READING_BYTES, seconds: float = limits.READING_SECONDS
    ) -> None:
        self._memory, self._seconds = memory, seconds
        self._turns = threading.Semaphore(limits.READERS)
        self._lock = threading.Lock()
        self._children: set[subprocess.Popen[bytes]] = set()
        self._spare: subprocess.Popen[bytes] | None = None
        self._closed = False

    def read(self, reader: Callable[..., T], *arguments: object) -> T:
        """`reader(*arguments)`, in a child. Whatever goes wrong there is raised as a refusal."""
        request = pickle.dumps((reader, arguments), pickle.HIGHEST_PROTOCOL)
        with self._turns:
            child = self._take()
            began = time.monotonic()
            outcome, warnings = self._ask(child, request)
            self._give_back(child, keep=time.monotonic() - began < HEAVY_SECONDS)
        for text in warnings:
            log.warning("%s", text)
        if isinstance(outcome, Exception):
            raise outcome
        result: T = outcome
        return result

    def close(self) -> None:
        with self._lock:
            self._closed, spare, self._spare = True, self._spare, None
            for child in self._children:
                child.kill()
        if spare:
            self._end(spare)

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise RunError("the server is stopping")
            spare, self._spare = self._spare, None
        if spare and spare.poll() is None:
            return spare
        if spare:
            self._end(spare)
        return self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        caps = str(self._memory), str(self._seconds)
        try:
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", "tara.service.setup.reader_process", *caps],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ
                | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # so that Ctrl-C comes to the server alone
            )
        except OSError as error:
            raise RunError(f"cannot start a process to read the files: {error.strerror}") from error
        with self._lock:
            self._children.add(child)
        assert child.stdout
        if not child.stdout.readline():
            self._end(child)
            raise RunError("the process that reads files did not start; see the server's log")
        return child

    def _ask(self, child: subprocess.Popen[bytes], request: bytes) -> tuple[Any, list[str]]:
        assert child.stdin and child.stdout
        overdue = threading.Timer(PATIENCE * self._seconds, child.kill)
        overdue.daemon = True
        overdue.start()
        try:
            child.stdin.write(request)
            child.stdin.flush()
            reply: tuple[Any, list[str]] = pickle.load(child.stdout)
            return reply
        except (OSError, EOFError, pickle.UnpicklingError):
            raise self._why_lost(self._end(child), overdue.finished.is_set()) from None
        finally:
            overdue.cancel()

    def _why_lost(self, status: int, overdue: bool) -> Exception:
        if self._closed:
            return RunError("the server is stopping")
        log.warning("the process that read an upload ended with status %d", status)
        if overdue or (sys.platform != "win32" and status == -signal.SIGPROF):
            cause = f"reading the files takes longer than the limit of {self._seconds:g} s"
        elif sys.platform != "win32" and status == -signal.SIGSEGV:
            return InputError("the files cannot be read; one of them may be damaged", "files")
        else:  # compiled code aborts when it is refused memory
            cause = f"reading the files takes more memory than the limit of {self._memory >> 20} MB"
        return Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause, "files")

    def _give_back(self, child: subprocess.Popen[bytes], *, keep: bool) -> None:
        with self._lock:
            if keep and not (self._spare or self._closed):
                self._spare = child
                return
        self._end(child)

    def _end(self, child: subprocess.Popen[bytes]) -> int:
        """Its exit status."""
        with suppress(OSError), child:
            child.kill()
        with self._lock:
            self._children.discard(child)
        return child.wait()
