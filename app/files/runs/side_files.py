"""Files that are written beside a run. If one fails, the run goes on and says so."""

import logging
from collections.abc import Callable

from tara.protocol.errors import InputError

log = logging.getLogger("tara")


class SideFiles:
    def __init__(self) -> None:
        self._failures: dict[Callable[..., object], str] = {}

    @property
    def failures(self) -> tuple[str, ...]:
        """Each names its file and the cause."""
        return tuple(dict.fromkeys(self._failures.values()))

    def guarded(self, write: Callable[..., object], *, mends: bool = False) -> Callable[..., None]:
        """`write`, given up once it fails. If a later success `mends` the file, it is tried on.

        Such a `write` returns whether it wrote.
        """

        def attempt(*arguments: object) -> None:
            if write in self._failures and not mends:
                return
            try:
                if write(*arguments):
                    self._failures.pop(write, None)
            except (InputError, OSError) as error:
                if str(error) not in self._failures.values():
                    log.error("%s; the run goes on", error)
                self._failures[write] = str(error)

        return attempt
