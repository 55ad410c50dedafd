"""An agent's random numbers."""

import random
from hashlib import shake_128
from typing import Any


class LawRandom(random.Random):
    """Each draw is a hash of the seed and a count.

    An agent seeds it anew in every round, which would take the Mersenne Twister ten times as long.
    """

    def seed(self, a: object = None, version: int = 2) -> None:
        self._seed, self._count = a, 0
        self.gauss_next = None

    def random(self) -> float:
        return self.getrandbits(53) * 2.0**-53

    def getrandbits(self, k: int) -> int:
        self._count += 1
        digest = shake_128(f"{self._seed}/{self._count}".encode()).digest((k + 7) // 8)
        return int.from_bytes(digest) >> (-k % 8)

    def getstate(self) -> tuple[Any, ...]:
        return self._seed, self._count, self.gauss_next

    def setstate(self, state: tuple[Any, ...]) -> None:
        self._seed, self._count, self.gauss_next = state
