"""The host's side of the protocol. No I/O: messages and the time go in, messages come out.

Theory of operation
-------------------
A host says Hello at every heartbeat, whether or not it has joined, and the coordinator replies
Welcome. So joining, staying alive and rejoining after either side's crash are one exchange. A
Welcome that names a new run makes the host forget its agents. It must answer a newer Hello than
the last one answered, so that a dead coordinator's late Welcome cannot pull the host back.

A Deal with a higher number replaces a run's agents, or amends the deal before it. Completions count
only under the current deal. The host hands each agent its news; whoever drives the host lets the
woken agents act, and the next `poll` gathers their state into one Arrivals.

Repeats need no bookkeeping. An agent ignores news that is no newer than what it has heard, so
repeated Completions move nothing and draw the same answer.

    no run --Welcome--> no deal --Deal--> serving --Finish--> done
                           ^--Welcome of a new run--'

A standing coordinator has many runs. Each Welcome from it adds one, and a Finish or a failing law
ends only that one. Its heartbeat is a Roster, which lists the runs that the host is to keep.
"""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping

from tara.agents.agent import LawFailed
from tara.agents.feedback import Law
from tara.agents.laws import LAWS
from tara.agents.swarm import Swarm, Work
from tara.protocol.codec import BadFrame, OtherVersion
from tara.protocol.errors import InputError, RunError
from tara.protocol.messages import (
    VERSION,
    Completions,
    Deal,
    Finish,
    Goodbye,
    Hello,
    Message,
    Roster,
    Welcome,
)

log = logging.getLogger("tara.host")

BEATS_PER_TIMEOUT = 6
_NOTHING = Work()


