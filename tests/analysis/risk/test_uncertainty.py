import numpy as np
import pytest

from analysis.frequency import ANNUAL_FAMILIES, Bootstrap
from analysis.risk.life import return_period_for
from analysis.risk.uncertainty import depth_for_expected_risk, expected_risk

Gumbel = ANNUAL_FAMILIES["gumbel"]


def test_the_risk_is_averaged_over_whole_lives():
    two = Gumbel(np.array([[80.0], [100.0]]), np.array([[20.0], [20.0]]))
    by_hand = 1 - (np.exp(-30 * np.exp(-6)) + np.exp(-30 * np.exp(-5))) / 2
    assert expected_risk(two, 200, 30) == pytest.approx(by_hand)
    assert depth_for_expected_risk(two, by_hand, 30) == pytest.approx(200)


def test_it_is_the_risk_that_designs_from_short_records_really_run():
    rng = np.random.default_rng(2)
    truth, period = Gumbel(90.0, 30.0), return_period_for(30, 0.1)
    designs_mm = Gumbel.fit(truth.quantile(rng.random((20_000, 20)))).depth_mm(period)
    really = np.mean(1 - truth.cdf(designs_mm) ** 30)

    record_mm = truth.quantile(rng.random(20))
    fitted = Gumbel.fit(record_mm)
    plausible = Bootstrap(rng, 4000).plausible(fitted, record_mm)
    assert really > 0.15
    assert expected_risk(plausible, float(fitted.depth_mm(period)), 30) == pytest.approx(really, abs=0.01)
