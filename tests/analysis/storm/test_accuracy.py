import pytest

from benchmarks import storm_accuracy


@pytest.mark.realdata
def test_calibrated_storms_meet_their_targets_in_rio(real_data):
    assert storm_accuracy.rio(real_data) == []


@pytest.mark.realdata
@pytest.mark.long
def test_the_danish_gauge_meets_its_targets_from_hourly_sums_alone(real_data):
    assert storm_accuracy.denmark(real_data) == []