class Host:
    """Many agents behind one connection.

    `laws` are those that it may be asked to run, and `digests` tell which files they came from.
    """

    def __init__(
        self,
        name: str,
        now: float,
        *,
        patience: float,
        laws: Mapping[str, Law] = LAWS,
        digests: Mapping[str, str] | None = None,
    ) -> None:
        self.name = name
        self.terms: Welcome | Roster | None = None  # the coordinator's last heartbeat
        self.swarms: dict[str, Swarm] = {}  # by run
        self.dropped: Counter[str] = Counter()
        self.done = False
        self.deadline = now
        self.last_contact = now
        self._laws = laws
        self._digests = digests or {}
        self._patience = patience
        self._beat = 0
        self._run = ""  # the one run, unless the coordinator is a standing one
        self._asked: Swarm | None = None
        self._goodbyes: list[Message] = []

    def __str__(self) -> str:
        if self.standing:
            return f"host {self.name}"
        swarm = self.swarms.get(self._run)
        return f"run {self._run or '-'} round {swarm.round if swarm else 0} host {self.name}"

    @property
    def standing(self) -> bool:
        return self.terms is not None and (isinstance(self.terms, Roster) or self.terms.standing)

    @property
    def timeout(self) -> float:
        """Seconds of silence after which the other side counts as lost."""
        return self.terms.host_timeout if self.terms else 3.0

    def receive(self, message: Message, now: float) -> Work:
        try:
            if message.version != VERSION:
                raise OtherVersion(message.version)
            if isinstance(message, Completions | Deal):
                return self._on_orders(message, now)
            if isinstance(message, Welcome | Roster):
                return self._on_heartbeat(message, now)
            if isinstance(message, Finish):
                return self._on_finish(message, now)
            raise BadFrame("unexpected")
        except BadFrame as fault:
            self.reject(fault, now)
            return _NOTHING

    def reject(self, fault: BadFrame, now: float) -> None:
        """Counts a frame that is dropped."""
        if isinstance(fault, OtherVersion) and not self._in_touch(now):
            raise RunError(
                f"the coordinator speaks protocol version {fault.version} and this host speaks "
                f"version {VERSION}; install the same release of tara on both"
            )
        self.dropped[str(fault)] += 1

    def poll(self, now: float) -> list[Message]:
        """What to send now. Call it after each `receive`, and at `deadline`."""
        outgoing, self._goodbyes = self._goodbyes, []
        if self._asked and (answer := self._asked.answer()):
            outgoing.append(answer)
        self._asked = None
        if now >= self.deadline and not self.done:
            if now - self.last_contact > self._patience:
                raise RunError(
                    f"gave up after {self._patience:g} s without a word from the coordinator; "
                    "check that it runs and can be reached, or raise --patience"
                )
            self._beat += 1
            self.deadline = now + self.timeout / BEATS_PER_TIMEOUT
            dropped, digests = self.dropped.total(), self._digests
            outgoing.append(
                Hello(name=self.name, beat=self._beat, dropped=dropped, digests=digests)
            )
        return outgoing

    def leave(self, error: str = "") -> Goodbye:
        self.done = True
        return Goodbye(run=self._run, dropped=self.dropped.total(), error=error)

    def give_up(self, failure: LawFailed) -> Work:
        """Leaves the run whose law failed. Raises if that is all that this host is there for."""
        if not self.standing:
            raise failure
        log.warning("%s: run %s: %s", self, failure.run, failure)
        return self._leave_run(failure.run, str(failure))

    def _in_touch(self, now: float) -> bool:
        return self.terms is not None and now - self.last_contact < self.timeout

    def _on_orders(self, message: Completions | Deal, now: float) -> Work:
        swarm = self.swarms.get(message.run)
        if swarm is None:
            raise BadFrame("wrong run")
        if isinstance(message, Deal):
            work = swarm.take(message)
            level = logging.DEBUG if self.standing else logging.INFO
            log.log(level, "%s: holds %d orders", self, len(swarm.agents))
        else:
            work, self._asked = swarm.tell(message), swarm
        self.last_contact = now
        return work

    def _on_heartbeat(self, terms: Welcome | Roster, now: float) -> Work:
        if terms.host_timeout <= 0 or not 0 <= terms.broadcast_port < 2**16:
            raise BadFrame("malformed")
        standing = isinstance(terms, Roster) or terms.standing
        answered = self.terms.beat if self.terms else 0
        # A standing coordinator answers one Hello once for itself, and once for each run.
        if not answered + (not standing) <= terms.beat <= self._beat:
            raise BadFrame("late")
        if self.terms is None or standing != self.standing:
            self.deadline = min(self.deadline, now + terms.host_timeout / BEATS_PER_TIMEOUT)
            if standing:
                log.info("host %s: joined a standing coordinator", self.name)
        self.terms, self.last_contact = terms, now
        self._run = "" if isinstance(terms, Roster) or standing else terms.run
        if isinstance(terms, Roster):
            return self._forget(self.swarms.keys() - terms.runs)
        if terms.run in self.swarms:
            return _NOTHING
        work = _NOTHING if standing else self._forget(list(self.swarms))
        if terms.law not in self._laws:
            lack = (
                f"the run uses the law {terms.law!r} and this host has "
                f"{', '.join(map(repr, self._laws))}; give both sides the same --law"
            )
            if not standing:
                raise RunError(lack)  # the run goes on with the other hosts
            return self._leave_run(terms.run, lack)
        try:
            self.swarms[terms.run] = Swarm(terms, self._laws[terms.law])
        except InputError as error:
            return self.give_up(LawFailed(str(error), terms.run))
        if not standing:
            self.deadline = min(self.deadline, now + self.timeout / BEATS_PER_TIMEOUT)
            log.info("%s: joined", self)
        return work

    def _on_finish(self, finish: Finish, now: float) -> Work:
        if self.standing and finish.run:
            return self._leave_run(finish.run, "")
        # A coordinator that has started anew may refuse us without ever sending a Welcome.
        is_refusal = finish.error and not self._in_touch(now)
        if self._run and finish.run != self._run and not is_refusal:
            raise BadFrame("wrong run")
        if finish.error:
            raise RunError(f"the coordinator reports: {finish.error}")
        self.done = True
        log.info("%s: the run is over; dropped %d messages", self, self.dropped.total())
        return _NOTHING

    def _leave_run(self, run: str, error: str) -> Work:
        self._goodbyes.append(Goodbye(run=run, dropped=self.dropped.total(), error=error))
        return self._forget(self.swarms.keys() & {run})

    def _forget(self, runs: Iterable[str]) -> Work:
        self._asked = None
        return Work(ended=[agent for run in runs for agent in self.swarms.pop(run).agents.values()])
