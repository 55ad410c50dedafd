"""Ties a child process's life to its parent's, even if the parent is killed outright."""

import ctypes
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int) -> None:
    """Call it in the child, with the process id of the parent."""
    if sys.platform == "linux":
        # The kernel does the killing, so it also works on a child that is frozen or busy.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()
