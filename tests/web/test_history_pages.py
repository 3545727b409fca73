import numpy as np
import pytest

from analysis.series import DAY_MIN, Series
from rainportal.gauges import stations
from rainportal.runs import queue
from rainportal.runs.models import Batch, Run, Schedule
from rainportal.runs.recalculation import staleness
from rainportal.runs.worker import background, execution, verification_requests
from tests.analysis.frequency.records import gumbel_depths, one_storm_a_year
from tests.builders import add_station, command_json, done

pytestmark = pytest.mark.django_db

GUMBEL = {"distribution": "gumbel", "durations": [DAY_MIN]}
TIMING = {"repeat": "weekly", "time": "02:00", "weekday": 4, "day": 1, "month": 1, "enabled": "on"}


def daily(code="A", years=12):
    return add_station(code, one_storm_a_year(gumbel_depths(years), step_min=DAY_MIN), name="<script>")


def correct(code="A"):
    add_station(code, Series.of(np.datetime64("1985-07-15", "m"), DAY_MIN, [400]), conflict="replace")


def shown(response):
    assert response.status_code == 200 and "<script> (" not in response.text
    return response.text


def do_queued():
    for run in Run.objects.filter(status="queued"):
        execution.execute(run.pk)


def test_refit_compare_and_adopt(admin_client):
    station = daily()
    assert "Nothing has been fitted" in shown(admin_client.get("/stations/A/history/"))
    first = done("frequency", station, **GUMBEL)
    assert "is stale" not in shown(admin_client.get(f"/runs/{first.pk}/"))
    correct()
    staleness.refresh()
    assert "This result is stale" in shown(admin_client.get(f"/runs/{first.pk}/"))

    second = done("frequency", station, **GUMBEL, climate_factor=1.1)
    page = shown(admin_client.get("/stations/A/compare/", {"a": first.pk, "b": second.pk}))
    assert "data differs in 1985." in page and "differ: Climate factor." in page and "1985-07-15" in page

    address = f"/stations/A/adopt/{second.pk}/"
    assert "Say why" in shown(admin_client.post(address, {"note": ""}))
    page = shown(admin_client.post(address, {"note": "<b>agreed"}, follow=True))
    assert "&lt;b&gt;agreed" in page and "50-year depth in 1440 minutes" in page
    assert "has been the adopted fit" in shown(admin_client.get(f"/runs/{second.pk}/"))


def test_bad_requests_are_refused(admin_client):
    fit, foreign = done("frequency", daily(), **GUMBEL), done("frequency", daily("B"), **GUMBEL)
    for other, status in ((fit.pk, 400), (foreign.pk, 400), ("", 400), ("x", 404), ("9" * 5000, 404)):
        assert admin_client.get("/stations/A/compare/", {"a": fit.pk, "b": other}).status_code == status
    assert admin_client.post(f"/stations/A/adopt/{foreign.pk}/", {"note": "x"}).status_code == 404
    assert "50-year depth" in shown(admin_client.get("/stations/A/history/?duration=nan&return_period=x"))


def test_the_history_reads_no_series_and_takes_no_more_queries_for_more_fits(
    admin_client, django_assert_max_num_queries, monkeypatch
):
    station = daily()
    for factor in range(12):
        done("frequency", station, **GUMBEL, climate_factor=1 + factor / 10, bootstrap_samples=100)
    monkeypatch.setattr("rainportal.gauges.storage.blocks._cursor", None)
    with django_assert_max_num_queries(14):
        assert shown(admin_client.get("/stations/A/history/")).count("Climate factor: ") == 11


def test_the_page_leaves_verifying_to_a_worker(admin_client):
    run = done("frequency", daily(), **GUMBEL)
    assert "has been asked" in shown(admin_client.post(f"/runs/{run.pk}/verify/", follow=True))
    verification_requests.carry_out(run.verifications.get().pk)
    assert "came out the same" in shown(admin_client.get(f"/runs/{run.pk}/verification/"))


