import pytest
from serving import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared, so each test has a day of its own."""
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def day(server, request):
    """The name of a small day on a manual clock."""
    name = request.node.originalname[:90]
    server.put(name).raise_for_status()
    yield name
    server.http.delete(f"/days/{name}")
