"""How one scenario's tables are read. The scenario keeps this, so that its events read alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.calendar import Calendar
from tara.files.scenarios.columns.vocabulary import DIMENSION_OF, first_format
from tara.roads.settings import RoadSettings
from tara.tables.cells import Numbers
from tara.tables.options import Reading, Units
from tara.tables.table import Table

FORMAT = 3


@dataclass(frozen=True)
class Conventions:
    format: int = FORMAT
    reading: Reading = field(default_factory=Reading)
    units: Units = field(default_factory=Units)
    calendar: Calendar = field(default_factory=Calendar)
    columns: Mapping[str, str] = field(default_factory=dict)  # "" where a table has none
    notes: tuple[str, ...] = ()  # headers of columns that are only text
    roads: RoadSettings | None = None  # what its positions are to be put on
    has_traffic: bool = False
    seen_units: dict[str, str] = field(default_factory=dict)  # the first that a table named
    seen_headers: dict[str, str] = field(default_factory=dict)  # of the orders

    @classmethod
    def of(cls, scenario: Scenario) -> "Conventions":
        """The usual ones, for a scenario that was not read from tables."""
        known = scenario.conventions
        return known if isinstance(known, cls) else cls()

    def reads(self, key: str) -> bool:
        """Whether a column acts. An older format keeps its plan, unless it names one."""
        odds = key == "on_time" and self.has_traffic
        return self.format >= first_format(key) or key in self.columns or odds

    @property
    def reads_several_windows(self) -> bool:
        return self.format >= 3 or "window" in self.columns

    def numbers(self, table: Table, columns: list[int | None]) -> Numbers:
        cells = (cell for column in columns for cell in table.column(column))
        return Numbers(cells, self.reading.decimal, table.separator)

    def unit_of(self, amount: str) -> str | None:
        """If the measure has units, and the scenario's files name one."""
        if amount not in DIMENSION_OF:
            return None
        return getattr(self.units, amount) or self.seen_units.get(amount)
