"""The window by which an order is judged, of the one or several that it has."""

from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop
from tara.coordinator.model.scenario import Scenario
from tara.protocol.tolerances import ROUNDING, SLACK
from tara.protocol.window import Window, nearest


def stated_windows_of(scenario: Scenario, order: Order) -> list[Window]:
    """As the customer knows them. `Scenario.stated_window` is the span of them all."""
    return [Window(*ends) for ends in order.windows] or [scenario.stated_window(order)]


def windows_of(scenario: Scenario, order: Order) -> list[Window]:
    """For its completion."""
    hours = scenario.unloading(order) if scenario.rules_in_force.window_for == "start" else 0.0
    return [
        Window(w.earliest + hours, w.latest + hours) for w in stated_windows_of(scenario, order)
    ]


def window_near(scenario: Scenario, order: Order, completion: float) -> Window:
    """The one by which that completion is judged."""
    return (
        nearest(windows_of(scenario, order), completion)
        if order.windows
        else scenario.window(order)
    )


def allowed_start(scenario: Scenario, order: Order, wanted: float, soonest: float = 0.0) -> float:
    """The nearest start that hard windows allow, of those that are not over before `soonest`."""
    if scenario.rules_in_force.windows == "soft":
        return wanted
    hours, windows = scenario.unloading(order), windows_of(scenario, order)
    in_reach = [w for w in windows if soonest + hours <= w.latest + SLACK] or windows[-1:]
    window = nearest(in_reach, wanted + hours)
    return min(max(wanted, window.earliest - hours), window.latest - hours)


def hours_early(scenario: Scenario, stop: Stop) -> float:
    """Negative if it is late. Nothing but rounding is let pass, as a plan's MSD is made of this."""
    order, time = scenario.by_name[stop.order], stop.completion
    if scenario.rules_in_force.window_for == "start":  # a reported one may have taken any time
        time = stop.start if stop.reported else time - scenario.unloading(order)
    window = (
        nearest(stated_windows_of(scenario, order), time)
        if order.windows
        else scenario.stated_window(order)
    )
    if time < window.earliest - ROUNDING:
        return window.earliest - time
    return window.latest - time if time > window.latest + ROUNDING else 0.0
