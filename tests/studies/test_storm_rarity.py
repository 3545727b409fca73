import numpy as np
import pytest
from scipy import stats

from analysis.frequency import Gumbel
from analysis.messages import InputError
from analysis.series import Flag
from rainportal.runs import kinds
from rainportal.runs.parameters import parse
from rainportal.studies.storm_rarity import RarityParameters
from tests.analysis.frequency.records import gumbel_depths, imported, lose, one_storm_a_year, put, showery
from tests.analysis.notices import codes
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db

DEPTHS_MM = gumbel_depths(30)


@pytest.mark.parametrize("time", ["1990-07-15T01:00", "1990/07/15", "1990-07-16T08:00+09:00"])
def test_a_storm_is_rated_against_the_corrected_fit(time):
    station = add_station("A", one_storm_a_year(DEPTHS_MM))
    run = done("storm-rarity", station, time=time, durations=[60], distribution="gumbel")
    # The maxima are corrected. The storm is not, since the hours beside it were dry.
    (row,), fit = run.result["rarity"], Gumbel.fit(DEPTHS_MM * 8 / 7)
    assert row["return_period"] == pytest.approx(
        1 / stats.gumbel_r.sf(DEPTHS_MM[9], fit.location_mm, fit.scale_mm)
    )
    assert row["lower_years"] < row["return_period"] < row["upper_years"]
    assert (row["end"], row["depth_mm"]) == ("1990-07-15T01:00", DEPTHS_MM[9])
    assert row["rank"] == np.sum(DEPTHS_MM[9] <= DEPTHS_MM)


@pytest.mark.parametrize(
    ("day_after_mm", "corrected_mm"), [(10, 298), (100, 288 * 8 / 7), (np.nan, 288 * 8 / 7)]
)
def test_a_corrected_depth_is_no_more_than_the_steps_around_it_held(day_after_mm, corrected_mm):
    series = put(one_storm_a_year(DEPTHS_MM, step_min=1440), "2010-07-24", 6, 288)
    put(series, "2010-07-26", day_after_mm, flag=Flag.MISSING if np.isnan(day_after_mm) else Flag.VALID)
    run = done(
        "storm-rarity", add_station("A", series), time="2010-07-25", durations=[1440], distribution="gumbel"
    )
    (row,) = run.result["rarity"]
    assert (row["corrected_mm"], row["rank"]) == (pytest.approx(corrected_mm), 1)


def test_a_storm_is_rated_first_by_the_years_before_it():
    station = add_station("A", one_storm_a_year([*DEPTHS_MM, 400], step_min=1440))
    asked = {"durations": [1440], "distribution": "gumbel", "sliding_correction": False}
    run = done("storm-rarity", station, time="2011-07-15", **asked)
    (row,) = run.result["rarity"]
    for suffix, sample in (("_before", DEPTHS_MM), ("", np.append(DEPTHS_MM, 400))):
        fit = Gumbel.fit(sample)
        expected = 1 / stats.gumbel_r.sf(400, fit.location_mm, fit.scale_mm)
        assert row[f"return_period{suffix}"] == pytest.approx(expected)
    facts = next(iter(kinds.get("storm-rarity").page(run))).facts
    assert [fact.text for fact in facts if "Return period" in fact.label] == [
        "over 90 years",
        "over 93 years",
    ]
    (early,) = done("storm-rarity", station, time="1985-07-15", **asked).result["rarity"]
    assert early["in_fit"] and early["record_years_before"] is None


def test_a_cloudburst_and_a_long_soak_are_each_rarest_at_their_own_duration():
    series = put(put(showery(), "1990-08-01T00:00", 60), "2000-10-01T00:00", *[9] * 24)
    run = done(
        "storm-rarity", add_station("A", series), durations=[60, 1440], storms=3, distribution="gumbel"
    )
    storms = run.result["storms"]
    assert {(row["end"][:7], row["duration_min"]) for row in storms[:2]} == {
        ("1990-08", 60),
        ("2000-10", 1440),
    }
    assert len({row["end"][:10] for row in storms}) == 3
    assert [row["return_period"] for row in storms] == sorted(
        (r["return_period"] for r in storms), reverse=True
    )
    assert len(run.result["rarity"]) == 6


def test_a_storm_outside_the_fitted_years_can_be_rated_and_a_hole_in_it_is_said():
    series = lose(
        put(one_storm_a_year(DEPTHS_MM), "2010-07-15T02:00", 40), "2010-07-15T01:00", "2010-07-15T02:00"
    )
    run = done(
        "storm-rarity", add_station("A", series), time="2010-07-15T02:00", years="1981-2005", durations=[180]
    )
    (row,) = run.result["rarity"]
    assert (row["depth_mm"], row["lower_bound"]) == (pytest.approx(DEPTHS_MM[-1] + 40), True)
    assert "storm_incomplete" in codes(run.notices)


def test_an_old_storm_is_rated_only_where_a_series_covers_it():
    daily = one_storm_a_year(DEPTHS_MM, step_min=1440)
    station = add_station("A", daily, one_storm_a_year(DEPTHS_MM[15:], first_year=1996))
    run = done("storm-rarity", station, time="1985-07-15", durations=[60, 1440])
    assert [(row["duration_min"], row["end"]) for row in run.result["rarity"]] == [(1440, "1985-07-15")]
    assert "storm_not_recorded" in codes(run.notices)


@pytest.mark.parametrize("time", ["1990-01-01T00:00", "1900-07-15T00:00", "2300-07-15T00:00"])
def test_a_time_with_no_rain_fails(time):
    run = run_kind("storm-rarity", add_station("A", one_storm_a_year(DEPTHS_MM)), time=time, durations=[60])
    assert "no rain within 24 hours" in str(run.cause)


@pytest.mark.parametrize("time", ["19900715", 1990, "July", "1990-13-01"])
def test_a_time_that_is_not_spelled_out_is_refused(time):
    with pytest.raises(InputError, match="is not a time"):
        parse(RarityParameters, {"time": time})


def test_annual_maxima_alone_hold_no_storm():
    assert "no series" in str(run_kind("storm-rarity", add_station("A", maxima=imported(DEPTHS_MM))).cause)
