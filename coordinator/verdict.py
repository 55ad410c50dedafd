"""How a run ended."""

from enum import StrEnum

import numpy as np

from tara.protocol.arrays import Floats

TAIL_ROUNDS = 20


class Verdict(StrEnum):
    CONVERGED = "converged"  # MSD stayed within tolerance
    UNSETTLED = (
        "unsettled"  # out of rounds, with MSD still falling, flat, or only just in tolerance
    )
    OSCILLATING = "oscillating"  # out of rounds, with MSD going up and down
    DIVERGED = "diverged"  # it ended far worse than it began
    INTERRUPTED = "interrupted"
    NOT_RUN = "not run"  # the plan was given, and no swarm played a round


def tail_msd(msd: Floats) -> float:
    """The mean MSD of the last 20 rounds."""
    return float(msd[-TAIL_ROUNDS:].mean())


def judge_unconverged(msd: Floats, tolerance: float, patience: int) -> Verdict:
    """`patience` is the number of rounds that an oscillation may need to turn around."""
    # Opening hours bound completions from below, so an unstable loop ends in a wide cycle
    # and does not run off to infinity.
    if tail_msd(msd) > 10 * max(msd[0], tolerance):
        return Verdict.DIVERGED
    tail = msd[-max(TAIL_ROUNDS, 2 * patience) :]
    rises = np.diff(tail) > max(tolerance, 1e-3 * tail.mean())
    return Verdict.OSCILLATING if rises.any() else Verdict.UNSETTLED
