"""Whole workflows on a real server with a real worker: an engineer's, an analyst's and a script's."""

import json
from urllib.request import Request, urlopen

import numpy as np
from playwright.sync_api import expect

from analysis import synthetic
from rainportal.formats.writers import plain_series
from tests.embedded.homes import eventually


def test_upload_preview_fit_storm_and_download(server, page, tmp_path):
    hourly = next(
        g.series for g in synthetic.network(np.random.default_rng(1), 15) if g.series.step_min == 60
    )
    (tmp_path / "synthetic.csv").write_bytes(b"".join(plain_series.write(hourly)))
    page.goto("/upload/")
    page.get_by_label("Files").set_input_files(tmp_path / "synthetic.csv")
    page.get_by_role("button", name="Preview").click()
    in_the_file = page.get_by_role("group", name="Series")
    expect(in_the_file.get_by_role("cell", name=f"{hourly.total_mm:,.1f}")).to_be_visible()
    assert "synthetic" not in [station["code"] for station in server.json("stations")]

    page.get_by_role("button", name="Store").click()
    page.get_by_role("link", name="Design storm #").click()
    expect(page.locator("h1 .status")).to_have_text("done")
    expect(page.locator("figure", has_text="Hyetograph").locator(".bars .point")).to_have_count(36)

    page.get_by_role("link", name="Change and run again").click()
    page.locator("[name=return_period]").fill("100")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("h1 .status")).to_have_text("done")
    (run,) = server.json("runs", "--kind", "design-storm", "--limit", 1)
    assert run["parameters"]["return_period"] == 100
    assert int(run["worker"].rpartition(":")[2]) in [process.pid for process in server.processes("celery")]
    total = f"{run['result']['total_mm']:.1f}"
    expect(page.locator(".facts").first).to_contain_text(total)

    with page.expect_download() as download:
        page.get_by_role("link", name="SWMM").first.click()
    rows = [
        line.split() for line in download.value.path().read_text().splitlines() if not line.startswith(";")
    ]
    assert abs(sum(float(row[-1]) for row in rows) - run["result"]["total_mm"]) < 0.01

    page.goto("/stations/synthetic/")
    usual = server.json("runs", "--kind", "design-storm", "--station", "synthetic")[-1]["result"]
    assert usual["return_period"] == 50
    expect(page.locator(".facts", has_text="Total (mm)")).to_contain_text(f"{usual['total_mm']:.1f}")


def test_a_watched_file_is_checked_reviewed_corrected_and_the_correction_undone(server, inbox, page):
    depths = {3: 1.5, 10: 480, 15: 42}
    rows = "".join(f"2020-07-04 {hour:02}:00,{depths.get(hour, 0)}\n" for hour in range(1, 24))
    (inbox / "logger.csv").write_text(f"time,Kobe\n{rows}")

    decide = page.locator("section", has_text="Kobe").get_by_role("link", name="Decide")

    def is_listed():
        page.goto("/findings/")
        return decide.count()

    eventually(is_listed, 120)
    decide.click()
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


def test_a_token_from_the_command_line_runs_a_study_and_is_audited(server, page):
    server.run("adduser", "logger", "--role", "analyst", "--all-stations", "--no-password")
    secret = server.run("token", "make", "logger").stdout.strip()

    def call(path, body=None):
        data = json.dumps(body).encode() if body else None
        with urlopen(
            Request(f"{server.url}/api/v1/{path}", data, {"Authorization": f"Bearer {secret}"})
        ) as answer:
            return json.load(answer)

    (run,) = call("runs", {"kind": "design-risk", "parameters": {"life_years": 2, "return_period": 10}})[
        "runs"
    ]
    eventually(lambda: call(f"runs/{run['id']}")["status"] == "done")
    assert round(call(f"runs/{run['id']}")["result"]["risk"], 9) == 0.19  # 1 - 0.9²

    page.goto("/api/v1/docs")
    page.get_by_text("Submit Runs").wait_for()
    log = page.request.get("/admin/access/auditentry/").text()
    assert "api-v1:submit_runs" in log and "make logger" in log and secret not in log
