"""The pages in Chromium, on one server with three synthetic stations whose names are awkward."""

import io
import re
import struct

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.embedded.homes import eventually

NAMES = ("<script>", "=1+1", "高梁")
SET_UP = f"""
import numpy as np
from analysis import synthetic
from rainportal.runs.models import Run
from rainportal.studies.upload import file_import
from tests.analysis.frequency.records import put
from tests.builders import add_station
from tests.embedded.homes import eventually
gauges = synthetic.network(np.random.default_rng(1), 15)[1:4]
put(gauges[2].series, f"{{gauges[2].series.years[5]}}-07-04T09:00", 288.8)
stations = [add_station(name, g.series, lat=g.lat, lon=g.lon) for name, g in zip({NAMES!r}, gauges)]
file_import.queue_first_analysis(stations[:1], "admin")
file_import.queue_checks(stations[2:], "admin")
eventually(lambda: not Run.objects.filter(status__in=Run.UNFINISHED).exists(), 240)
assert set(Run.objects.values_list("status", flat=True)) == {{"done"}}
"""


@pytest.fixture(scope="module")
def server(server):
    server.python(SET_UP)
    return server


def run_it(page):
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("h1 .status")).to_have_text("done")
    return int(page.url.split("/")[-2])


def wait_for_runs(page):
    """Until then the page may reload itself, which would cut short the way to another."""
    expect(page.locator("main:not(:has([hx-trigger^=every]))")).to_be_visible()
    page.wait_for_load_state()


def saved(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def check_access(page):
    """No serious fault against WCAG AA, and at a phone's width nothing but tables scrolls sideways."""
    expect(page.locator(".chart:not(.drawn):visible")).to_have_count(0)
    wanted = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"], "resultTypes": ["violations"]}
    faults = [
        (fault["id"], fault["nodes"][0]["html"][:200])
        for fault in Axe().run(page, options=wanted).response["violations"]
        if fault["impact"] in ("serious", "critical")
    ]
    assert faults == [], page.url
    wide = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 700})
    eventually(lambda: page.evaluate("document.documentElement.scrollWidth") <= 360)
    page.set_viewport_size(wide)


def test_from_the_network_to_a_swmm_file_for_a_chosen_storm_in_five_clicks(server, page):
    clicks = []
    page.expose_function("countClick", lambda: clicks.append(1))
    page.add_init_script("addEventListener('mousedown', () => countClick())")
    page.goto("/")
    page.get_by_role("link", name="<script>").click()
    page.get_by_role("link", name="New design storm").click()
    page.get_by_label("Return period (years)", exact=True).click()
    page.keyboard.press("Control+A")
    page.keyboard.type("30")
    run_id = run_it(page)
    page.wait_for_load_state()  # A download would cut off the scripts that are still on their way.
    _, swmm = saved(page, page.get_by_role("link", name="SWMM"))
    assert 0 < len(clicks) <= 5
    (run,) = server.json("show", run_id)
    depths_mm = [float(line.split()[-1]) for line in swmm.decode().splitlines() if not line.startswith(";")]
    assert (run["result"]["return_period"], sum(depths_mm)) == pytest.approx(
        (30, run["result"]["total_mm"]), abs=0.01
    )
    check_access(page)

    _, image = saved(page, page.get_by_role("button", name="Image of “Hyetograph”"))
    assert (image[1:4], struct.unpack(">2I", image[16:24])) == (b"PNG", (1800, 1120))
    name, report = saved(page, page.get_by_role("link", name="Report"))
    assert re.fullmatch(rf".script.-design-storm-{run_id}\.html", name)
    paper = page.context.new_page()
    paper.set_content(report.decode())
    expect(paper.locator("h1")).to_have_text("Design storm: <script>")
    assert paper.locator("script").count() == 0 < paper.locator("svg").count()


def test_awkward_names_stay_text_on_the_map_and_in_charts_and_files(page):
    assert sorted(page.locator("#map .station-name").all_text_contents()) == sorted(NAMES)
    dot = page.locator("#map .station-name", has_text="<script>").bounding_box() or {}
    page.mouse.click(dot["x"], dot["y"])
    expect(page.locator(".leaflet-popup").get_by_role("link", name="<script>")).to_have_attribute(
        "href", "/stations/%3Cscript%3E/"
    )
    page.get_by_label("Select all that match").check()
    _, workbook = saved(page, page.get_by_role("button", name="Excel"))
    rows = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()
    assert sorted(row[0] for row in rows[1:]) == sorted(NAMES)

    page.get_by_label("Method").select_option("recurrence")
    page.get_by_role("button", name="Set up the run").click()
    run_it(page)
    for name in NAMES:
        expect(page.locator("figcaption > span:first-child", has_text=name)).to_have_count(1)
    page.locator("details:has(figure)", has_text="高梁").locator("summary").click()
    file_name, numbers = saved(page, page.get_by_role("button", name="Numbers of “高梁”"))
    assert file_name.endswith("高梁.csv") and b"Depth (mm)" in numbers


