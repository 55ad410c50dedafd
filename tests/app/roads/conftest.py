import pytest
from road_support import StandIn


@pytest.fixture
def router(monkeypatch):
    monkeypatch.setattr("tara.roads.server.PAUSES", (0, 0))
    with StandIn() as stand_in:
        yield stand_in
