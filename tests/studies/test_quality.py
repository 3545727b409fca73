import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import Flag, Series
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file
from rainportal.gauges import snapshot
from rainportal.gauges.editing import corrections, decisions, removal, undoing
from rainportal.gauges.models import Finding, Station
from rainportal.runs.models import Run
from rainportal.runs.recalculation import staleness
from rainportal.runs.worker import execution
from rainportal.studies.upload import file_import
from tests.analysis.quality.networks import network, spoiled
from tests.builders import add_station, command, done

pytestmark = pytest.mark.django_db

OWN, *OTHERS = network(years=12)
SPIKE = ("2003-05-01T10", "2003-05-01T11")
FIT = {"durations": [60], "distribution": "gumbel"}


@pytest.fixture
def station():
    for place, series in enumerate(OTHERS[:2], 1):
        add_station(f"N{place}", series, lat=35, lon=135 + place / 50)
    return add_station("A", spoiled(OWN, *SPIKE, 70), lat=35, lon=135)


@pytest.fixture
def finding(station):
    done("quality", station)
    return Finding.objects.get()


def warned(run):
    return [notice.message for notice in run.notices if notice.code == "open_findings"]


def states():
    return list(Finding.objects.order_by("id").values_list("status", flat=True))


def test_a_run_lists_and_stores_its_findings_changes_no_value_and_verifies(station):
    run = done("quality", station)
    (row,) = run.result["findings"]
    assert (row["check"], row["start"], row["end"]) == ("spike", "2003-05-01T11:00", "2003-05-01T11:00")
    assert [near["station"] for near in run.result["neighbours"]] == ["N1", "N2"]
    assert str(Finding.objects.get().text) == row["message"]
    assert Finding.objects.open().count_by_station() == {station.pk: 1}
    assert Station.objects.get(pk=station.pk).revision == station.revision
    Finding.objects.all().delete()
    assert "the same" in command("verify", run.pk)
    assert states() == []


def test_a_regional_fit_warns_once_of_a_station_whatever_its_durations(station, finding):
    run = done("regional", *Station.objects.all(), durations=[60, 180], simulations=100)
    assert len(warned(run)) == 1


def test_running_again_makes_no_duplicate_and_reopens_no_decision(station, finding):
    done("quality", station)
    assert states() == ["open"]
    decisions.accept(finding, "ana", "Seen on radar")
    done("quality", station)
    assert states() == ["accepted"]
    with pytest.raises(InputError, match="ana has already decided"):
        decisions.reject(finding, "bo", "No")


def test_a_decision_does_not_cover_a_larger_value_put_in_its_place(station, finding):
    decisions.accept(finding, "ana", "Seen on radar")
    add_station("A", Series.of(SPIKE[0], 60, [170]), conflict="replace")
    done("quality", station)
    assert states() == ["accepted", "open"]


def test_a_finding_closes_when_the_data_no_longer_shows_it_and_opens_when_it_does_again(station, finding):
    change = corrections.reject(decisions.period_of(finding), "ana", "Test tip")
    done("quality", station)
    assert states() == ["closed"]
    undoing.undo(change, "ana", "Mistake")
    done("quality", station)
    assert states() == ["open"]


def test_a_narrower_run_closes_nothing_that_it_did_not_look_for(station, finding):
    assert done("quality", station, years="2005-2006").result["findings"] == []
    assert done("quality", station, neighbour_km=0).result["findings"] == []
    assert states() == ["open"]


def test_undoing_a_rejection_restores_the_value_and_reopens_the_finding(station, finding):
    decisions.reject(finding, "ana", "Test tip")
    assert decisions.period_of(finding).values().flags.tolist() == [Flag.REJECTED]
    undoing.undo(finding.change, "bo", "It was real")
    assert decisions.period_of(finding).values().depth_mm.tolist() == [70]
    assert list(Finding.objects.values_list("status", "decided_by", "change")) == [("open", "", None)]


def test_a_decision_on_values_that_have_changed_since_is_refused(finding):
    seen = decisions.period_of(finding).fingerprint()
    corrections.scale(decisions.period_of(finding), 0.1, "bo", "Unit")
    with pytest.raises(InputError, match="changed since you saw them"):
        decisions.reject(finding, "ana", "Too large", seen)


def test_fits_and_storms_warn_until_the_finding_is_decided_and_still_verify(station, finding):
    fit, storm = done("frequency", station, **FIT), done("design-storm", station, distribution="gumbel")
    assert all("Spike (2003-05-01)" in warned(run)[0] for run in (fit, storm, done("storm-fit", station)))
    assert fit.inputs["gauges"][0]["findings"][0]["id"] == finding.pk
    assert not warned(done("frequency", station, years="2004-2012", min_years=8, **FIT))

    decisions.accept(finding, "ana", "Seen on radar")
    assert not warned(done("design-storm", station, distribution="gumbel"))
    assert "the same" in command("verify", fit.pk)
    staleness.refresh()
    assert not staleness.of(fit).stale


