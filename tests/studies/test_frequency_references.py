"""Reference values on real records, through the readers, the store and the study."""

import pytest

from rainportal.gauges import stations
from tests.builders import command, done, run_kind

pytestmark = [pytest.mark.realdata, pytest.mark.django_db]

# Minutes: the mean and the largest maximum, its year, Gumbel at 10 and 100 years, and GEV at 100.
HARTFORD = {
    60: (27.338, 60.452, 1985, 42.41, 63.59, 66.49),
    180: (40.943, 84.328, 2005, 59.61, 85.82, 92.48),
    360: (54.368, 119.634, 2008, 79.47, 114.72, 133.97),
    1440: (79.563, 155.956, 1982, 113.48, 161.11, 183.20),
}
# Parameters, depths at 2, 10 and 100 years, SLSC, and the jackknife estimate and error at 100.
ONAHAMA = {
    "gumbel": (
        {"location_mm": 93.48669, "scale_mm": 32.66880},
        (105.460, 167.003, 243.768),
        0.02957,
        (243.768, 13.469),
    ),
    "gev": (
        {"location_mm": 92.52494, "scale_mm": 30.58517, "shape_hosking": -0.06710},
        (103.874, 166.821, 257.353),
        0.03331,
        (257.103, 17.785),
    ),
    "sqrtet": ({"a": 146.543, "b_per_mm": 0.546166}, (102.801, 168.683, 270.958), 0.03843, (272.043, 17.131)),
}
ONAHAMA_DAYS = {"durations": [1440], "years": "1911-2020", "sliding_correction": False}


@pytest.fixture
def load(real_data):
    def load(*patterns, **options):
        paths = [path for pattern in patterns for path in sorted(real_data.glob(pattern))]
        command("import", *paths, "--station", "G", *(f"--set={k}={v}" for k, v in options.items()))
        return stations.find("G")

    return load


def depths(run, duration_min):
    return [row["depth_mm"] for row in run.result["quantiles"] if row["duration_min"] == duration_min]


def used(run, duration_min):
    rows = run.result["annual_maxima"]
    return {
        row["year"]: row["depth_mm"] for row in rows if row["used"] and row["duration_min"] == duration_min
    }


def test_hartford(load):
    station = load("records/hartford_hourly.csv.gz")
    choices = {"durations": list(HARTFORD), "years": "1959-2020", "sliding_correction": False}
    gumbel = done("frequency", station, distribution="gumbel", return_periods=[10, 100], **choices)
    gev = done("frequency", station, distribution="gev", return_periods=[100], **choices)
    for duration, (mean_mm, largest_mm, year, *design_mm) in HARTFORD.items():
        maxima = used(gumbel, duration)
        assert len(maxima) == 62
        assert sum(maxima.values()) / 62 == pytest.approx(mean_mm, abs=5e-4)
        assert max(maxima.values()) == maxima[year] == largest_mm
        assert depths(gumbel, duration) + depths(gev, duration) == pytest.approx(design_mm, abs=5e-3)
    left_out = done("frequency", station, durations=[60]).result["years_left_out"]
    assert {row["year"]: row["reason"] for row in left_out}[1958] == "A whole month is missing"


@pytest.mark.parametrize("name", ONAHAMA)
def test_onahama(load, name):
    parameters, design_mm, slsc, jackknife_mm = ONAHAMA[name]
    station = load("jma/onahama_annual_maxima.csv")
    run = done("frequency", station, distribution=name, return_periods=[2, 10, 100], **ONAHAMA_DAYS)
    (fit,), (sample,) = run.result["fits"], run.result["samples"]
    moments = [sample[key] for key in ("years", "l1_mm", "l2_mm", "t3")]
    assert moments == pytest.approx([110, 112.343636, 22.644287, 0.213778], abs=5e-7)
    assert {key: fit[key] for key in parameters} == pytest.approx(parameters, rel=2e-6, abs=5e-6)
    assert depths(run, 1440) == pytest.approx(design_mm, abs=5e-4)
    assert fit["slsc"] == pytest.approx(slsc, abs=5e-6)
    assert (fit["jackknife_mm"], fit["jackknife_error_mm"]) == pytest.approx(jackknife_mm, abs=5e-4)


def test_auto_takes_gumbel_at_onahama_as_the_steadiest_good_fit(load):
    run = done("frequency", load("jma/onahama_annual_maxima.csv"), **ONAHAMA_DAYS)
    assert [fit["distribution"] for fit in run.result["fits"] if fit["chosen"]] == ["gumbel"]


def test_uccle_serves_its_four_durations_and_corrects_only_the_fixed_day(load):
    columns = {"durations": "day:1440,hour:60,tmin:10,min:1", "sliding": "60,10,1"}
    run = done("frequency", load("records/uccle_annual_maxima.csv", **columns), distribution="gumbel")
    factors = {
        row["duration_min"]: row["corrected_mm"] / row["depth_mm"] for row in run.result["annual_maxima"]
    }
    assert factors == pytest.approx({1: 1, 10: 1, 60: 1, 1440: 8 / 7})
    assert [sample["years"] for sample in run.result["samples"]] == [35] * 4


def test_sakata_takes_its_hour_from_daily_maxima_and_its_day_from_the_series(load):
    station = load("jma/sakata_daily_19*.csv", "jma/sakata_dailymax1h_*.csv")
    run = done(
        "frequency", station, distribution="gumbel", return_periods=[2, 5, 10], sliding_correction=False
    )
    assert depths(run, 1440) == pytest.approx([83.95, 113.16, 132.51], abs=5e-3)
    assert {row["imported"] for row in run.result["annual_maxima"] if row["duration_min"] == 60} == {True}
    # Until 1962 the hourly maximum was seldom read in winter.
    assert set(range(1963, 2019)) <= set(used(run, 60)) and 1938 not in used(run, 60)


def test_seven_years_at_takahashi_are_too_short(load):
    assert "The record is too short" in str(run_kind("frequency", load("jma/takahashi/*.csv")).cause)
