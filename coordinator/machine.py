"""The coordinator's side of the protocol. No I/O: messages and the time go in, messages come out.

Theory of operation
-------------------
    GATHERING --enough hosts--> RUNNING --a verdict or an error--> CLOSING --all left--> DONE
                                  ^ |
                         a change | v a verdict, if standing
                                 IDLE

Any Hello that is admitted makes its sender a member and keeps it one (members.py). A member that
falls silent, or sits on its news, for `host_timeout` is dropped. Whenever the members change, all
orders are dealt out anew, each with the state that its agent last reported. When the orders change,
only the difference is dealt (dealer.py).

In lock-step a round ends when every member has answered its news; what goes unanswered is sent
again (channel.py). Four facts make the trace independent of hosts and faults:

1. An agent's next state follows from its state and its news alone.
2. An answer counts only under the current run, deal and round, and for exactly the orders asked
   (answers.py). So a host that comes back has no claim to its old orders.
3. After a new deal in mid-round, the round's news goes out again to the agents whose answer has
   not counted. So each acts on it once.
4. The orders change only between rounds.

News that a sleeping agent would ignore is not sent at all (exchange.py).

Running free, a round is played at every tick with the arrival times at hand. All news leaves when
its emulated delay is over and is never sent again, since the next tick brings newer.

Each start of a coordinator has its own run id, so nothing said to a dead one can count.
"""

import logging
import math
from collections import Counter
from collections.abc import Mapping
from enum import Enum, auto

