"""JMA's maxima: those that an earlier release stored as sliding, and the days' largest hours."""

import numpy as np
import pytest
from django.core.management import CommandError

from analysis.quality import screen
from analysis.series import DAY_MIN, AnnualMaximum, Series
from rainportal.cli.base import author
from rainportal.gauges import snapshot
from rainportal.gauges.editing import maxima, undoing
from rainportal.gauges.imports import importing
from rainportal.gauges.models import SourceFile, Station, StoredOffer
from rainportal.studies.upload.file_import import ImportOptions, import_file
from tests.atlas_networks import add_network
from tests.builders import command, contents, done
from tests.formats.samples import jma

pytestmark = pytest.mark.django_db


def stored_as_sliding(code="A", half_mm=0.0, **options):
    rows = [AnnualMaximum(d, y, d // 6 + y * 7 % 30 + half_mm) for d in (60, 180) for y in range(1995, 2015)]
    source = SourceFile.objects.keep("old.csv", b"")
    importing.store([contents(code, maxima=rows)], author="test", keep_source=lambda: source, options=options)
    return Station.objects.get(code=code)


def steps(station, duration_min):
    return [m.step_min for m in snapshot.current(station).maxima() if m.duration_min == duration_min]


def test_a_fit_warns_until_the_steps_are_stated_and_again_after_an_undo():
    station = stored_as_sliding()

    def fit():
        run = done("frequency", station, durations=[60], return_periods=[50], distribution="gumbel")
        return run.result["quantiles"][0]["depth_mm"], "steps_assumed" in [w["code"] for w in run.warnings]

    before_mm, warned = fit()
    assert warned and "60, 180 minutes (1995 to 2014)" in command("maxima")
    command("maxima", "A", "--steps", "amedas")
    assert steps(station, 60) == [60] * 8 + [10] * 7 + [None] * 5
    assert steps(station, 180) == [60] * 8 + [10] * 12
    after_mm, warned = fit()
    assert after_mm > before_mm and not warned and not command("maxima")
    undoing.undo(station.changes.first(), "test", "Wrong station")
    assert steps(station, 180) == [None] * 20 and len(maxima.of_assumed_step(station)) == 35


@pytest.mark.parametrize("rule", ["amedas", "sliding"])
def test_stated_steps_outlast_the_undo_of_another_change(rule):
    station = stored_as_sliding()
    StoredOffer.objects.all().delete()  # as the first release left it, with a file that is now refused
    before, after = (contents("A", Series.of(day, DAY_MIN, [1, 2])) for day in ("2020-01-01", "2021-01-01"))
    others = [importing.store([before], author="test").change]
    maxima.state_steps(station, rule, "test")
    others.append(importing.store([after], author="test").change)
    stated = snapshot.current(station).maxima()
    for change in others:
        undoing.undo(change, "test", "Wrong file")
        assert snapshot.current(station).maxima() == stated and not maxima.of_assumed_step(station)
    assert snapshot.current(station).steps == ()


def test_an_atlas_warns_until_the_steps_are_stated():
    network, station = add_network(durations_min=(60, 180)), stored_as_sliding()
    Station.objects.filter(pk=station.pk).update(lat=35, lon=137)

    def warnings():
        run = done("atlas", *network, Station.objects.get(pk=station.pk))
        return [w["message"] for w in run.warnings if w["code"] == "steps_assumed"]

    (warning,) = warnings()
    assert "1, such as A." in warning
    maxima.state_steps(station, "sliding", "test")
    assert not warnings()


def test_the_page_offers_the_correction_and_sliding_may_be_confirmed(admin_client):
    station = stored_as_sliding()
    assert "They are from an AMeDAS station" in admin_client.get("/stations/A/").text
    page = admin_client.post("/stations/A/maxima-steps/", {"steps": "sliding"}, follow=True).text
    assert "Stored as change" in page and "AMeDAS" not in page
    assert steps(station, 180) == [None] * 20
    with pytest.raises(CommandError, match="in doubt"):
        command("maxima", "A", "--steps", "amedas")


def test_what_was_stated_or_shown_by_the_values_is_not_in_doubt():
    def doubted(*arguments, **options):
        return {row.duration_min for row in maxima.of_assumed_step(stored_as_sliding(*arguments, **options))}

    assert doubted("said", sliding=["all"]) == set()
    assert doubted("ignored", sliding=["none"]) == {60, 180}
    assert doubted("observatory", 0.5) == {180}


def record(close_hour):
    """Three years of days that close at that hour in the second, and each calendar day's largest hour."""
    rng = np.random.default_rng(1)
    hours = rng.exponential(2, (1096, 24)).round(1) * (rng.random((1096, 24)) < 0.02)
    totals = hours.sum(axis=1)
    totals[365:730] = np.roll(hours.ravel(), 24 - close_hour).reshape(-1, 24).sum(axis=1)[365:730]
    return [Series.of("2001-01-01", DAY_MIN, mm.round(1)) for mm in (totals, hours.max(axis=1))]


def test_years_whose_day_closed_in_the_morning_are_found():
    def found(close_hour):
        days, hours = record(close_hour)
        return [d for d in screen([days], largest_hours=hours).doubts if d.check == "day_closing"]

    (doubt,) = found(9)
    assert (str(doubt.start)[:4], str(doubt.end - 1)[:4]) == ("2002", "2002")
    assert not found(24)


@pytest.mark.parametrize(("hour_mm", "doubted"), [(None, True), (3, True), (70, False)])
def test_a_storm_with_a_large_hour_is_no_accumulation(hour_mm, doubted):
    days, hours = record(24)
    days.recorded_mm[500:531] = hours.recorded_mm[500:531] = 0
    days.recorded_mm[530], hours.recorded_mm[530] = 170, hour_mm or 0
    checks = [doubt.check for doubt in screen([days], largest_hours=hours if hour_mm else None).doubts]
    assert ("accumulation" in checks) == doubted


def test_largest_hours_are_kept_for_the_checks_until_their_import_is_undone():
    days, hours = record(9)
    stored = []
    for element, series in (("降水量の合計(mm)", days), ("1時間降水量の最大(mm)", hours)):
        rows = (f"{day},{mm}" for day, mm in zip(series.stamps(), series.depth_mm, strict=True))
        stored.append(import_file("a.csv", jma(",甲", f"年月日,{element}", *rows), ImportOptions(), author()))
    station = Station.objects.get()
    run = done("quality", station)
    assert "day_closing" in [row["check"] for row in run.result["findings"]]
    undoing.undo(stored[1].change, "test", "Wrong file")
    assert snapshot.current(station).largest_hours() is None
    command("verify", run.pk)


@pytest.mark.realdata
def test_sakata(real_data):
    for path in sorted(real_data.glob("jma/sakata_daily*_19*.csv")):
        import_file(path.name, path.read_bytes(), ImportOptions(), author())
    findings = done("quality", Station.objects.get()).result["findings"]
    (closing,) = [row for row in findings if row["check"] == "day_closing"]
    assert (closing["start"][:4], closing["end"][:4]) == ("1956", "1963")
    assert not [row for row in findings if row["start"] == "2018-08-05"]
