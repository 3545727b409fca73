import math

import pytest

from analysis.storm.predicted_ratios import predicted_ratios


def codes(notices):
    return [notice.code for notice in notices]


def test_steady_rain_and_a_heavy_hour_each_lower_the_ratio():
    usual, notices = predicted_ratios({60: 20, 360: 20 * 6**0.3, 1440: 999})
    assert (usual[15], codes(notices)) == (pytest.approx(math.exp(-0.461)), ["short_durations_unmeasured"])
    steady, _ = predicted_ratios({60: 10, 1440: 10 * 24**0.5})
    assert steady[10] == pytest.approx(math.exp(-0.647 - 0.840 * 0.2))
    heavy, _ = predicted_ratios({60: 40, 360: 40 * 6**0.3})
    assert heavy[30] == pytest.approx(math.exp(-0.204 * (1 + 0.57 * math.log(2))))


def test_beyond_the_data_it_is_held_and_says_so():
    ratios, notices = predicted_ratios({60: 90, 360: 91})
    assert ratios == pytest.approx(predicted_ratios({60: 58, 360: 58 * 6**0.16})[0])
    assert "ratios_beyond_data" in codes(notices)
