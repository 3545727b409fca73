import pytest

from benchmarks import storm_accuracy


@pytest.mark.realdata
def test_calibrated_storms_meet_their_targets_in_rio(real_data):
    assert storm_accuracy.rio(real_data) == []
