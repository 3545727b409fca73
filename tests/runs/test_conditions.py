"""Lists and reports say what a run was asked, and no more."""

import io
import re

import pytest
from django.utils import translation
from python_calamine import CalamineWorkbook

from rainportal.charts import svg
from rainportal.runs import queue
from rainportal.runs.models import Run
from rainportal.runs.output import conditions, exports
from rainportal.runs.output.labels import in_labels
from rainportal.studies.design_storm.parameters import DesignStormParameters
from tests.builders import command, done
from tests.runs.test_report import report_of, words_of
from tests.studies.test_storm_tables import CATCHMENT, IN_DAYS, gauges

pytestmark = pytest.mark.django_db


@pytest.fixture
def storm(monkeypatch):
    monkeypatch.setattr(svg, "drawing", lambda figure: "")
    return done("design-storm", gauges()[0], catchment=CATCHMENT, **IN_DAYS)


def test_a_list_gives_return_period_duration_and_method(admin_client, storm):
    assert "50 years · 2880 min · Alternating block · Gumbel" in admin_client.get("/runs/").text
    assert "50 years · 2880 min" in command("runs")
    assert conditions.gist(storm.fits("frequency")[0]) == "2–200 years · Gumbel"
    (by_its_peak,) = queue.submit("design-storm", [], {"y_p": 9, "k": 0.5, "sigma_u_mm_h": 9}, "test")
    assert conditions.gist(by_its_peak) == "360 min · Hashino, as published"
    assert conditions.gist(Run(kind="upload", parameters={"durations": ["day:1440"]})) == ""


def test_a_catchment_storms_report_has_the_answer_first_and_only_what_played_a_part(storm):
    own = words_of(report_of(storm).split("Appendix 1")[0])
    assert own.index("Step (min) 1440") < own.index("Warning") < own.index("Area (km²) 23.9")
    assert "G1" in own and "G3" not in own
    listed = {name for _, name, _ in conditions.played_a_part(storm)}
    assert {"catchment", "distribution", "return_period"} <= listed
    assert not listed & {"F_source", "select", "daily_mm", "peaks_per_year", "selection_return_period"}


def test_a_japanese_report_and_workbook_name_no_option_or_table_in_english(storm):
    with translation.override("ja"):
        words = words_of(report_of(storm).split("</style>")[1])
        workbook = b"".join(exports.export(storm, "xlsx").chunks)
        said = in_labels(DesignStormParameters, "chicago、dry_years=real、min_years")
    assert not re.findall(r"[a-z]+[_-][a-z]+", words + said) and "chicago" not in said
    assert not [
        name for name in CalamineWorkbook.from_filelike(io.BytesIO(workbook)).sheet_names if name.isascii()
    ]


def test_a_reduction_leads_to_a_storm_at_its_main_gauge(admin_client):
    run = done("areal-reduction", *gauges()[:2], catchment=CATCHMENT)
    assert re.search(
        rf"/new/design-storm/\?station=G[01]&amp;areal_run={run.pk}",
        admin_client.get(f"/runs/{run.pk}/").text,
    )


@pytest.mark.parametrize(("select", "idle"), [("peaks", "daily_mm"), ("daily", "storms")])
def test_only_the_rule_that_selected_the_storms_played_a_part(select, idle):
    unused = DesignStormParameters.unused({"method": "calibrated", "select": select}, {})
    assert unused & {"daily_mm", "storms"} == {idle}
