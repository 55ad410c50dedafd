"""Words for what went wrong in a run that has ended, and for what may help."""

from tara.coordinator.rounds import Rounds
from tara.coordinator.verdict import Verdict, tail_msd

UNHEARD_ROUNDS = 20
WOUND_UP = 1.5  # the last rounds' MSD over the best
NEGLIGIBLE = 1e-3  # an MSD, as a share of the first round's


def wind_up(rounds: Rounds) -> str | None:
    """For the paper's laws at a stable gain, which cycle only if orders race for trucks."""
    if rounds.verdict not in (Verdict.OSCILLATING, Verdict.DIVERGED, Verdict.STALLED):
        return None
    msd, best = rounds.recorder.history().msd, rounds.best.msd
    tail = tail_msd(msd[(rounds.since + rounds.round) // 2 - 1 :])
    racing = (
        rounds.exchange.in_use < rounds.problem.orders.earliest - rounds.problem.orders.unloading
    )
    if tail < WOUND_UP * best or best < NEGLIGIBLE * msd[0] or not racing.any():
        return None
    return (
        f"orders compete for trucks, and the law winds up: late ones keep moving earlier, and MSD "
        f"ended at {tail / best:.1f} times its best; try --law yielding"
    )


def unheard(rounds: Rounds) -> str | None:
    if count := rounds.exchange.silent_for(rounds.round, UNHEARD_ROUNDS):
        return (
            f"for {count:,} of {len(rounds.problem):,} agents, nothing got around the loop in the "
            f"last {UNHEARD_ROUNDS} rounds or more"
        )
    return None
