"""Every kind that gives or takes design depths takes a scenario, and says so wherever it is shown."""

import numpy as np
import pytest

from analysis.climate import PRESETS
from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from rainportal.runs import kinds
from rainportal.runs.fits.adoption import adopt
from rainportal.runs.fits.verification import verify
from rainportal.runs.official import agreement, sources
from rainportal.runs.output import exports, presentation
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.studies.shared import scenarios, standard
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.analysis.notices import codes
from tests.atlas_networks import add_network
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db

ARR = PRESETS["arr-2c"]
GUMBEL = {"distribution": "gumbel"}
BLOCK = {"method": "alternating-block", "duration_min": DAY_MIN, "step_min": 60}
STEEP = {
    "name": "steep",
    "source": "A study",
    "baseline_end": 2030,
    "durations": "10,60",
    "factors": "1.4,1.2",
}


def maxima(ratios, seed=0):
    hour_mm = gumbel_depths(30, seed, 40, 10)
    return [row for minutes, ratio in ratios.items() for row in imported(ratio * hour_mm, minutes)]


@pytest.fixture
def station():
    return add_station("A", maxima=maxima({10: 0.4, 60: 1, 360: 2, DAY_MIN: 3}))


def column(run, name="depth_mm", table="quantiles"):
    return np.array([row[name] for row in run.result[table]])


def assert_changed(future, today, name="depth_mm", table="quantiles"):
    factors = ARR.factor(column(today, "duration_min", table))
    assert column(future, name, table) == pytest.approx(column(today, name, table) * factors)


def assert_named(run, name="arr-2c"):
    assert run.result["scenario"] == name
    assert "scenario" in codes(run)
    assert name in [fact.text for fact in presentation.layout(run).parts[0].section.facts]
    for file_format in set(exports.formats_of(run)) - {"report", "dss"}:
        file = exports.export(run, file_format)
        assert name in file.name or file_format == "swmm"
        assert name.encode() in b"".join(file.chunks) or file_format in ("xlsx", "geotiff")
    assert not any(one.differences for one in verify(run))


@pytest.mark.parametrize("kind", ["frequency", "design-risk"])
def test_each_duration_gets_its_own_factor(station, kind):
    today, future = (done(kind, station, scenario=name, **GUMBEL) for name in (None, "arr-2c"))
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert_changed(future, today, name)
    if kind == "design-risk":
        assert column(future, "expected_risk") == pytest.approx(column(today, "expected_risk"))
    assert column(future, "present_mm", "scenario_depths") == pytest.approx(column(today))
    assert (column(future, "future_return_period", "scenario_depths") < column(today, "return_period")).all()
    assert "years_after_baseline" in codes(future)
    assert "scenario" not in today.result
    assert_named(future)


def test_a_region():
    stations = [add_station(f"R{n}", maxima=maxima({60: 1, DAY_MIN: 3}, n)) for n in range(5)]
    asked = {"simulations": 100, "return_periods": [50]}
    today, future = (done("regional", *stations, scenario=name, **asked) for name in (None, "arr-2c"))
    assert_changed(future, today, "upper_mm")
    assert_named(future)
    adopt(stations[0], future, "Council", "test")
    assert sources.depth_mm(stations[0], 60, 50) == pytest.approx(column(future)[0])


def test_an_atlas_its_places_and_its_storms():
    stations, here = add_network(), {"lat": 35.01, "lon": 137.02}
    today, future = (done("atlas", *stations, cell_km=20, scenario=name) for name in (None, "arr-2c"))
    for minutes, factor in ((60, 1.15**2), (DAY_MIN, 1.08**2)):
        cells = [StoredAtlas.of(run).layer(minutes, 100)[0] for run in (today, future)]
        assert cells[1] == pytest.approx(factor * cells[0], nan_ok=True)
    assert_named(future)
    assert "years_after_baseline" in codes(future)
    place = done("site-depths", atlas=today.pk, **here)
    for asked in ({"atlas": future.pk}, {"atlas": today.pk, "scenario": "arr-2c"}):
        assert_changed(changed := done("site-depths", **asked, **here), place)
    assert_named(changed)
    assert column(done("site-depths", atlas=future.pk, scenario="none", **here)) == pytest.approx(
        column(place)
    )
    zone = [
        done("intensity-formula", *stations[:2], depths_from="atlas", atlas=run.pk) for run in (today, future)
    ]
    assert_changed(zone[1], zone[0])
    assert_named(zone[1])
    adopt(stations[0], future, "Council", "test")
    storm = done("design-storm", stations[0], adopted=True, **BLOCK)
    assert agreement.status_of(storm).now.official
    assert storm.result["total_mm"] == pytest.approx(StoredAtlas.of(future).station_layer(DAY_MIN, 50)[0][0])


