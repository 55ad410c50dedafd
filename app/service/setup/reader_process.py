"""The child of `Readers`. It calls what comes on standard input, until that is closed."""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from tara.protocol.errors import InputError
from tara.service import limits
from tara.service.refusal import Refusal
from tara.service.setup import from_tables  # noqa: F401 (loaded ahead of any reading's time)
from tara.tables.limits import rows_limited_to
from tara.tables.remarks import gathering


def main(memory: int, seconds: float) -> None:
    requests, replies = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's print must not land in a reply
    _cap_memory(memory)
    replies.write(b"ready\n")
    replies.flush()
    while requests.peek(1):
        reader, arguments = pickle.load(requests)
        if sys.platform != "win32":
            signal.setitimer(signal.ITIMER_PROF, seconds)  # unhandled, it ends compiled code too
        with gathering(quiet=True) as remarks:
            outcome = _outcome(reader, arguments)
        pickle.dump((outcome, list(remarks.warnings)), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
        del arguments, outcome


def _outcome(reader: Callable[..., object], arguments: Sequence[object]) -> object:
    try:
        with rows_limited_to(orders=limits.ORDER_ROWS, events=limits.EVENTS_IN_REQUEST):
            return reader(*arguments)
    except (InputError, Refusal) as refusal:
        return refusal
    except MemoryError:
        os._exit(1)
    except BaseException as error:  # a panic in Rust is no Exception
        with suppress(OSError):
            traceback.print_exc()
        cause = (
            f"the files cannot be read, and one may be damaged ({type(error).__name__}: {error})"
        )
        return InputError(cause, "files")


def _cap_memory(size: int) -> None:
    """If the machine runs out sooner, Linux is to end this process and not the server."""
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError):  # a lower cap holds already
            resource.setrlimit(resource.RLIMIT_AS, (size, size))
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
