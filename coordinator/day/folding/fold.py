"""The state that a journal's entries lead to, worked out again only from where they differ."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from tara.coordinator.day.folding.admission import refuse_unless_allowed
from tara.coordinator.day.folding.machine import advanced, after
from tara.coordinator.day.folding.state import State
from tara.coordinator.day.journal import Adoption, Journal, JournalEntry
from tara.protocol.errors import InputError


@dataclass(frozen=True, eq=False)
class Fold:
    """`states` has the state after so many `entries`: after none, after all, and some between."""

    entries: Journal
    states: Mapping[int, State]

    @property
    def state(self) -> State:
        return self.states[len(self.entries)]

    def over(self, entries: Journal, new: JournalEntry | None = None) -> "Fold":
        """A `new` entry that cannot be raises `InputError`. An older one is passed over.

        That happens when a late report or an undo has taken the ground from under it.
        """
        shared = _shared(self.entries, entries)
        states = {count: state for count, state in self.states.items() if count <= shared}
        # A state that was read from a file may have gone on past a late report.
        while 0 < (last := max(states)) < len(entries) and states[last].now > entries[last].at:
            del states[last]
        state = states[max(states)]
        for count in range(max(states), len(entries)):
            entry = entries[count]
            # An order that was entered after its report stands just before that report.
            state = advanced(state, min(e.at for e in entries[count : count + 2]))
            if entry is new and not isinstance(entry.what, Adoption):
                refuse_unless_allowed(state, entry.what)
                state = after(state, entry)
            else:
                with suppress(InputError):
                    state = after(state, entry)
            if _worth_keeping(count + 1, len(entries)):
                states[count + 1] = state
        return Fold(entries, {n: s for n, s in states.items() if _worth_keeping(n, len(entries))})


def _shared(entries: Journal, others: Journal) -> int:
    if others[: len(entries)] == entries:
        return len(entries)
    pairs = enumerate(zip(entries, others, strict=False))
    return next((count for count, (one, other) in pairs if one is not other), len(others))


def _worth_keeping(count: int, total: int) -> bool:
    """Ever fewer states further back, so that a late report costs about as much as it is late."""
    largest_power_of_two = count & -count
    return not count or total - count < 4 * largest_power_of_two
