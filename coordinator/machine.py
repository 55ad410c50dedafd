"""The coordinator's side of the protocol. No I/O: messages and the time go in, messages come out.

Theory of operation
-------------------
    GATHERING --enough hosts--> RUNNING --a verdict or an error--> CLOSING --all left--> DONE

Any Hello makes its sender a member and keeps it one. A member that falls silent, or sits on its
news, for `host_timeout` is dropped. Whenever the members change, all orders are dealt out anew
under a higher deal number, each with the state that its agent last reported.

In lock-step a round ends when every member has answered its news; what goes unanswered is sent
again. Three facts make the trace independent of hosts and faults:

1. An agent's next state follows from its state and its news alone.
2. An answer counts only under the current run, deal and round, and for exactly the orders asked.
   So a host that comes back has no claim to its old orders.
3. Agents ignore news that they have heard. So after a new deal in mid-round, the whole round's
   news goes out again: agents that had answered stay put, and the others act on it once.

Running free, a round is played at every tick with the arrival times at hand. News leaves when its
emulated delay is over and is never sent again, since the next tick brings newer.

Each start of a coordinator has its own run id, so nothing said to a dead one can count.
"""

import logging
import math
from collections import Counter
from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple

from tara.coordinator.exchange import News
from tara.coordinator.members import HostStats, Member
from tara.coordinator.rounds import Rounds
from tara.protocol.codec import BadFrame, OtherVersion
from tara.protocol.messages import (
    ARRIVAL_LIMIT,
    HOST_ID_BYTES,
    MAX_HOSTS,
    VERSION,
    Arrivals,
    Completions,
    Deal,
    Finish,
    Goodbye,
    Hello,
    Message,
    Welcome,
)

log = logging.getLogger("tara.coordinator")

CLOSING_SECONDS = 1.5
REMINDER_SECONDS = 10.0


class Phase(Enum):
    GATHERING = auto()
    RUNNING = auto()
    CLOSING = auto()
    DONE = auto()


class Outgoing(NamedTuple):
    host: bytes
    message: Message
    broadcast: bool = False


