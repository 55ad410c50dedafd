"""When an order should be complete."""

from dataclasses import dataclass

EDGE = 1e-9  # this close to an edge counts as inside


@dataclass(frozen=True, slots=True)
class Window:
    """The span in which unloading should end, in hours from midnight of the shipping day."""

    earliest: float
    latest: float

    def error(self, completion: float) -> float:
        """Hours to the nearest edge: positive when early, negative when late, 0 inside."""
        if completion < self.earliest - EDGE:
            return self.earliest - completion
        if completion > self.latest + EDGE:
            return self.latest - completion
        return 0.0
