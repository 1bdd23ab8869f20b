import os

import pytest
from explorer.browsing import NO_BROWSER, chromium, running_browser, running_server
from explorer.visitor import PATIENCE, Visitor


@pytest.fixture(scope="session")
def server():
    with running_server() as server:
        yield server
        assert "Traceback" not in server.log.read_text()


@pytest.fixture(scope="module")  # Playwright's event loop must not outlive the tests that use it
def context():
    if not chromium():
        required = os.environ.get("POLYION_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)(NO_BROWSER)
    with running_browser() as browser:
        context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
        context.set_default_timeout(1000 * PATIENCE)
        yield context


@pytest.fixture
def visitor(context, server, tmp_path):
    """A new tab. No test may raise a script error, or make the page ask another server."""
    page, faults, asked = context.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: asked.append(request.url))
    yield Visitor(page, server.address, tmp_path)
    page.close()
    assert faults == []
    assert [url for url in asked if not url.startswith((server.address, "blob:", "data:"))] == []
