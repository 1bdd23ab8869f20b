import pytest
from explorer.browsing import NO_BROWSER, chromium, require, running_browser, running_server
from explorer.visitor import PATIENCE, Visitor


@pytest.fixture(scope="session")
def server():
    with running_server() as server:
        yield server
        assert "Traceback" not in server.log.read_text()


@pytest.fixture(scope="module")  # Playwright's event loop must not outlive the tests that use it
def tab():
    require(chromium(), NO_BROWSER)
    with running_browser() as browser:
        context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
        context.set_default_timeout(1000 * PATIENCE)
        yield context.new_page()


@pytest.fixture
def visitor(tab, server, tmp_path):
    """No test may raise a script error, or make the page ask another server."""
    tab.unroute_all()
    tab.set_viewport_size({"width": 1366, "height": 768})
    tab.goto(f"{server.address}static/icon.svg")  # a new tab would compile plotly.js again
    faults, asked = [], []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("request", lambda request: asked.append(request.url))
    yield Visitor(tab, server.address, tmp_path)
    assert faults == []
    assert [url for url in asked if not url.startswith((server.address, "blob:", "data:"))] == []
