"""Which of a host's answers count. Each function returns the cause if it drops the answer."""

import numpy as np

from tara.coordinator.channel import Channel
from tara.coordinator.rounds import Rounds
from tara.protocol.messages import ARRIVAL_LIMIT, Arrivals


def take_in_lock_step(answer: Arrivals, channel: Channel, rounds: Rounds, now: float) -> str | None:
    """It must be for the open round, and for exactly the orders asked."""
    if answer.deal != channel.deal:
        is_a_part = channel.first_deal <= answer.deal < channel.deal and not len(answer.orders)
        return None if is_a_part and channel.confirm(answer, now) else "old deal"
    if not channel.requests or answer.round != rounds.round:
        return "late or doubled"
    asked = channel.requests[0].numbers
    if answer.orders.tobytes() != asked.tobytes():
        is_its_own = np.isin(answer.orders, channel.numbers).all()
        return "late or doubled" if is_its_own else "not its orders"
    if _is_out_of_range(answer, rounds):
        return "out of range"
    channel.confirm(answer, now)
    news = channel.close_request().news
    if len(asked):
        rounds.exchange.record(answer, news)
    return None


def take_freely(
    answer: Arrivals, channel: Channel, rounds: Rounds, now: float, time: float
) -> str | None:
    """It may be for any round, and for any orders that the host still has."""
    if not channel.first_deal <= answer.deal <= channel.deal:
        return "old deal"
    seats = channel.numbers.searchsorted(answer.orders)
    rows = np.flatnonzero(np.append(channel.numbers, -1)[seats] == answer.orders)
    if len(rows) < len(answer.orders) and answer.deal == channel.deal:
        return "not its orders"
    if _is_out_of_range(answer, rounds):
        return "out of range"
    channel.confirm(answer, now)
    orders = channel.orders[seats[rows]]
    rounds.exchange.record_newer(answer, rows, orders)
    rounds.exchange.report(time, answer.round, orders)
    return None


def _is_out_of_range(answer: Arrivals, rounds: Rounds) -> bool:
    if not len(answer.orders):
        return answer.round > rounds.round
    newest = max(answer.round, answer.heard.max())
    return bool(newest > rounds.round or abs(answer.arrival).max() > ARRIVAL_LIMIT)