def test_an_allocated_depth_gets_the_factor_of_its_own_duration():
    days = Series.of("1981-01-01", DAY_MIN, np.random.default_rng(0).gamma(0.3, 20, 5000).round(1))
    station = add_station("D", days)
    today, future = (done("allocation", station, scenario=name, **GUMBEL) for name in (None, "arr-2c"))
    assert_changed(future, today)
    assert_named(future)
    row = next(row for row in future.result["scenario_depths"] if row["return_period"] == 50)
    then = done(
        "allocation", station, scenario="arr-2c", return_periods=[row["future_return_period"]], **GUMBEL
    )
    assert column(then)[0] == pytest.approx(row["present_mm"], rel=1e-3)
    rarity = [done("storm-rarity", station, storms=1, scenario=name, **GUMBEL) for name in (None, "arr-2c")]
    assert rarity[1].result["storms"][0]["return_period"] < rarity[0].result["storms"][0]["return_period"]
    assert_named(rarity[1])


def test_a_storm_is_built_from_the_changed_depths(station):
    today, future = (done("design-storm", station, scenario=s, **BLOCK, **GUMBEL) for s in (None, "arr-2c"))
    assert future.result["peak_mm_h"] / today.result["peak_mm_h"] == pytest.approx(1.15**2)
    assert future.result["total_mm"] / today.result["total_mm"] == pytest.approx(1.08**2)
    assert future.fits("frequency") == today.fits("frequency")
    assert_named(future)
    assert b"arr-2c" in b"".join(exports.export(future, "report").chunks)
    assert_named(done("storm-comparison", station, scenario="arr-2c", **GUMBEL))


def test_depths_under_an_hour_that_are_borrowed_get_their_own_factor():
    station, short = (
        add_station("H", maxima=maxima({60: 1, 120: 1.3})),
        {"duration_min": 60, "method": "chicago"},
    )
    scenarios.add(STEEP, "test")
    flat = done("design-storm", station, climate_factor=1.2, **short, **GUMBEL).result
    steep = done("design-storm", station, scenario="steep", **short, **GUMBEL).result
    assert steep["total_mm"] == pytest.approx(flat["total_mm"])
    assert steep["peak_mm_h"] / flat["peak_mm_h"] == pytest.approx(1.4 / 1.2, rel=0.04)


def test_an_official_source_brings_its_scenario_once(station):
    def total_mm(**given):
        return done("design-storm", station, **BLOCK, **given).result["total_mm"]

    today_mm = total_mm(**GUMBEL)
    adopt(station, done("frequency", station, scenario="arr-2c", **GUMBEL), "Council", "test")
    assert sources.depth_mm(station, DAY_MIN, 50) == pytest.approx(1.08**2 * today_mm)
    for asked, factor in ((None, 1.08**2), ("arr-2c", 1.08**2), ("mlit-2c", 1.1), ("none", 1)):
        storm = done("design-storm", station, adopted=True, scenario=asked, **BLOCK)
        assert storm.result["total_mm"] == pytest.approx(factor * today_mm)
        assert agreement.status_of(storm).now.official == (factor == 1.08**2)
        assert any("arr-2c" in notice.message for notice in storm.notices) == (factor == 1.08**2)


def test_the_standard_fills_it_in_and_a_climate_factor_still_multiplies(station):
    today = done("design-risk", station, **GUMBEL)
    standard.change({"scenario": "mlit-2c"}, "test")
    both = done("design-risk", station, climate_factor=1.2, **GUMBEL)
    assert column(both) == pytest.approx(1.32 * column(today))
    assert "scenario_and_factor" in codes(both)
    assert done("design-risk", station, scenario="none", **GUMBEL).key == today.key
    assert "scenario" not in done("design-risk").result


def test_the_standard_s_scenario_reaches_every_kind_that_designs():
    models = {name: kinds.get(name).parameters for name in kinds.names()}
    assert {name for name, model in models.items() if "scenario" in model.follows_standard} >= {
        *("frequency", "regional", "atlas", "site-depths", "intensity-formula", "design-storm"),
        *("storm-comparison", "design-risk", "allocation", "river-plan"),
    }
    assert all(
        "scenario" in model.model_fields for model in models.values() if "depths_from" in model.model_fields
    )
    rating_the_past = {"recurrence", "areal-reduction"}
    fitting = {name for name, model in models.items() if "distribution" in model.model_fields}
    assert {name for name in fitting if "scenario" not in models[name].model_fields} == rating_the_past


def test_a_scenario_that_could_change_nothing_is_refused(station):
    shape = {"u_mm_h": 7.5, "sigma_u_mm_h": 15, "k": 0.8, "hourly_mm": 80, "scenario": "mlit-2c"}
    assert "needs a station" in str(run_kind("design-storm", **shape).cause)
    assert "cannot change a storm" in str(run_kind("design-storm", station, **shape).cause)
    with pytest.raises(InputError, match=r"no scenario called “mlit”.*mlit-2c"):
        run_kind("frequency", station, scenario="mlit")


def test_a_name_keeps_its_numbers(station):
    first = scenarios.add(STEEP, "test")
    run = done("frequency", station, scenario="steep", **GUMBEL)
    assert "years_after_baseline" not in codes(run)
    scenarios.withdraw("steep", "test")
    assert_named(run, "steep")
    for changed in ({"factors": "1.5,1.2"}, {"name": "mlit-2c"}, {"name": "none"}):
        with pytest.raises(InputError, match="is taken"):
            scenarios.add(STEEP | changed, "test")
    assert scenarios.add(STEEP, "test") == first
