"""Whether a driver's report can be true, given where the truck was before."""

from collections.abc import Iterator

from tara.coordinator.model.scenario import Scenario

# Drivers beat the plan's times all day. Only both of these together cannot be.
QUICKEST_SHARE = 0.5  # of the time that the plan takes
LEAST_GAIN = 0.25  # hours


class Pace:
    """Of one truck: the hours of work since the last place at which it is known to have been."""

    def __init__(self, scenario: Scenario, truck: str) -> None:
        self._scenario, self._truck = scenario, truck
        self.restart(0.0, "the start of the day")

    def restart(self, time: float, where: str) -> None:
        self._since, self._where, self.needed = time, where, 0.0

    def contradictions(self, order: str, outcome: str, time: float) -> Iterator[str]:
        """For a report that the truck was finished with this order then."""
        had, text = time - self._since, self._scenario.time_text
        if had < 0 or (had < QUICKEST_SHARE * self.needed and self.needed - had > LEAST_GAIN):
            yield (
                f"order {order} is reported {outcome} at {text(time)}, which is impossible: from "
                f"{self._where} at {text(self._since)}, {self._truck} would take until "
                f"{text(self._since + self.needed)}"
            )
