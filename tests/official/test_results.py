"""A result says whether its depths are official, and `adopted` gives the official ones."""

import pytest

from rainportal.runs.fits import adoption
from rainportal.runs.fits.verification import verify
from rainportal.runs.models import Run
from rainportal.runs.official import agreement, sources
from rainportal.runs.output import exports
from rainportal.runs.recalculation import staleness
from tests.analysis.storm.records import showers
from tests.builders import add_station, command_json, done, run_kind
from tests.formats.writers.models import record_in_dss
from tests.official.network import codes, depth_in, fit, form_storm, gauge, sent_from_form, storm, text_of


@pytest.fixture
def station():
    return gauge("A")


@pytest.fixture
def official(station):
    run = fit(station, distribution="sqrtet", climate_factor=1.2)
    adoption.adopt(station, run, "agreed", "chief")
    return run


def exported(run, file_format):
    return b"".join(exports.export(run, file_format).chunks)


def total(run):
    return run.result["total_mm"]


def test_a_new_storm_in_the_pages_starts_from_the_official_depths(admin_client, station, official):
    run = form_storm(admin_client, station)
    assert total(run) == pytest.approx(depth_in(official))
    assert "not_official" not in codes(run)
    said = f"Official: it rests on the depths of the adopted run #{official.pk}, such as {depth_in(official):.1f} mm"
    assert said in text_of(admin_client.get(f"/runs/{run.pk}/").text)
    assert said in exported(run, "swmm").decode()
    assert not any(one.differences for one in verify(run))

    again = sent_from_form(admin_client, f"/new/design-storm/?like={run.pk}", station, return_period="100")
    assert total(again) == pytest.approx(depth_in(official, period=100))


def test_a_choice_of_fit_in_the_form_is_honoured_and_warned_of(admin_client, station, official):
    run = form_storm(admin_client, station, distribution="gumbel")
    assert total(run) == pytest.approx(depth_in(fit(station, distribution="gumbel")))
    assert "not_official" in codes(run)


def test_the_form_serves_a_station_with_nothing_adopted(admin_client, station):
    run = form_storm(admin_client, station)
    assert run.key == storm(station).key
    assert "no design depths have been adopted" in admin_client.get(f"/runs/{run.pk}/").text


def test_an_unofficial_storm_gives_the_official_depth_wherever_it_goes(admin_client, api, station, official):
    run = storm(station)
    said = f"the official depth at A is {depth_in(official):.1f} mm (run #{official.pk})"
    assert [said in notice.message for notice in run.notices if notice.code == "not_official"] == [True]
    assert text_of(admin_client.get(f"/runs/{run.pk}/").text).count(said) == 1
    assert said in text_of(exported(run, "report").decode())
    assert said in exported(run, "swmm").decode()
    assert exports.export(run, "csv").name.endswith("-unofficial.csv")
    (difference,) = api.get(f"runs/{run.pk}")["official"]["differences"]
    assert (difference["depth_mm"], difference["official_mm"]) == pytest.approx(
        (total(run), depth_in(official))
    )


def test_a_dss_pathname_says_whether_the_storm_is_official(station, official, tmp_path):
    pytest.importorskip("hecdss")
    depth = f"{depth_in(official):.1f}".replace(".", "_")
    for adopted, ending in ((True, "-OFFICIAL/"), (False, f"-UNOFFICIAL-ADOPTED{depth}MM1440MIN/")):
        assert record_in_dss(exported(storm(station, adopted=adopted), "dss"), tmp_path).id.endswith(ending)


def test_a_long_pathname_leaves_out_the_official_depth_whole(station, official, tmp_path):
    run = storm(station, scenario="mlit-2c-hokkaido", climate_factor=1.15, return_period=284.7)
    assert record_in_dss(exported(run, "dss"), tmp_path).id.endswith("-HOKKAIDO-UNOFFICIAL/")


def test_a_finished_result_is_judged_by_today_and_by_the_day_it_was_made(admin_client, station, official):
    then, plain = storm(station, adopted=True), storm(station)
    (default,) = plain.fits("frequency")
    adoption.adopt(station, default, "no allowance after all", "chief")

    page = text_of(admin_client.get(f"/runs/{then.pk}/").text)
    assert f"official depth at A is {depth_in(default):.1f} mm" in page
    assert f"It was official when it was made, by run #{official.pk}." in page
    page = text_of(admin_client.get(f"/runs/{plain.pk}/").text)
    assert "Official: it rests on" in page and "Not official" not in page
    (shown,) = command_json("show", plain.pk)
    assert (shown["official"]["now"], shown["official"]["when_made"]) == (True, False)
    staleness.refresh()
    assert (staleness.of(then).stale, staleness.of(plain).stale) == (True, False)

    adoption.withdraw([default.pk], "", "chief")
    assert [agreement.status_of(run).now.official for run in (then, plain)] == [False, False]
    assert [agreement.status_of(run).warns for run in (then, plain)] == [True, False]
    assert not any(one.differences for run in (then, plain) for one in verify(run))


