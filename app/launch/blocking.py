"""Running the asyncio side from ordinary code, and making Ctrl-C a request to stop."""

import asyncio
import signal
import sys
import threading
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from tara.launch.streams import fill_standard_descriptors

T = TypeVar("T")


def block_on(work: Coroutine[Any, Any, T]) -> T:
    """Runs `work` on a loop of its own: in this thread, or in another if one runs here."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(lambda: block_on(work)).result()
    fill_standard_descriptors()
    with asyncio.Runner(loop_factory=_new_loop) as runner:
        return runner.run(work)


def _new_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.SelectorEventLoop()  # the default loop there cannot watch ZeroMQ sockets
    import uvloop

    return uvloop.new_event_loop()


@contextmanager
def ctrl_c_sets(stop: threading.Event, *more: signal.Signals) -> Iterator[None]:
    """The first Ctrl-C, or one of `more`, sets `stop`. A second has its usual effect."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def on_signal(*_: object) -> None:
        restore()
        stop.set()

    before = {number: signal.getsignal(number) for number in (signal.SIGINT, *more)}
    for number in before:
        signal.signal(number, on_signal)
    try:
        yield
    finally:
        restore()
