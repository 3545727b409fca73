"""The atlas's map in Chromium, for the agency and for the public."""

import re

from playwright.sync_api import expect

from tests.system.test_pages import check_access, saved

SET_UP = """
from rainportal.runs.fits import adoption
from tests.atlas_networks import add_network
from tests.builders import done
atlas = done("atlas", *add_network(6, (10, 60, 1440), prefix="<i>MAP"), cell_km=5)
adoption.adopt_all(adoption.of_runs([atlas.pk]), "For the test", "admin")
print(atlas.pk)
"""


def test_publish_an_atlas_and_click_its_map_as_a_stranger(server, page):
    page.goto(f"/atlas/{server.python(SET_UP)}/publish/")
    page.get_by_role("button", name="Publish", exact=True).click()
    expect(page.locator("h1 .status", has_text="published")).to_be_visible()
    page.context.clear_cookies()

    page.goto("/public/")
    expect(page.locator("#atlas-map.grounded .contour-label").first).to_be_attached()
    assert "<i>MAP0" in page.locator("#atlas-map .station-name").all_text_contents()
    page.get_by_role("button", name="1 h", exact=True).click()
    expect(page.locator("#atlas-key strong")).to_have_text("100-year depth in 1 h (mm)")
    page.locator("#atlas-map").click()
    expect(page.locator("#storm .chart.drawn").first).to_be_visible()
    place = {name: page.input_value(f"[name={name}]") for name in ("lat", "lon")}
    asked = page.request.get(
        "/api/v1/public/depths", params=place | {"duration_min": 60, "return_period": 100}
    )
    expect(page.locator(".reading b")).to_have_text(
        f"{asked.json()['result']['quantiles'][0]['depth_mm']:.1f}"
    )
    name, data = saved(page, page.get_by_role("link", name="SWMM"))
    assert f'FILE "{name}"' in data.decode() and f"at {place['lat']}, {place['lon']}" in data.decode()
    assert f"lat={place['lat']}" in page.url
    check_access(page)

    page.fill("[name=lat]", "10")
    page.press("[name=lat]", "Enter")
    expect(page.locator("#reading")).to_have_text(re.compile("km from the nearest gauge"))
    expect(page.locator("#point table, #storm-part:visible")).to_have_count(0)
