import pytest
from browsing import installed, new_page
from playwright.sync_api import sync_playwright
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


@pytest.fixture(scope="module")
def browser():
    chromium = installed("chromium", "chromium-browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    with new_page(browser) as page:
        yield page