class Coordinator:
    """Plays `rounds` once `hosts` hosts are there. With `invited`, no others may join."""

    def __init__(
        self,
        rounds: Rounds,
        run: str,
        now: float,
        *,
        hosts: int = 1,
        broadcast_port: int = 0,
        invited: Collection[bytes] | None = None,
    ) -> None:
        self.rounds = rounds
        self.run = run
        self.phase = Phase.GATHERING
        self.error = ""
        self.members: dict[bytes, Member] = {}
        self.stats: dict[bytes, HostStats] = {}
        self.strays: Counter[str] = Counter()  # dropped messages from senders that never joined
        self._settings = rounds.settings
        self._wanted = hosts
        self._broadcast_port = broadcast_port
        self._invited = invited
        self._outbox: list[Outgoing] = []
        self._deal = 0
        self._joined = False  # a member has yet to be dealt in
        self._orphans = True  # some orders have no host
        self._news: News | None = None  # lock-step: of the round that is open
        self._since = self._polled = self._remind_at = now  # `_since` is the last progress
        self._origin = now  # of the free-running clock
        self._next_tick = rounds.time  # in its milliseconds
        self._resumed = rounds.round > 0
        if rounds.verdict:
            self._close(now)
        elif self._resumed and not self._settings.period:
            self._news = rounds.exchange.news(rounds.round)

    def __str__(self) -> str:
        return f"run {self.run} round {self.rounds.round}"

    # Events

    def receive(self, host: bytes, message: Message, now: float) -> None:
        if isinstance(message, Hello):
            fault = self._on_hello(host, message, now)
        elif not isinstance(message, Arrivals | Goodbye):
            fault = "unexpected"
        elif message.run != self.run and (message.run or isinstance(message, Arrivals)):
            fault = "wrong run"
        elif host not in self.members:
            fault = "not a member"
        elif isinstance(message, Arrivals):
            fault = self._on_arrivals(self.members[host], message, now)
        else:
            self._on_goodbye(host, message, now)
            return
        if fault:
            self._count(host, fault)

    def reject(self, host: bytes, fault: BadFrame) -> None:
        """Counts a frame that did not decode."""
        if isinstance(fault, OtherVersion) and host not in self.members:
            why = f"it speaks protocol version {fault.version}, and this is version {VERSION}"
            if not self.strays[str(fault)]:
                log.warning("%s: refused a host: %s", self, why)
            self._outbox.append(Outgoing(host, Finish(self.run, f"host refused: {why}")))
        self._count(host, str(fault))

    def lose(self, host: bytes, why: str) -> None:
        if host in self.members:
            stats = self._remove(host)
            if self.phase is not Phase.CLOSING:
                stats.lost += 1
                log.warning("%s host %s: lost (%s)", self, stats.name, why)

    def stop(self, now: float, *, release_hosts: bool = True) -> None:
        """Ends the run with the best plan so far."""
        self.rounds.interrupt()
        if not release_hosts:
            self.phase = Phase.DONE
        elif self.phase in (Phase.GATHERING, Phase.RUNNING):
            self._close(now)

    def fail(self, error: str, now: float) -> None:
        if self.phase in (Phase.GATHERING, Phase.RUNNING):
            self.error = error
            self._close(now)

    def poll(self, now: float) -> list[Outgoing]:
        """Plays at most one round, and gives what to send. Call it after events and on time."""
        self._drop_the_silent(now)
        if self.phase is Phase.GATHERING:
            self._gather(now)
        if self.phase is Phase.RUNNING:
            if self._settings.period:
                self._run_free(now, self._settings.period)
            else:
                self._run_in_lock_step(now)
            if self.rounds.verdict:
                self._close(now)
        if self.phase is Phase.CLOSING:
            self._see_hosts_off(now)
        outgoing, self._outbox = self._outbox, []
        return outgoing

    @property
    def deadline(self) -> float:
        """When to poll again if nothing comes in."""
        deadline = self._polled + min(0.1, self._settings.host_timeout / 4)
        if self.phase is not Phase.RUNNING or not self.members:
            return deadline
        if self._settings.period:
            next_event = min(self._next_tick, self.rounds.exchange.next_due)
            return min(deadline, self._origin + next_event / 1000)
        resends = [member.resend_at for member in self.members.values() if member.owes]
        return min([deadline, *resends]) if resends else self._polled

    # Messages. Each handler returns the cause if the message is dropped.

    def _on_hello(self, host: bytes, hello: Hello, now: float) -> str | None:
        if host not in self.members:
            uninvited = self._invited is not None and host not in self._invited
            if uninvited or len(host) != HOST_ID_BYTES or len(self.members) >= MAX_HOSTS:
                return "not admitted"
            name = "".join(filter(str.isprintable, hello.name))[:80]
            self.members[host] = Member(self.stats.setdefault(host, HostStats(name)), now)
            self._joined = True
            self._forget_old_hosts()
            log.info("%s host %s: joined", self, name)
        member, settings = self.members[host], self._settings
        member.last_seen, member.stats.dropped_by_host = now, hello.dropped
        welcome = Welcome(
            self.run, hello.beat, settings.law, settings.gain, settings.step, settings.predict,
            self._broadcast_port, settings.host_timeout,
        )  # fmt: skip
        self._outbox.append(Outgoing(host, welcome))
        return None

    def _on_arrivals(self, member: Member, answer: Arrivals, now: float) -> str | None:
        free, orders = self._settings.period is not None, answer.orders
        if answer.deal != member.deal:
            return "old deal"
        if free:
            if not len(orders) or orders.min() < member.orders.start:
                return "not its orders"
            if orders.max() >= member.orders.stop:
                return "not its orders"
        elif member.owes is None or answer.round != self.rounds.round:
            return "late or doubled"
        elif orders.tobytes() != member.owes.orders.tobytes():
            return "not its orders"
        if max(answer.round, answer.heard.max()) > self.rounds.round:
            return "out of range"
        if abs(answer.arrival).max() > ARRIVAL_LIMIT:
            return "out of range"
        self.rounds.exchange.record(answer, in_order=not free)
        if free:
            self.rounds.exchange.report(self._milliseconds(now), answer.round, orders)
        member.owes, member.holds_deal, member.last_seen = None, True, now
        member.stats.add_round_trip(min(max(0.0, now - answer.sent), self._settings.patience))
        return None

    def _on_goodbye(self, host: bytes, goodbye: Goodbye, now: float) -> None:
        stats = self._remove(host)
        stats.dropped_by_host = goodbye.dropped
        log.info("%s host %s: left", self, stats.name)
        if goodbye.error:
            self.fail(f"host {stats.name}: {goodbye.error}", now)

    def _count(self, host: bytes, fault: str) -> None:
        (self.stats[host].dropped if host in self.stats else self.strays)[fault] += 1

    # Members

    def _drop_the_silent(self, now: float) -> None:
        timeout = self._settings.host_timeout
        stalled, self._polled = now - self._polled > timeout / 2, now
        if stalled:  # we were busy or frozen ourselves, so silence proves nothing
            self._since = now
        for host, member in list(self.members.items()):
            if stalled:
                member.last_seen = member.asked_at = now
            elif now - member.last_seen > timeout:
                self.lose(host, f"no heartbeat for {timeout:g} s")
            elif member.owes and now - member.asked_at > 2 * timeout:
                self.lose(host, f"no answer for {2 * timeout:g} s")

    def _remove(self, host: bytes) -> HostStats:
        member = self.members.pop(host)
        self._orphans |= bool(member.orders)
        return member.stats

    def _forget_old_hosts(self) -> None:
        if len(self.stats) > 2 * MAX_HOSTS:
            del self.stats[next(host for host in self.stats if host not in self.members)]

    def _deal_out(self) -> None:
        self._deal += 1
        self._joined = self._orphans = False
        orders, hosts = len(self.rounds.problem), len(self.members)
        for seat, member in enumerate(self.members.values()):
            member.orders = range(seat * orders // hosts, (seat + 1) * orders // hosts)
            member.deal, member.holds_deal, member.owes = self._deal, False, None
            member.resend_at = -math.inf
        log.info("%s: dealt %d orders to %d hosts", self, orders, hosts)

    # Phases

    def _gather(self, now: float) -> None:
        # A run that got past round 1 has had its quorum, and some hosts may be gone for good.
        wanted = 1 if self.rounds.round > 1 else self._wanted
        if len(self.members) >= wanted:
            self.phase, self._since = Phase.RUNNING, now
            self._origin = now - self.rounds.time / 1000
        else:
            self._wait(now, f"hosts ({len(self.members)} of {wanted} have joined)")

    def _run_in_lock_step(self, now: float) -> None:
        if not self.members:
            self._wait(now, "a host (none is left)")
        elif self._orphans and self._news:
            self._deal_out()
            self._send(self._news, now)
        elif any(member.owes for member in self.members.values()):
            self._resend(now)
        else:
            exchange, round = self.rounds.exchange, self.rounds.round
            if round:
                exchange.report(round, round, exchange.everyone)
            self.rounds.play(round)
            self._since = now
            self._news = None if self.rounds.verdict else exchange.news(round + 1)
            if self._news:
                if self._joined or self._orphans:
                    self._deal_out()
                self._send(self._news, now)

    def _run_free(self, now: float, period: float) -> None:
        if not self.members:
            self._wait(now, "a host (none is left)")
            return
        self._since, time = now, self._milliseconds(now)
        if self._joined or self._orphans:
            self._deal_out()
        if time >= self._next_tick:
            self.rounds.play(time)
            # Missed ticks are skipped: a burst of rounds would hear no answers in between.
            ticks = 1 + (time - self._next_tick) // period
            self._next_tick = round(self._next_tick + ticks * period, 3)
        if not self.rounds.verdict and (news := self.rounds.exchange.news(time)):
            self._send(news, now)

    def _wait(self, now: float, what: str) -> None:
        patience = self._settings.patience
        if now - self._since > patience:
            self.fail(f"gave up after {patience:g} s of waiting for {what}; see --patience", now)
        elif now >= self._remind_at:
            self._remind_at = now + REMINDER_SECONDS
            left = patience - (now - self._since)
            log.info("%s: waiting up to %.0f s for %s", self, left, what)

    def _close(self, now: float) -> None:
        self.phase, self._since = Phase.CLOSING, now
        for member in self.members.values():
            member.resend_at = -math.inf

    def _see_hosts_off(self, now: float) -> None:
        # After a restart, hosts that we have not met yet may still be waiting for the end.
        all_left = not self.members and (not self._resumed or len(self.stats) >= self._wanted)
        if all_left or now - self._since > CLOSING_SECONDS:
            self.phase = Phase.DONE
        for host, member in self.members.items():
            if now >= member.resend_at:
                member.resend_at = now + member.stats.resend_after
                self._outbox.append(Outgoing(host, Finish(self.run, self.error)))

    # Sending

    def _send(self, news: News, now: float) -> None:
        for host, member in self.members.items():
            share = news.of(member.orders)
            if not len(share.orders):
                continue
            if not member.holds_deal and now >= member.resend_at:
                self._send_deal(host, member, now)
            if not self._settings.period:
                member.owes, member.asked_at = share, now
                member.resend_at = now + member.stats.resend_after
            # News that follows a deal takes the same socket, or it could overtake it.
            self._send_news(host, member, share, now, broadcast=member.holds_deal)

    def _resend(self, now: float) -> None:
        for host, member in self.members.items():
            if member.owes and now >= member.resend_at:
                if not member.holds_deal:
                    self._send_deal(host, member, now)
                self._send_news(host, member, member.owes, now, broadcast=False)
                member.stats.resent += 1
                member.resend_at = now + max(member.stats.resend_after, (now - member.asked_at) / 2)
        if now - self._since > self._settings.host_timeout:
            names = (member.stats.name for member in self.members.values() if member.owes)
            self._wait(now, f"an answer from {', '.join(names)}")

    def _send_deal(self, host: bytes, member: Member, now: float) -> None:
        problem, agents = self.rounds.problem, self.rounds.exchange
        own = slice(member.orders.start, member.orders.stop)
        deal = Deal(
            self.run, member.deal, agents.everyone[own], problem.names[own],
            problem.orders.earliest[own], problem.orders.latest[own],
            agents.arrival[own].copy(), agents.memory[own].copy(), agents.heard[own].copy(),
        )  # fmt: skip
        member.resend_at = now + member.stats.resend_after
        self._outbox.append(Outgoing(host, deal))

    def _send_news(
        self, host: bytes, member: Member, news: News, now: float, *, broadcast: bool
    ) -> None:
        message = Completions(self.run, member.deal, self.rounds.round, now, *news)
        self._outbox.append(Outgoing(host, message, broadcast))

    def _milliseconds(self, now: float) -> float:
        # Rounded, so that a delay of whole periods falls on a tick and not a hair beside it.
        return round((now - self._origin) * 1000, 3)