def test_a_batch_from_the_form_to_its_retry(admin_client, settings):
    settings.EMAIL_HOST = "mail.invalid"
    daily(), daily("B", 3), daily("C", 4)
    response = admin_client.post("/new/frequency/", {"station": ["A", "B", "C"], "distribution": "gumbel"})
    address = f"/batches/{Batch.objects.get().pk}/"
    assert response.url == address and "0 of 3 runs" in shown(admin_client.get(address))
    assert "not an e-mail address" in shown(
        admin_client.post(f"{address}notify/", {"notify": "x"}, follow=True)
    )
    admin_client.post(f"{address}notify/", {"notify": "a@example.org"})

    do_queued()
    assert admin_client.get(address, headers={"HX-Trigger": "batch-progress"})["HX-Refresh"]
    assert "Failures by cause" in shown(admin_client.get(address))
    again = admin_client.post(f"{address}retry/").url
    assert "cancelled: 2" in shown(admin_client.post(f"{again}cancel/", follow=True))
    assert Run.objects.filter(status="cancelled").count() == 2
    assert Batch.objects.first().notify == "a@example.org" and again in shown(admin_client.get("/batches/"))


def test_a_schedule_is_made_edited_fired_and_deleted(admin_client):
    daily()
    fields = {"name": "<script> (weekly)", "methods": ["frequency"], **TIMING}
    assert "not an e-mail address" in shown(admin_client.post("/schedules/new/", fields | {"notify": "x"}))
    assert "valid choice" in shown(admin_client.post("/schedules/new/", fields | {"methods": ["upload"]}))
    address = admin_client.post("/schedules/new/", fields).url
    assert "Every Friday at 02:00" in shown(admin_client.get("/schedules/"))

    step = f"{address}steps/{Schedule.objects.get().steps.get().pk}/"
    assert "not a range of years" in shown(admin_client.post(step, {"years": "soon"}))
    page = admin_client.post(step, {"distribution": "gumbel", "sliding_correction": "on"}, follow=True)
    assert "Distribution: Gumbel" in shown(page)
    admin_client.post(f"{address}steps/new/?kind=design-risk", {})
    assert "Waiting for a worker" in shown(admin_client.post(f"{address}fire/", follow=True))
    background.work()
    assert sorted(Run.objects.values_list("kind", flat=True)) == ["design-risk", "frequency"]
    assert f"Batch {Batch.objects.get().pk}" in shown(admin_client.get("/schedules/"))

    assert "paused" in shown(admin_client.post(f"{address}edit/", fields | {"enabled": ""}, follow=True))
    admin_client.post(f"{step}delete/")
    assert Schedule.objects.get().steps.get().kind == "design-risk"
    admin_client.post(f"{address}delete/")
    assert not Schedule.objects.exists() and Run.objects.count() == 2


def test_the_admin_checks_a_schedules_parameters(admin_client):
    def post(parameters):
        step = {"TOTAL_FORMS": 1, "INITIAL_FORMS": 0, "0-kind": "frequency", "0-parameters": parameters}
        fields = {"name": "weekly", **TIMING} | {f"steps-{name}": value for name, value in step.items()}
        return admin_client.post("/admin/runs/schedule/add/", fields)

    assert "not a range of years" in shown(post('{"years": "soon"}'))
    assert "Give names and values" in shown(post("[1]"))
    assert post('{"years": "1991-2020"}').status_code == 302
    assert Schedule.objects.get().steps.get().parameters["years"] == "1991-2020"


