import shutil

import pytest

from tests.system.databases import new_database
from tests.system.installation import Installation

# The first draws no window, and so takes less processor time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser")


@pytest.fixture
def installation(tmp_path):
    """An empty installation that is not running. Commands work on it as it is; `.up()` starts the server."""
    with Installation(tmp_path / "home") as empty:
        yield empty


@pytest.fixture
def database_url(embedded_services):
    """An empty database, for `Installation(home, DATABASE_URL=database_url)`."""
    with new_database() as url:
        yield url


@pytest.fixture(scope="session")
def inbox(tmp_path_factory):
    """The folder that `server` watches."""
    return tmp_path_factory.mktemp("inbox")


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory, inbox):
    home = tmp_path_factory.mktemp("server") / "home"
    with Installation(home, RAINPORTAL_WATCH_FOLDER=str(inbox)) as shared:
        yield shared.up("--workers", 1)


@pytest.fixture(scope="module")
def server(shared_server):
    """A running installation, which each test file finds with no stations and no runs."""
    shared_server.python("from tests.system.emptying import empty; empty()")
    return shared_server


@pytest.fixture(scope="module")
def browser():
    # Not for the session: while Playwright runs, its event loop makes Django refuse queries in this thread.
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not program:
        pytest.skip("there is no Chromium on PATH (.ci/run installs it)")
    from playwright.sync_api import expect, sync_playwright

    # The patience only bounds a failure. Playwright's own 5 s is too little on a busy machine.
    expect.set_options(timeout=120_000)

    # This keeps requests on the machine. Playwright's routes would too, but they turn the cache off.
    loopback_only = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[loopback_only, "--disable-gpu"])


@pytest.fixture
def page_faults():
    """What went wrong in `page`. A test that provokes a 4xx on purpose checks this list and clears it."""
    return []


@pytest.fixture
def page(browser, server, page_faults):
    """A page signed in to `server` as `admin`. Console errors and outside requests fail the test."""

    def note_outside(request):
        if not request.url.startswith((f"{server.url}/", "blob:", "data:")):
            page_faults.append(f"request to {request.url}")

    def note_error(message):
        if message.type == "error":
            page_faults.append(f"{message.text} ({message.location['url']})")

    with browser.new_context(base_url=server.url, locale="en-GB") as context:
        context.set_default_timeout(60_000)
        context.on("request", note_outside)
        context.on("console", note_error)
        context.on("weberror", lambda fault: page_faults.append(str(fault.error)))
        signed_in = context.new_page()
        signed_in.goto("/")
        signed_in.fill("[name=username]", "admin")
        signed_in.fill("[name=password]", server.password)
        signed_in.press("[name=password]", "Enter")
        signed_in.wait_for_url(f"{server.url}/")
        yield signed_in
    assert page_faults == []
