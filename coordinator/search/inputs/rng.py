"""Random numbers whose whole state is one record, so that each search owns and repeats its own."""

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.compiling.records import record


@record
class Rng:
    bits: np.uint64


def new_rng(seed: int, worker: int) -> Rng:
    rng = Rng()
    rng.bits = np.random.SeedSequence([seed, worker]).generate_state(1, np.uint64)[0] | np.uint64(1)
    return rng


@inlined
def uniform(rng: Rng) -> float:
    """In [0, 1), by xorshift64*."""
    bits = np.uint64(rng.bits)
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    rng.bits = bits
    return float((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53


@inlined
def below(rng: Rng, limit: int) -> int:
    return int(uniform(rng) * limit)