def test_a_stations_life(admin_client):
    daily(), daily("B")

    def post(action, **fields):
        return shown(admin_client.post("/stations/A/life/", {"action": action, **fields}, follow=True))

    assert "&lt;i&gt;moved" in post("add_change", date="1986-04-01", note="<i>moved")
    assert "None is on record" in post("remove_change", id=stations.find("A").site_changes.get().pk)
    assert "is taken" in post("rename", code="B")
    assert "It was A until" in post("rename", code="a/b")
    assert "valid date" in post("close", date="1993-02-30")
    assert "closed on 1993-01-01" in post("close", date="1993-01-01")
    assert "Close the station" in post("reopen")
    assert "No station has the code" in post("join", successor="Z", date="1993-01-01")
    assert "carried on by" in post("join", successor="B", date="1993-01-01")
    assert "Join to the successor" in post("separate")


def test_analysts_change_only_their_own_groups_and_only_administrators_adopt(analyst_client, north):
    own, foreign = daily(), daily("B")
    north.stations.add(own)
    fit = done("frequency", own, **GUMBEL)
    batch = queue.submit("frequency", [own, foreign], {}, "test")[0].batch_id
    fields = {"name": "weekly", "methods": ["frequency"], **TIMING}
    for address, data in (
        (f"/stations/A/adopt/{fit.pk}/", {"note": "mine"}),
        ("/stations/B/life/", {"action": "rename", "code": "C"}),
        ("/stations/A/life/", {"action": "join", "successor": "B", "date": "1993-01-01"}),
        (f"/batches/{batch}/cancel/", {}),
        ("/schedules/new/", fields),
    ):
        assert analyst_client.post(address, data).status_code == 403, address
    address = analyst_client.post("/schedules/new/", fields | {"group": north.pk}).url
    assert analyst_client.post(f"{address}edit/", fields).status_code == 403
    assert Schedule.objects.get().group == north


def test_the_status_shows_what_waits_and_what_is_missing(admin_client):
    daily()
    admin_client.post("/new/frequency/", {"station": ["A"]})
    page = shown(admin_client.get("/status/"))
    assert f"#{Run.objects.get().pk}" in page and "not ticking" in page and "No worker serves" in page
    background.tick()
    assert "not ticking" not in shown(admin_client.get("/status/"))
    (state,) = command_json("status")
    assert (
        [queue["waiting"] for queue in state["queues"]] == [1, 0]
        and state["last_tick_at"]
        and not state["ok"]
    )


def test_a_comparison_leads_with_the_depths_and_offers_adoption_only_to_who_may(admin_client, viewer_client):
    station = daily()
    first = done("frequency", station, **GUMBEL, return_periods=[10])
    second = done("frequency", station, **GUMBEL, return_periods=[10], climate_factor=1.5)
    address = f"/stations/A/compare/?a={first.pk}&b={second.pk}"
    before_mm = first.result["quantiles"][0]["depth_mm"]
    response = admin_client.get(address)
    depths, *_, fitted = (part.section for part in response.context["layout"].parts)
    assert depths.cells == [["24 h", f"{1.5 * before_mm:.1f} ({before_mm:.1f}, +50.0%)"]]
    assert fitted.cells == [["1440", "Climate factor", "1", "1.5"]]
    assert "/adopt/" in response.text and "/adopt/" not in shown(viewer_client.get(address))
    admin_client.post(f"/stations/A/adopt/{second.pk}/", {"note": "agreed"})
    assert "/adopt/" not in shown(admin_client.get(address))


def test_the_history_offers_only_fits_that_can_be_compared_and_draws_one_on_a_usable_axis(admin_client):
    station = daily()
    first = done("frequency", station, **GUMBEL)
    done("model-rain-fit", station, threshold_mm=10, seasons="01-01", min_pool_days=10)
    context = admin_client.get("/stations/A/history/").context
    start, end = np.array(context["chart"]["plot"]["layout"]["xaxis"]["range"], "M8[s]")
    assert context["pair"] is None and end - start >= np.timedelta64(1, "h")
    second = done("frequency", station, **GUMBEL, climate_factor=1.1)
    assert admin_client.get("/stations/A/history/").context["pair"] == (first.pk, second.pk)
