"""From an empty installation to a mapped and fitted network, in a browser and with no command."""

import numpy as np
from playwright.sync_api import expect

from tests.system.test_pages import wait_for_runs

STATIONS = b"no,name,lat,lon\nU1,Upper,35.2,135.1\nL1,Lower,35.0,135.3\n"


def rain():
    days = np.arange("2001-01-01", "2016-01-01", dtype="M8[D]")
    rng = np.random.default_rng(1)
    mm = np.round(rng.exponential(12, (len(days), 2)) * (rng.random((len(days), 1)) < 0.3), 1)
    return (
        "date,U1,L1\n" + "".join(f"{day},{a},{b}\n" for day, (a, b) in zip(days, mm, strict=True))
    ).encode()


def upload(page, name, data):
    page.set_input_files("#files", {"name": name, "mimeType": "text/csv", "buffer": data})
    page.get_by_role("button", name="Preview").click()


def test_an_empty_installation_becomes_a_mapped_and_fitted_network(page):
    page.get_by_role("link", name="Upload a station list").click()
    upload(page, "stations.csv", STATIONS)
    page.get_by_label("Station code").select_option("no")
    page.get_by_role("button", name="Preview again").click()
    page.wait_for_selector(".leaflet-container")
    page.get_by_role("button", name="Store").click()
    page.wait_for_selector("#map.leaflet-container")

    page.get_by_role("link", name="Upload", exact=True).click()
    upload(page, "rain.csv", rain())
    page.get_by_role("button", name="Store").dblclick()
    page.get_by_role("link", name="Upper (U1)").first.wait_for()
    for name in ("U1", "L1"):
        page.goto(f"/stations/{name}/")
        page.locator("#frequency").get_by_role("link", name="All of run").wait_for()
        wait_for_runs(page)
    page.goto("/?show=unfitted")
    expect(page.get_by_text("No station matches.")).to_be_visible()
    page.goto("/upload/")
    expect(page.locator(".status.done")).to_have_count(1)

    page.goto("/stations/U1/values/")
    page.locator(".values input").first.click()
    page.keyboard.type("7")
    asked = []
    page.once("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.get_by_role("link", name="Previous").click()
    page.wait_for_url(lambda url: not url.endswith("/values/"))
    assert asked == ["beforeunload"]
