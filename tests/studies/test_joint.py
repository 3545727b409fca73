import numpy as np
import pytest

from analysis.frequency import LMoments
from analysis.frequency.pooled.joint import fit_joint
from analysis.series import AnnualMaximum
from rainportal.runs.fits.staleness_check import StalenessCheck
from rainportal.studies.frequency.stored import StoredFrequency
from tests.atlas_networks import add_network
from tests.builders import add_station, done, run_kind


def test_each_duration_keeps_its_mean_and_shares_its_spread_and_skew():
    hour, day = np.array([10.0, 12, 15, 20, 33, 18]), np.array([50.0, 55, 61, 70, 90, 58, 66, 74])
    fits = fit_joint({60: dict(enumerate(hour)), 1440: dict(enumerate(day))})
    of_hour, of_day, fitted = LMoments.of(hour), LMoments.of(day), fits[60].lmoments
    weight = 8 * np.exp(-0.5 * (np.log(24) / 1.5) ** 2)
    assert fitted.l1 == pytest.approx(18)
    assert fitted.t == pytest.approx((of_hour.t**6 * of_day.t**weight) ** (1 / (6 + weight)))
    assert fitted.t3 == pytest.approx((8 * (6 * of_hour.t3 + 8 * of_day.t3) / 14 + 24) / 108)
    assert fits[1440].shape_hosking == fits[60].shape_hosking


@pytest.mark.django_db
def test_a_joint_depth_is_the_same_whatever_is_asked_with_it_and_rests_on_all_durations():
    (station,) = add_network(1)
    whole = done("frequency", station, distribution="joint", return_periods=[100])
    alone = done("frequency", station, distribution="joint", return_periods=[100], durations=[60])
    assert alone.result["quantiles"] == [
        row for row in whole.result["quantiles"] if row["duration_min"] == 60
    ]
    (row,) = alone.result["quantiles"]
    assert row["lower_mm"] < row["depth_mm"] < row["upper_mm"]
    again = StoredFrequency(alone).table((50.0, 100.0), 1)
    assert (again.lower_mm[0, 1], again.upper_mm[0, 1]) == pytest.approx((row["lower_mm"], row["upper_mm"]))
    storm = done("design-storm", station, distribution="joint", return_period=100, duration_min=60)
    assert storm.result["total_mm"] == pytest.approx(row["depth_mm"])

    add_station(station.code, maxima=[AnnualMaximum(1440, 2021, 300)])
    assert StalenessCheck().verdict(alone).reason
    with pytest.raises(ValueError, match="not joint"):
        run_kind("frequency", station, distribution="joint", series="peaks")


@pytest.mark.realdata
@pytest.mark.django_db
def test_onahama(real_data):
    from rainportal.gauges import stations
    from tests.builders import command

    command("import", real_data / "jma/onahama_annual_maxima.csv", "--station", "onahama")
    asked = {"years": "1991-2020", "durations": [10, 60, 1440], "return_periods": [2, 10, 100]}
    run = done("frequency", stations.find("onahama"), distribution="joint", **asked)
    expected = [13.21, 19.34, 28.78, 35.00, 51.29, 76.34, 129.5, 200.0, 308.5]
    assert [row["depth_mm"] for row in run.result["quantiles"]] == pytest.approx(expected, rel=0.002)