from tara.coordinator import answers
from tara.coordinator.channel import Channel, HostStats, Outgoing
from tara.coordinator.dealer import Dealer
from tara.coordinator.exchange import News
from tara.coordinator.members import Admission, Members, shown_name
from tara.coordinator.needs import Need, needs_of, shortfall
from tara.coordinator.rounds import Rounds, Stage
from tara.protocol.codec import BadFrame, OtherVersion
from tara.protocol.messages import (
    BATCH_ORDERS,
    VERSION,
    Arrivals,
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
    IDLE = auto()
    CLOSING = auto()
    DONE = auto()


class Coordinator:
    """Plays `rounds` once `hosts` hosts are there. It carries on the `stats` of an earlier start.

    A `standing` one shares its hosts with others, waits for them for ever, and after a verdict
    needs no polling until its problem changes.
    """

    def __init__(
        self,
        rounds: Rounds,
        run: str,
        now: float,
        *,
        hosts: int = 1,
        broadcast_port: int = 0,
        admission: Admission | None = None,
        stats: dict[bytes, HostStats] | None = None,
        standing: bool = False,
    ) -> None:
        self.rounds = rounds
        self.run = run
        self.phase = Phase.GATHERING
        self.error = ""
        self.members = Members({} if stats is None else stats, self.__str__)
        self._channels = self.members.channels
        self._settings = rounds.settings
        self._dealer = Dealer(rounds, run)
        self._admission = admission or Admission()
        self.needs = [*needs_of(rounds.problem), *self._admission.needs]
        self._wanted = hosts
        self._broadcast_port = broadcast_port
        self._standing = standing
        self._outbox: list[Outgoing] = []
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

    @property
    def stats(self) -> dict[bytes, HostStats]:
        return self.members.stats

    @property
    def strays(self) -> Counter[str]:
        return self.members.strays

    # What happens to it

    def receive(self, host: bytes, message: Message, now: float) -> None:
        fault: str | None = None
        if isinstance(message, Hello):
            fault = self._on_hello(host, message, now)
        elif not isinstance(message, Arrivals | Goodbye):
            fault = "unexpected"
        elif message.run != self.run and (message.run or isinstance(message, Arrivals)):
            fault = "wrong run"
        elif host not in self._channels:
            fault = "not a member"
        elif isinstance(message, Arrivals):
            fault = self._on_arrivals(self._channels[host], message, now)
        else:
            self._on_goodbye(host, message, now)
        if fault:
            self.members.count(host, fault)

    def reject(self, host: bytes, fault: BadFrame) -> None:
        """Counts a frame that did not decode."""
        if isinstance(fault, OtherVersion) and host not in self._channels:
            why = f"it speaks protocol version {fault.version}, and this is version {VERSION}"
            self._refuse(host, "a host", why, VERSION)
        self.members.count(host, str(fault))

    def lose(self, host: bytes, why: str) -> None:
        if host in self._channels:
            stats = self.members.remove(host)
            if self.phase is not Phase.CLOSING:
                stats.lost += 1
                self.members.warn(f"host {stats.name}: lost ({why})")

    def change(self, stage: Stage, now: float, arrivals: Mapping[str, float] | None = None) -> None:
        """Plays on with another problem, from `Rounds.prepare`. New orders start at `arrivals`."""
        self.rounds.change(stage, arrivals or {})
        if self.phase is Phase.IDLE:
            self._excuse_silence(now)
            self._start_running(now)

    def stop(self, now: float, *, release_hosts: bool = True) -> None:
        """Ends the run with the best plan so far."""
        self.rounds.interrupt()
        if not release_hosts:
            self.phase = Phase.DONE
        elif self.phase not in (Phase.CLOSING, Phase.DONE):
            self._close(now)

    def fail(self, error: str, now: float) -> None:
        if self.phase not in (Phase.CLOSING, Phase.DONE):
            self.error = error
            self._close(now)

    def poll(self, now: float) -> list[Outgoing]:
        """Plays at most one round, and gives what to send. Call it after events and on time."""
        if self.phase is not Phase.IDLE:
            self._drop_the_silent(now)
        if self.phase is Phase.GATHERING:
            self._gather(now)
        if self.phase is Phase.RUNNING:
            self._run(now)
        if self.phase is Phase.CLOSING:
            self._see_hosts_off(now)
        outgoing, self._outbox = self._outbox, []
        return outgoing

    @property
    def deadline(self) -> float:
        """When to poll again if nothing comes in."""
        if self.phase is Phase.IDLE:
            return math.inf
        deadline = self._polled + min(0.1, self._settings.host_timeout / 4)
        if self.phase is not Phase.RUNNING or not self._channels:
            return deadline
        if self._settings.period:
            next_event = min(self._next_tick, self.rounds.exchange.next_due)
            return min(deadline, self._origin + next_event / 1000)
        resends = [channel.resend_at for channel in self._channels.values() if channel.requests]
        return max(self._polled, min([deadline, *resends])) if resends else self._polled

    # Messages. Each handler returns the cause if the message is dropped.

    def _on_hello(self, host: bytes, hello: Hello, now: float) -> str | None:
        settings = self._settings
        if host not in self._channels:
            if self._admission.is_stranger(host):
                return "not admitted"
            why = shortfall(self.needs, hello.version)
            if why := why or self._admission.refusal(hello, settings.law, len(self._channels)):
                self._refuse(host, f"host {shown_name(hello)}", why, hello.version)
                return "not admitted"
            self.members.add(host, hello, self.run, now)
        channel = self._channels[host]
        channel.last_seen, channel.stats.dropped_by_host = now, hello.dropped
        self._outbox.append(Outgoing(host, self._welcome(hello.beat, channel.version)))
        return None

    def _welcome(self, beat: int, version: int) -> Welcome:
        settings = self._settings
        return Welcome(
            run=self.run,
            beat=beat,
            law=settings.law,
            gain=settings.gain,
            step=settings.step,
            predict=settings.predict,
            broadcast_port=self._broadcast_port,
            host_timeout=settings.host_timeout,
            params=settings.params,
            standing=self._standing,
            seed=settings.seed,
            version=version,
        )

    def _refuse(self, host: bytes, who: str, why: str, version: int) -> None:
        self.members.warn(f"refused {who}: {why}", once=True)
        finish = Finish(run=self.run, error=f"host refused: {why}", version=version)
        self._outbox.append(Outgoing(host, finish))

    def _on_arrivals(self, channel: Channel, answer: Arrivals, now: float) -> str | None:
        channel.broadcasts.answered(answer.sent, now)
        if channel.broadcasts.stalled and not channel.stats.broadcasts_stalled:
            channel.stats.broadcasts_stalled = True
            self.members.warn(
                f"host {channel.stats.name}: broadcasts from port {self._broadcast_port} have "
                "stalled on the way to it, so its news now takes the main connection"
            )
        if self._settings.period:
            time = self._milliseconds(now)
            fault = answers.take_freely(answer, channel, self.rounds, now, time)
        else:
            fault = answers.take_in_lock_step(answer, channel, self.rounds, now)
        if not fault:
            channel.last_seen = self._since = now
            channel.stats.add_round_trip(min(max(0.0, now - answer.sent), self._settings.patience))
        return fault

    def _on_goodbye(self, host: bytes, goodbye: Goodbye, now: float) -> None:
        stats = self.members.remove(host)
        stats.dropped_by_host = goodbye.dropped
        log.info("%s host %s: left", self, stats.name)
        if goodbye.error:
            self.fail(f"host {stats.name}: {goodbye.error}", now)

    # Silence

    def _drop_the_silent(self, now: float) -> None:
        timeout = self._settings.host_timeout
        if now - self._polled > timeout / 2:  # we were busy or frozen ourselves
            self._excuse_silence(now)
        self._polled = now
        for host, channel in list(self._channels.items()):
            if now - channel.last_seen > timeout:
                self.lose(host, f"no heartbeat for {timeout:g} s")
            elif channel.owes and now - channel.asked_at > 2 * timeout:
                self.lose(host, f"no answer for {2 * timeout:g} s")

    def _excuse_silence(self, now: float) -> None:
        self._since = self._polled = now
        for channel in self._channels.values():
            channel.last_seen = channel.asked_at = now

    def _wait(self, now: float, what: str) -> None:
        patience = self._settings.patience
        if self._standing:
            return
        if now - self._since > patience:
            self.fail(f"gave up after {patience:g} s of waiting for {what}; see --patience", now)
        elif now >= self._remind_at:
            self._remind_at = now + REMINDER_SECONDS
            left = patience - (now - self._since)
            log.info("%s: waiting up to %.0f s for %s", self, left, what)

    # Phases

    def _gather(self, now: float) -> None:
        # A run that got past round 1 has had its quorum, and some hosts may be gone for good.
        wanted = 1 if self.rounds.round > 1 else self._wanted
        if len(self._channels) >= wanted:
            self._start_running(now)
        else:
            self._wait(now, f"hosts ({len(self._channels)} of {wanted} have joined)")

    def _start_running(self, now: float) -> None:
        self.phase, self._since = Phase.RUNNING, now
        self._origin = now - self._next_tick / 1000

    def _run(self, now: float) -> None:
        if not self._channels:
            self._wait(now, "a host (none is left)")
        elif self._settings.period:
            self._run_free(now, self._settings.period)
        else:
            self._run_in_lock_step(now)
        if self.rounds.verdict and self._standing and self.phase is Phase.RUNNING:
            self.phase = Phase.IDLE
        elif self.rounds.verdict:
            self._close(now)

    def _run_in_lock_step(self, now: float) -> None:
        rounds, channels = self.rounds, self._channels.values()
        if self.members.orphans and self._news:
            self._open_round(self._news)
        elif not any(channel.requests for channel in channels):
            if rounds.round:
                rounds.exchange.report(rounds.round, rounds.round, rounds.exchange.everyone)
            rounds.play(rounds.round)
            self._since = now
            self._news = None if rounds.verdict else rounds.exchange.news(rounds.round)
            if self._news:
                self._open_round(self._news)
            if len(rounds.problem) > BATCH_ORDERS:
                return  # `now` is long past, so the next poll sends: else it would resend at once
        elif now - self._since > self._settings.host_timeout:
            names = (channel.stats.name for channel in channels if channel.requests)
            self._wait(now, f"an answer from {', '.join(names)}")
        for channel in channels:
            self._outbox += channel.send_in_lock_step(rounds, now)

    def _open_round(self, news: News) -> None:
        self._deal()
        self._dealer.hand_out(self.rounds.exchange.worth_sending(news), self._channels.values())

    def _run_free(self, now: float, period: float) -> None:
        self._since, time = now, self._milliseconds(now)
        if time >= self._next_tick:
            self.rounds.play(time)
            # Missed ticks are skipped: a burst of rounds would hear no answers in between.
            ticks = 1 + (time - self._next_tick) // period
            self._next_tick = round(self._next_tick + ticks * period, 3)
        self._deal()
        if not self.rounds.verdict and (news := self.rounds.exchange.news(time)):
            self._dealer.hand_out(news, self._channels.values())
        for channel in self._channels.values():
            self._outbox += channel.send_freely(self.rounds, now)

    def _deal(self) -> None:
        members, channels = self.members, self._channels
        if self._dealer.is_behind:
            self._renew_needs()
        while channels and (members.joined or members.orphans):
            members.joined = members.orphans = False
            log.info(
                "%s: dealt %d orders to %d hosts", self, len(self.rounds.problem), len(members)
            )
            if self._dealer.deal_out(channels.values()):
                self._admission.needs.append(Need(2, "a deal of over 64 MB"))
                self._renew_needs()
        if channels and self._dealer.is_behind:
            self._dealer.amend(channels.values())

    def _renew_needs(self) -> None:
        """Turns away the members that no longer meet them."""
        self.needs = [*needs_of(self.rounds.problem), *self._admission.needs]
        for host, channel in list(self._channels.items()):
            if why := shortfall(self.needs, channel.version):
                self._refuse(host, f"host {self.members.remove(host).name}", why, channel.version)

    def _close(self, now: float) -> None:
        self.phase, self._since = Phase.CLOSING, now
        for channel in self._channels.values():
            channel.resend_at = -math.inf

    def _see_hosts_off(self, now: float) -> None:
        # After a restart, hosts that we have not met yet may still be waiting for the end.
        all_met = not self._resumed or len(self.members.met) >= self._wanted
        if (all_met and not self._channels) or now - self._since > CLOSING_SECONDS:
            self.phase = Phase.DONE
        for host, channel in self._channels.items():
            if now >= channel.resend_at:
                channel.resend_at = now + channel.stats.resend_after
                finish = Finish(run=self.run, error=self.error, version=channel.version)
                self._outbox.append(Outgoing(host, finish))

    def _milliseconds(self, now: float) -> float:
        # Rounded, so that a delay of whole periods falls on a tick and not a hair beside it.
        return round((now - self._origin) * 1000, 3)
