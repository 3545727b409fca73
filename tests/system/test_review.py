"""A file arrives in the watched folder, and an analyst deals with what the checks find in it."""

import pytest
from playwright.sync_api import expect

from tests.embedded.homes import eventually
from tests.system.installation import Installation


@pytest.fixture(scope="module")
def inbox(tmp_path_factory):
    return tmp_path_factory.mktemp("inbox")


@pytest.fixture(scope="module")
def server(tmp_path_factory, inbox):
    home = tmp_path_factory.mktemp("review") / "home"
    with Installation(home, RAINPORTAL_WATCH_FOLDER=str(inbox)) as installation:
        yield installation.up("--workers", 1)


def test_a_watched_file_is_checked_reviewed_corrected_and_the_correction_undone(server, inbox, page):
    depths = {3: 1.5, 10: 480, 15: 42}
    rows = "".join(f"2020-07-04 {hour:02}:00,{depths.get(hour, 0)}\n" for hour in range(1, 24))
    (inbox / "logger.csv").write_text(f"time,Kobe\n{rows}")

    def is_listed():
        page.goto("/findings/")
        return page.get_by_role("link", name="Decide").count()

    eventually(is_listed, 120)
    page.get_by_role("link", name="Decide").click()
    expect(page.locator(".chart .bars path").first).to_be_visible(timeout=60_000)
    page.get_by_label("The values are wrong: reject them").check()
    page.get_by_label("Reason").fill("A test of the bucket")
    page.get_by_role("button", name="Save the decision").click()
    page.get_by_text("values rejected.").wait_for()

    page.goto("/stations/Kobe/values/")
    expect(page.get_by_label("Flag, 2020-07-04 10:00")).to_have_value("rejected")
    page.get_by_label("Depth (mm), 2020-07-04 15:00").fill("4.2")
    page.get_by_label("Flag, 2020-07-04 15:00").select_option("estimated")
    page.get_by_label("Reason").fill("Read from the chart")
    page.get_by_role("button", name="Save the correction").click()
    page.get_by_text("Stored as change").wait_for()
    expect(page.locator(".facts dd").first).to_have_text("5.70")

    page.goto("/changes/?station=Kobe")
    page.get_by_role("row", name="test of the bucket").get_by_role("link", name="Undo").click()
    page.get_by_label("Reason").fill("Ask the maker first")
    page.get_by_role("button", name="Undo this change").click()
    page.get_by_text("Undone, as change").wait_for()
    assert is_listed() == 1
    assert [path.name for path in inbox.glob("imported/*/*")] == ["logger.csv"]
