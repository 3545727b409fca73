"""The main job, in a browser: from a gauge's file to its design storm, through a real worker."""

import numpy as np
from playwright.sync_api import expect

from analysis import synthetic
from rainportal.formats.writers import plain_series

PATIENT = {"timeout": 120_000}


def test_upload_preview_fit_storm_and_download(server, page, tmp_path):
    hourly = next(
        g.series for g in synthetic.network(np.random.default_rng(1), 15) if g.series.step_min == 60
    )
    (tmp_path / "synthetic.csv").write_bytes(b"".join(plain_series.write(hourly)))
    page.goto("/upload/")
    page.get_by_label("Files").set_input_files(tmp_path / "synthetic.csv")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("cell", name=f"{hourly.total_mm:,.1f}")).to_be_visible(**PATIENT)
    assert server.json("stations") == []

    page.get_by_role("button", name="Store").click()
    page.get_by_role("link", name="Design storm #").click()
    expect(page.locator("h1 .status")).to_have_text("done", **PATIENT)
    expect(page.locator("figure", has_text="Hyetograph").locator(".bars .point")).to_have_count(36)

    page.get_by_role("link", name="Change and run again").click()
    page.locator("[name=return_period]").fill("100")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("h1 .status")).to_have_text("done", **PATIENT)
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
    usual = server.json("runs", "--kind", "design-storm")[-1]["result"]
    assert usual["return_period"] == 50
    expect(page.locator(".facts", has_text="Total (mm)")).to_contain_text(f"{usual['total_mm']:.1f}")