def test_the_record_zooms_by_mouse_calendar_and_keyboard(page):
    page.goto("/stations/%3Cscript%3E/")
    chart = page.locator("#record-chart")
    expect(chart.locator(".ytitle")).to_have_text("Depth in the year (mm)")
    expect(page.locator("figure", has_text="Hyetograph").locator(".bars .point")).to_have_count(36)
    expect(page.get_by_role("group", name="The rarest storms on record").locator("tbody tr")).to_have_count(
        10
    )
    check_access(page)

    chart.locator(".plot").scroll_into_view_if_needed()
    page.wait_for_function("() => document.querySelector('#record-chart .nsewdrag').getBBox().width > 800")
    box = chart.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 100, steps=3)
    page.mouse.up()
    expect(chart.locator(".ytitle")).to_have_text("Depth in the month (mm)")
    page.locator(".coverage i[title*='-07:']").first.click()
    expect(chart.locator(".ytitle")).to_have_text("Depth in 1 h (mm)")
    assert chart.get_by_label("From").input_value().endswith("-07-01")
    chart.get_by_role("button", name="Zoom out").press("Enter")
    expect(chart.locator(".ytitle")).to_have_text("Depth in 6 h (mm)")


def test_review_a_finding_refit_compare_and_adopt(page):
    page.goto("/new/frequency/")
    page.get_by_label("Find a station").fill("高")
    page.get_by_label("Find a station").press("Enter")
    page.keyboard.press("Space")
    expect(page.locator("#chooser summary")).to_have_text("Stations: 高梁")
    check_access(page)
    # A heavier tail would carry the false hour beyond the world record, and the fit would fail.
    page.locator("[name=distribution]").select_option("gumbel")
    spoiled = run_it(page)
    page.get_by_role("link", name="高梁").click()
    wait_for_runs(page)
    page.get_by_role("link", name="Adopt this one").click()
    page.get_by_label("Note").fill("For the time being")
    page.get_by_role("button", name="Adopt").click()

    page.goto("/findings/")
    check_access(page)
    page.locator("section", has_text="288.8").get_by_role("link", name="Decide").first.click()
    check_access(page)
    page.get_by_label("The values are wrong: reject them").check()
    page.get_by_label("Reason").fill("The gauge was being cleaned")
    page.get_by_role("button", name="Save the decision").click()

    page.goto(f"/runs/{spoiled}/")
    page.get_by_role("link", name="Change and run again").click()
    mended = run_it(page)
    page.goto("/")
    page.get_by_role("link", name="Moved from the adopted depth: 1").click()
    page.get_by_role("link", name="高梁").click()
    wait_for_runs(page)
    page.get_by_role("link", name="What has changed, and why").click()
    expect(page.locator("main")).to_contain_text("288.8")
    check_access(page)
    page.get_by_role("link", name="Adopt the later fit").click()
    page.get_by_label("Note").fill("Without the false hour")
    page.get_by_role("button", name="Adopt").click()
    expect(page.get_by_role("row", name="in force")).to_contain_text(f"#{mended}")
    check_access(page)


def test_create_a_schedule_from_the_menu_by_keyboard(page):
    page.get_by_text("More", exact=True).press("Enter")
    page.get_by_role("link", name="Schedules").press("Enter")
    page.get_by_role("link", name="New schedule").press("Enter")
    page.get_by_label("Name").fill("Every night")
    page.get_by_label("Methods").select_option("frequency")
    page.locator("[name=repeat]").select_option("daily")
    page.locator("[name=time]").fill("02:30")
    check_access(page)
    page.get_by_role("button", name="Save").press("Enter")
    expect(page.locator("h1")).to_have_text("Every night")
    expect(page.locator(".lead")).to_contain_text("Every day at 02:30")
    check_access(page)


def test_the_other_pages_meet_wcag_aa_and_fit_a_phone(page):
    page.get_by_label("Select all that match").check()
    check_access(page)
    station = "/stations/高梁/"
    for path in (
        *("/upload/", "/new/", "/new/design-storm/?calculator", "/runs/", "/batches/", "/schedules/"),
        *(
            "/changes/",
            "/status/",
            "/account/",
            f"{station}values/",
            f"{station}life/",
        ),
    ):
        assert page.goto(path).ok, path
        check_access(page)
    page.context.clear_cookies()
    page.goto("/sign-in/")
    expect(page.locator("[name=password]")).to_be_visible()
    check_access(page)
