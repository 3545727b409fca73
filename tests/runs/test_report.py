import re

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import strip_tags

from analysis import synthetic
from analysis.series import Series
from rainportal.charts import svg
from rainportal.runs import kinds
from rainportal.runs.fits import adoption
from rainportal.runs.output import exports
from rainportal.runs.output.labels import in_labels
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import staleness
from rainportal.runs.worker import execution
from rainportal.studies.formula_in_force import register
from rainportal.studies.formula_in_force.entry import NewFormulas
from tests.analysis.frequency.records import gumbel_depths, imported, lose
from tests.builders import add_station, command, done, run_kind

pytestmark = pytest.mark.django_db


def report_of(run):
    return b"".join(exports.export(run, "report").chunks).decode()


def words_of(report):
    return " ".join(strip_tags(report.replace("<", " <")).split())


@pytest.fixture(scope="module")
def network():
    return synthetic.network(np.random.default_rng(3), 16)


@pytest.fixture
def like_charts_drawn_once(monkeypatch):
    """Reports repeat a chart for each duration, station or storm, and drawing is most of their cost."""
    draw, drawn = svg.drawing, {}

    def remembered(figure):
        axes = [(str(axis.title), axis.scale) for axis in (figure.x, figure.y, figure.y2) if axis]
        marks = {(trace.style, trace.second_axis, min(len(trace.x), 2)) for trace in figure.traces}
        key = (*axes, frozenset(marks), figure.stacked)
        if key not in drawn:
            drawn[key] = draw(figure)
        return drawn[key]

    monkeypatch.setattr(svg, "drawing", remembered)


def test_a_storms_report_stands_alone_and_holds_the_fits_under_it(network, tmp_path):
    hourly = network[1].series
    first, last = hourly.years[0], hourly.years[-1]
    gap = lose(hourly.in_years(first, last), f"{first + 2}-03-01", f"{first + 2}-12-01")
    station = add_station("K", gap, name="<script>高梁", lat=34.79, lon=133.61)
    run = done("design-storm", station, duration_min=120)
    add_station("K", Series.of(f"{last + 1}-01-01", 60, [0] * 48))
    command("export", run.pk, "--format", "report", "-o", tmp_path / "storm.html")
    report = (tmp_path / "storm.html").read_text()
    words, (frequency,), (shape,) = words_of(report), run.fits("frequency"), run.fits("storm-fit")

    assert not re.search(r"<script|<img|@import|(href|src)=\"(?!#|data:)|url\((?!#)", report)
    assert "&lt;script&gt;高梁 (K)" in report
    assert "34.7900, 133.6100" in words
    assert f"{first}-01-01 – {last}-12-31" in words
    assert f"Total (mm) {run.result['total_mm']:.1f}" in words
    assert f"rainportal {run.software_version}, method version {run.method_version}" in words
    assert f"Frequency analysis #{frequency.pk}" in words.partition("Appendix")[2]
    assert f"Storm fit #{shape.pk}" in words.partition("Appendix")[2]
    assert str(first + 2) in words.partition("Years left out")[2][:300]
    assert all(fit["reason"] in words for fit in frequency.result["fits"])
    warnings = [in_labels(kinds.get(run.kind).parameters, notice.message) for notice in run.notices]
    assert [warning for warning in warnings if warning not in words.replace("&#x27;", "'")] == []
    assert "duration_min 120" in words


def test_a_report_says_that_its_fit_is_adopted_and_stale():
    station = add_station("A", maxima=imported(gumbel_depths(20)))
    run = done("frequency", station, distribution="gumbel")
    adoption.adopt(station, run, "Board of 1 April", "chief")
    add_station("A", maxima=imported([300], first_year=2001))
    staleness.refresh()
    words = words_of(report_of(run))
    assert "chief: Board of 1 April" in words
    assert "This result is stale." in words
    assert "Imported annual maxima: 20" in words


def test_a_failed_run_has_no_report(admin_client):
    run = run_kind("frequency", add_station("A", Series.of("2020-01-01", 60, [1])))
    assert admin_client.get(f"/runs/{run.pk}/export/report/").status_code == 400


def test_an_upload_has_a_report(admin_client):
    table = SimpleUploadedFile("kobe.csv", b"time,mm\n2020-01-01 01:00,1\n2020-01-01 02:00,2.5\n")
    address = admin_client.post("/upload/", {"files": table}).url
    run_id = int(address.split("/")[-2])
    execution.execute(run_id)
    assert f"/runs/{run_id}/export/report/" in admin_client.get(address).text
    report = b"".join(admin_client.get(f"/runs/{run_id}/export/report/").streaming_content).decode()
    assert "kobe.csv" in report and ">3.5<" in report and "<svg" in report


def test_every_other_kind_has_a_report_with_all_its_sections_and_charts(network, like_charts_drawn_once):
    stations = [add_station(g.code, g.series, lat=g.lat, lon=g.lon) for g in network[1:7]]
    edition = {
        "zone": "Town",
        "in_force_from": "2005-04-01",
        "source": "Sewer plan",
        "from_min": 5,
        "to_min": 1440,
    }
    register.enter(
        parse(NewFormulas, edition | {"return_period": 7, "form": "talbot", "a": 4860, "b": 39}), "test"
    )
    brief = {"durations": "1440", "distribution": "gumbel"}
    chosen = {
        "storm-rarity": brief,
        "regional": {"durations": "1440"},
        "site-depths": {"lat": network[1].lat, "lon": network[1].lon},
        "design-risk": brief,
        "formula-in-force": {"formula": "Town"},
        "areal-reduction": {"durations": "1440"},
        "simulation": {"years": 200},
    }
    for name in sorted(
        set(kinds.names()) - {"upload", "basin-rain", "frequency", "design-storm", "storm-fit"}
    ):
        kind = kinds.get(name)
        count = {kinds.Stations.MANY: None, kinds.Stations.NONE: 0}.get(kind.stations, 1)
        run = done(name, *stations[:count], **chosen.get(name, {}))
        own = report_of(run).partition("</article>")[0]
        sections = list(kind.page(run))
        assert own.count("<h3>") == len(sections) + 1 + ("Other warnings and notes" in own), name
        assert len(re.findall('role="img"[^>]*><svg', own)) == sum(
            len(one.figures) + len(one.maps) for one in sections
        ), name
