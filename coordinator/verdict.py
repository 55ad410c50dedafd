"""How a run ended."""

from enum import StrEnum

import numpy as np

from tara.protocol.arrays import Floats

TAIL_ROUNDS = 20
_RIPPLE = 1e-3  # a rise below this share of the mean MSD is none
REAL_GAIN = 0.01  # the share by which the best MSD must fall


class Verdict(StrEnum):
    CONVERGED = "converged"  # MSD stayed within tolerance
    UNSETTLED = "unsettled"  # out of rounds, with MSD falling, flat, or only just in tolerance
    OSCILLATING = "oscillating"  # out of rounds, with MSD going up and down
    DIVERGED = "diverged"  # it ended far worse than it began
    STALLED = "stalled"  # stopped by `stall`: so many rounds brought no real gain
    INTERRUPTED = "interrupted"
    NOT_RUN = "not run"  # the plan was given, and no swarm played a round


def tail_msd(msd: Floats) -> float:
    """The mean MSD of the last 20 rounds."""
    return float(msd[-TAIL_ROUNDS:].mean())


def judge_unconverged(msd: Floats, first: float, tolerance: float, patience: int) -> Verdict:
    """`first` is the MSD that it set out from. An oscillation turns around within `patience`."""
    # Opening hours bound completions from below, so an unstable loop ends in a wide cycle
    # and does not run off to infinity.
    if tail_msd(msd) > 10 * max(first, tolerance):
        return Verdict.DIVERGED
    tail = msd[-max(TAIL_ROUNDS, 2 * patience) :]
    rises = np.diff(tail) > max(tolerance, _RIPPLE * tail.mean())
    return Verdict.OSCILLATING if rises.any() else Verdict.UNSETTLED
