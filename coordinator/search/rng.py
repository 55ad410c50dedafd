"""Random numbers whose whole state is one array, so that each search owns and repeats its own."""

import numpy as np
from numpy.typing import NDArray

from tara.coordinator.model.jit import inlined

Rng = NDArray[np.uint64]

BLINK = 0.01  # chance of overlooking a place to insert, which varies the greedy choice


def new_rng(seed: int, worker: int) -> Rng:
    return np.random.SeedSequence([seed, worker]).generate_state(1, np.uint64) | np.uint64(1)


@inlined
def uniform(rng: Rng) -> float:
    """In [0, 1), by xorshift64*."""
    bits = rng[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    rng[0] = bits
    return float((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53


@inlined
def below(rng: Rng, limit: int) -> int:
    return int(uniform(rng) * limit)
