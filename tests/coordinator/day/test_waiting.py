"""Events that are heard before their time."""

import pytest

import tara
from tara import Event
from tara.coordinator.day.running_day import RunningDay

MORNING = tara.Scenario(
    orders=[tara.Order("A", "North", 30, 9, 12), tara.Order("B", "North", 30, 9, 12)],
    travel=tara.Travel(["Depot", "North"], [[0, 1], [1, 0]]),
    depot="Depot",
)
BREAKDOWN = Event("breakdown", 10, truck="T-1", id="slip")


def heard_at_5(*events):
    day = RunningDay.of(MORNING).at(5)
    for event in events:
        day = day.hearing(event, clock=5)
    return day


def played_out(day):
    while day.waiting:
        day = day.after_due()
    return day


def test_an_event_changes_nothing_until_its_time():
    day = heard_at_5(BREAKDOWN)
    assert (day.now, day.events, [entry.id for entry in day.waiting]) == (5, (), ["slip"])
    day = day.after_due()
    assert (day.now, day.state.facts.broken, day.waiting) == (10, {"T-1"}, ())


def test_an_undo_after_its_event_waits_too():
    day = heard_at_5(BREAKDOWN, Event("undo", 11, undoes="slip")).after_due()
    assert day.state.facts.broken == {"T-1"}
    assert not day.after_due().state.facts.broken


@pytest.mark.parametrize("at", [None, 4, 9])
def test_an_undo_before_its_event_calls_it_off_for_good(at):
    day = played_out(heard_at_5(BREAKDOWN, Event("undo", at, undoes="slip")))
    assert (day.now, day.events) == (5, ())
    assert day.hearing(BREAKDOWN, clock=5) is day
    with pytest.raises(tara.InputError, match="send that event again"):
        day.after(Event("undo", undoes="#2"))


def test_what_cannot_be_is_noted_and_holds_up_no_other():
    events = Event("repair", 9, truck="T-1"), Event("undo", 9, id="u", undoes="u")
    day = heard_at_5(*events, Event("cancel", 9, order="A")).after_due()
    assert [bool(entry.refused) for entry in day.heard.values()] == [True, True, False]
    assert day.cancelled == ("A",)


def test_an_event_keeps_its_number_though_a_later_one_overtakes_it():
    day = played_out(heard_at_5(Event("cancel", 9, order="A"), Event("cancel", order="B")))
    assert [(event.id, event.order) for event in day.events] == [("#2", "B"), ("#1", "A")]
    assert day.after(Event("undo", undoes="#1")).cancelled == ("B",)


def test_the_id_of_a_waiting_event_is_taken():
    with pytest.raises(tara.InputError, match="was used for another event"):
        heard_at_5(BREAKDOWN, BREAKDOWN.changed(truck="T-2"))


def test_a_replay_refuses_events_out_of_order_unless_they_are_called_off():
    with pytest.raises(tara.InputError, match="cancel A: out of order: 09:00 is past"):
        tara.replay(MORNING, [BREAKDOWN, Event("cancel", 9, order="A")])
    result = tara.replay(MORNING, [BREAKDOWN, Event("undo", 9, undoes="slip")])
    assert (result.day.events, result.plan) == ((), tara.replay(MORNING).plan)
