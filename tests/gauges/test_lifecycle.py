import datetime

import pytest
from django.contrib import admin
from django.db.models import ProtectedError
from django.urls import reverse

from analysis.messages import InputError
from analysis.series import DAY_MIN
from rainportal.formats.contents import StationRow
from rainportal.gauges import stations
from rainportal.gauges.editing import lifecycle, removal
from rainportal.gauges.models import Station
from rainportal.runs.fits import adoption, verification
from tests.analysis.frequency.records import gumbel_depths, one_storm_a_year, showery
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db

HANDOVER = datetime.date(1989, 1, 1)


def daily(code, first_year=1981, **details):
    return add_station(code, one_storm_a_year(gumbel_depths(8, first_year), first_year, DAY_MIN), **details)


def admin_form(station, **changes):
    fields = {"code": station.code, "utc_offset_min": 0, "day_close_hour": 24}
    inlines = {f"{name}-{n}_FORMS": 0 for name in ("series", "site_changes") for n in ("TOTAL", "INITIAL")}
    return fields | inlines | changes


def test_a_former_code_keeps_working_and_cannot_be_taken():
    station, other = daily("A"), daily("B")
    lifecycle.rename(station, "A2")
    lifecycle.rename(station, "A3")
    assert stations.find("A") == stations.find("A2") == station
    assert daily("A", 1989) == station and Station.objects.count() == 2
    for code in ("A", "A3"):
        with pytest.raises(InputError, match="is taken"):
            lifecycle.rename(other, code)
    with pytest.raises(InputError, match="once had this code"):
        stations.create("A2")
    for code in ("", "..", "a\nb", "a\x00", "x" * 101):
        with pytest.raises(InputError):
            lifecycle.rename(other, code)
    lifecycle.rename(station, "A")
    assert sorted(station.former_codes.values_list("code", flat=True)) == ["A2", "A3"]


def test_the_admin_renames_in_the_same_way(admin_client):
    station, other = daily("A"), daily("B")
    page = reverse("admin:gauges_station_change", args=[station.pk])
    assert admin_client.post(page, admin_form(station, code="A2", name="Hill")).status_code == 302
    assert (stations.find("A").code, stations.find("A").name) == ("A2", "Hill")
    for page in (
        reverse("admin:gauges_station_change", args=[other.pk]),
        reverse("admin:gauges_station_add"),
    ):
        assert "once had this code" in admin_client.post(page, admin_form(other, code="A")).text


def test_a_successors_fit_includes_its_predecessor_and_says_so():
    old, new = daily("old"), daily("new", 1989)
    lifecycle.join(old, new, HANDOVER)
    fit = done("frequency", new, durations=[DAY_MIN])
    assert fit.result["samples"][0]["years"] == 16
    assert "1989-01-01 (The record passes from old" in next(
        n.message for n in fit.notices if n.code == "site_change"
    )
    assert list(stations.with_data()) == [new]
    with pytest.raises(InputError, match="Separate them first"):
        lifecycle.reopen(old)

    lifecycle.separate(old)
    lifecycle.reopen(old)
    assert old.closed_on is None
    with pytest.raises(ProtectedError):
        removal.delete_with_observations([old])
    assert [verdict.differences for verdict in verification.verify(fit)] == [[]]


def test_joins_that_would_falsify_a_record_are_refused(admin_client):
    first, second, third = daily("first"), daily("second"), daily("third")
    lifecycle.join(first, second, HANDOVER)
    lifecycle.join(second, third, HANDOVER)
    nine = daily("nine")
    Station.objects.filter(pk=nine.pk).update(day_close_hour=9)
    for successor, cause in (
        (third, "back to itself"),
        (first, "back to itself"),
        (daily("tokyo", utc_offset_min=540), "offsets are 0 and 540"),
        (nine, "hours 24 and 9"),
        (daily("sample", synthetic=True), "synthetic"),
    ):
        with pytest.raises(InputError, match=cause):
            lifecycle.join(third, successor, HANDOVER)
    with pytest.raises(InputError, match="cannot make one record"):
        stations.apply_table("table.csv", [StationRow(code="first", line=2, day_close_hour=9)])
    page = reverse("admin:gauges_station_change", args=[third.pk])
    assert "cannot make one record" in admin_client.post(page, admin_form(third, utc_offset_min=60)).text

    empty = stations.create("empty")
    lifecycle.join(third, empty, HANDOVER)
    assert stations.find("empty").utc_offset_min == 0


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("frequency", {"durations": [60]}),
        ("storm-fit", {}),
        ("model-rain-fit", {"threshold_mm": 20}),
        ("allocation", {"distribution": "gumbel"}),
        ("design-storm", {"distribution": "gumbel"}),
    ],
)
def test_every_fit_that_spans_a_site_change_says_so(kind, parameters):
    station = add_station("A", showery(12))
    for year in (1970, 1986, 1995):
        lifecycle.add_site_change(station, datetime.date(year, 5, 1), f"moved in {year}")
    (warning,) = [n.message for n in done(kind, station, **parameters).notices if n.code == "site_change"]
    assert "moved in 1986" in warning


def test_the_admin_deletes_nothing_that_a_run_needs(admin_client):
    old, new = daily("old"), daily("new", 1989)
    lifecycle.join(old, new, HANDOVER)
    lifecycle.add_site_change(new, HANDOVER, "moved")
    run = done("design-risk", new, durations=[DAY_MIN])
    adoption.adopt(new, run.fits("frequency")[0], "agreed", "chief")

    models = [model for model in admin.site._registry if model._meta.app_label in ("gauges", "runs")]
    before = {model: model.objects.count() for model in models}
    assert sum(map(bool, before.values())) >= 6
    for model in models:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        for pk in model.objects.values_list("pk", flat=True):
            admin_client.post(reverse(f"{name}_delete", args=[pk]), {"post": "yes"})
            action = {"action": "delete_selected", "_selected_action": pk, "post": "yes"}
            admin_client.post(reverse(f"{name}_changelist"), action)
    assert {model: model.objects.count() for model in models} == before
    new.site_changes.all().delete()
    assert [verdict.differences for verdict in verification.verify(run)] == [[], []]


def test_a_joined_station_drops_out_of_its_groups_runs():
    old, new = daily("A"), daily("B", 1989)
    stations.group_named("north").stations.add(old, new)
    lifecycle.join(old, new, HANDOVER)
    assert stations.in_group("north") == [new]


def test_a_successor_with_no_values_of_its_own_carries_the_record():
    old, new = daily("A"), stations.create("B")
    lifecycle.join(old, new, HANDOVER)
    assert stations.whole_network() == [new]


def test_a_table_that_only_adds_a_group_counts_as_an_update():
    stations.create("A")
    rows = [StationRow(code="A", line=2, groups=("north",))]
    assert [stations.apply_table("table.csv", rows).updated for _ in range(2)] == [1, 0]