def test_a_fit_waits_for_the_checks_that_an_import_queued(station):
    file_import.queue_checks([station], "ana")
    assert warned(done("frequency", station, **FIT))


def test_hourly_telemetry_from_a_stuck_gauge_piles_up_neither_runs_nor_findings():
    station = add_station("T", OWN.in_years(2001, 2001))
    asked_for = done("quality", station)
    for hour in range(12):
        add_station("T", Series.of(np.datetime64("2002-01-01T00") + hour, 60, [3.4]))
        (run,) = file_import.queue_checks([station], "logger") + file_import.queue_checks([station], "logger")
        execution.execute(run.pk)
    assert [(f.check_name, f.first, f.last) for f in Finding.objects.all()] == [
        ("repeated", "2002-01-01 01:00", "2002-01-01 12:00")
    ]
    assert Run.objects.exclude(pk=asked_for.pk).count() == 3
    assert Run.objects.filter(pk=asked_for.pk).exists()


def test_a_fault_in_a_predecessors_record_is_corrected_where_it_is_stored():
    old = add_station("OLD", spoiled(OWN, *SPIKE, 320).in_years(2001, 2005))
    new = add_station("NEW", OWN.in_years(2006, 2012))
    Station.objects.filter(pk=old.pk).update(successor=new)
    done("quality", new)
    assert warned(done("frequency", new, **FIT))
    decisions.reject(old.findings.get(), "ana", "Impossible")
    assert np.nanmax(snapshot.current(new).measured(60).depth_mm) < 100


def test_undoing_the_only_import_closes_its_findings_and_the_station_can_go():
    station = add_station("B", Series.of("2001-01-01", 60, [0, 400, 0]))
    done("quality", station)
    undoing.undo(station.changes.get(), "ana", "Wrong file")
    assert [notice.code for notice in done("quality", station).notices] == ["nothing_checked"]
    assert states() == ["closed"]
    Run.objects.all().delete()
    removal.delete_with_observations([station])
    assert states() == []


@pytest.mark.realdata
def test_the_danish_outage_is_found_without_neighbours(real_data):
    command(
        "import", real_data / "records/denmark_1min_wet_only.csv.gz", "--set", "absent=dry", "stamp=start"
    )
    done("quality", Station.objects.get())
    days = [(f.end - f.start).days for f in Finding.objects.filter(check_name="dry_spell")]
    # 106 days between two wet minutes hold 105 whole dry days.
    assert max(days) == 105
    assert Finding.objects.count() < 19


@pytest.mark.realdata
def test_faults_planted_in_a_rio_gauge_are_found_and_little_else(real_data):
    command("stations", real_data / "rio/stations.csv")
    (contents,) = read_file("hourly.csv.gz", (real_data / "rio/hourly.csv.gz").read_bytes(), ReadOptions())
    rio = {found.code: found.series[0].series for found in contents.stations}
    planted = {
        "spike": ("2005-06-10T11", "2005-06-10T12", 60),
        "repeated": ("2008-08-03T00", "2008-08-03T08", 3.4),
        "dry_spell": ("2012-01-01", "2012-02-01", 0),
        "too_large": ("2015-03-01", "2015-04-01", lambda mm: mm * 10),
    }
    for fault in planted.values():
        rio["tijuca"] = spoiled(rio["tijuca"], *fault)
    for code in ("grajau", "santa_teresa", "saude", "jardim_botanico", "tijuca"):
        station = add_station(code, rio[code])
    done("quality", station)
    for check, (start, end, _) in planted.items():
        period = {"start__lt": np.datetime64(end, "m").item(), "end__gt": np.datetime64(start, "m").item()}
        assert [finding.check_name for finding in station.findings.filter(**period)] == [check]
    assert station.findings.count() - len(planted) < 28


@pytest.mark.realdata
def test_boulders_annual_one_hour_maxima_contain_no_accumulation(real_data):
    command("import", real_data / "formats/noaa_hpcp_boulder_1948-2013.csv", "--set", "unit=in")
    station = Station.objects.get()
    series = snapshot.current(station).measured(60)
    maxima = [row for row in done("frequency", station, **FIT).result["annual_maxima"] if row["depth_mm"]]
    outdone = 0
    for row in maxima:
        year = series.in_years(row["year"], row["year"])
        accumulated = year.flags == Flag.ACCUMULATED
        assert row["depth_mm"] == pytest.approx(np.nanmax(year.recorded_mm[~accumulated]))
        outdone += (year.recorded_mm[accumulated] > row["depth_mm"]).any()
    assert len(maxima) > 60
    assert outdone, "the file must hold totals that would have been maxima"