def test_a_given_climate_factor_takes_the_place_of_the_adopted_one(station, official):
    plain_mm = depth_in(official) / 1.2
    for given, factor in (({}, 1.2), ({"climate_factor": 1}, 1), ({"climate_factor": 1.5}, 1.5)):
        run = storm(station, adopted=True, **given)
        assert (total(run), run.result["climate_factor"]) == (pytest.approx(factor * plain_mm), factor)
        assert ("not_official" in codes(run), "climate_factor" in codes(run)) == (factor != 1.2, factor != 1)


def test_a_choice_that_the_adopted_fit_overrules_is_named(station, official):
    assert "choices_overruled" in codes(storm(station, adopted=True, distribution="gev"))
    assert "choices_overruled" not in codes(storm(station, adopted=True))


def test_with_only_a_storm_fit_adopted_the_depths_are_said_not_to_be_official():
    station = add_station("S", showers(12))
    shape = done("storm-fit", station)
    adoption.adopt(station, shape, "agreed", "chief")
    run = done("design-storm", station, adopted=True, distribution="gumbel")
    assert run.fits("storm-fit") == [shape]
    assert "no_official_depths" in codes(run)
    assert sources.adoption_of(station) is None
    assert "choices_overruled" not in codes(run)
    assert "choices_overruled" in codes(
        done("design-storm", station, adopted=True, distribution="gumbel", storms=30)
    )


def test_an_adopted_regional_fit_replaces_the_frequency_fit_and_is_used(station, official):
    region = done("regional", station, gauge("B", 1), simulations=100, return_periods=[10, 50, 100])
    adoption.adopt(station, region, "steadier", "chief")
    assert [one.run for one in sources.in_force()] == [region]
    assert total(storm(station, adopted=True)) == pytest.approx(depth_in(region, "A"))
    risk = done("design-risk", station, adopted=True, life_years=10, return_period=100, durations=[60])
    (row,) = risk.result["quantiles"]
    (own,) = (q for q in region.result["quantiles"] if list(q.values())[:3] == ["A", 60, 100])
    assert [row[name] for name in ("depth_mm", "lower_mm", "upper_mm")] == pytest.approx(
        [own[name] for name in ("depth_mm", "lower_mm", "upper_mm")]
    )
    assert agreement.status_of(risk).now.official

    wider = done("regional", *region.stations, simulations=100, return_periods=[25, 500])
    for period in (25, 500):
        assert sources.depth_mm(station, 360, period) == pytest.approx(depth_in(wider, "A", 360, period))
    beyond = storm(station, adopted=True, return_period=500)
    assert total(beyond) == pytest.approx(depth_in(wider, "A", period=500))
    assert beyond.result["depths"][-1]["upper_mm"] is None
    assert "Official at 1 of its 2 stations" in str(agreement.status_of(region).now.text)


def test_a_depth_that_the_official_source_lacks_is_never_called_official(station):
    daily = fit(station, durations=[1440], distribution="gumbel")
    adoption.adopt(station, daily, "agreed", "chief")
    assert sources.depth_mm(station, 60, 50) is None
    run = storm(station, duration_min=60, distribution="gumbel")
    assert "has no depth for 60 minutes" in str(agreement.status_of(run).now.text)
    assert run_kind("design-storm", station, adopted=True).status == Run.Status.FAILED


def test_the_station_page_shows_no_storm_that_disagrees_with_its_official_depths(admin_client):
    station = add_station("S", showers(12))
    before, official = done("design-storm", station), fit(station, distribution="gumbel", climate_factor=1.1)
    adoption.adopt(station, official, "agreed", "chief")
    response = admin_client.get("/stations/S/")
    assert (response.context["storm"].run, response.context["storm"].unofficial_run_id) == (None, before.pk)
    after = done("design-storm", station, adopted=True)
    assert admin_client.get("/stations/S/").context["storm"].run == after
