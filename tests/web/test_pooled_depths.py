"""What the station and network pages say of `joint` and the atlas."""

import csv
import io

import pytest

from rainportal.studies.shared import standard
from rainportal.web.atlas import beside
from tests.atlas_networks import add_network
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db


def test_a_stations_page_and_the_network_table_give_the_atlas_beside_the_own_fit(viewer_client):
    stations = add_network(6, (60, 1440))
    dry = add_station("NEW", lat=35.0, lon=137.0)
    atlas = done("atlas", *stations, dry, cell_km=20)
    asked = {"durations": [60, 1440], "return_periods": [10, 100], "bootstrap_samples": 100}
    joint = done("frequency", stations[0], distribution="joint", **asked).result["quantiles"]
    fit = done("frequency", stations[0], distribution="gumbel", **asked)
    sets = atlas.parameter_sets.filter(duration_min=1440)
    own_mm, atlas_mm = (
        fit.result["quantiles"][-1]["depth_mm"],
        dict(sets.get(station=stations[0]).design_depths),
    )

    day = beside.of(stations[0], fit).part.section.cells[-1]
    assert day[4] == f"{own_mm:.1f}"
    for cell, depth_mm in zip(day[5:], (joint[-1]["depth_mm"], atlas_mm[100]), strict=True):
        assert cell.removeprefix("* ") == f"{depth_mm:.1f} ({depth_mm / own_mm - 1:+.0%})"
    assert "beside pooled depths" in viewer_client.get("/stations/G0/").text
    assert f"{dict(sets.get(station=dry).design_depths)[100]:.1f}" in viewer_client.get("/stations/NEW/").text

    assert f"{atlas_mm[50]:.1f}" in viewer_client.get("/?colour=atlas&sort=-atlas").text
    rows = csv.DictReader(io.StringIO(viewer_client.get("/network/table/csv/").getvalue().decode()))
    assert float(next(rows)["atlas_mm"]) == pytest.approx(atlas_mm[50])


@pytest.mark.parametrize(("pooled_mm", "said"), [(114.0, False), (116.0, True), (84.0, True)])
def test_a_difference_of_over_15_percent_is_marked_and_said(pooled_mm, said):
    own, pooled = {(60, 100.0): 100.0}, {(60, 100.0): pooled_mm}
    assert beside._cell(pooled, own, (60, 100.0)).startswith("*") == said
    assert (f"{pooled_mm} mm, against 100.0" in beside._far_apart("joint", pooled, own)) == said


def test_administrators_are_asked_for_a_standard_until_one_has_chosen(admin_client, viewer_client):
    add_network(4, (1440,))
    assert "We recommend “joint”" in admin_client.get("/").text
    add_network(1, (1440,), prefix="H", seed=2)
    assert "We recommend an atlas" in admin_client.get("/").text
    for address in ("/", "/atlas/"):
        assert 'name="kind" value="atlas"' in admin_client.get(address).text
    form = admin_client.post("/network/selection/?show=data", {"all": "", "kind": "atlas", "action": "run"})
    assert len(form.context["where"].ticked) == 5
    assert "We recommend" not in viewer_client.get("/").text
    standard.change({}, "test")
    assert "We recommend" not in admin_client.get("/").text
