import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hyetograph import Hyetograph
from analysis.storm.nested import alternating_block, chicago, chicago_position

ROOT = DepthCurve.through({60: 30.0, 240: 60.0, 4320: 30 * 72**0.5})
curves = st.dictionaries(
    st.sampled_from([5, 10, 30, 60, 180, 1440, 4320]), st.floats(1, 500), min_size=1
).map(DepthCurve.through)


def test_between_known_depths_the_curve_is_talbot_and_then_sherman():
    def talbot(t):
        return 50 * t / (t + 20)

    curve = DepthCurve.through({10: talbot(10), 60: talbot(60), 240: 2 * talbot(60)})
    assert curve.depth_mm([0, 5, 30, 120]) == pytest.approx([0, talbot(5), talbot(30), 2**0.5 * talbot(60)])


@given(curves)
def test_depth_never_falls_and_intensity_never_rises(curve):
    minutes = np.geomspace(0.5, 4320, 200)
    depths = curve.depth_mm(minutes)
    assert (np.diff(depths) > -1e-9).all()
    assert (np.diff(depths / minutes) < 1e-9).all()


def test_alternating_block_gives_the_textbook_example():
    """Chow, Maidment and Mays, Applied Hydrology: Denver's 10-year storm, i = 96.6/(t^0.97 + 13.9) in/h."""
    curve = DepthCurve.through({t: 96.6 / (t**0.97 + 13.9) * t / 60 for t in range(10, 130, 10)})
    expected = [0.024, 0.033, 0.050, 0.084, 0.178, 0.693, 0.308, 0.117, 0.063, 0.040, 0.028, 0.021]
    assert alternating_block(curve, 120, 10, 0.45).depth_mm == pytest.approx(expected, abs=0.001)


def test_chicago_by_hand():
    """With P = 30·√hours and r = ¼ of 4 hours: ¼·P(4) before the peak, and ¾·P(4t/3) in the t hours after."""
    after = 0.75 * 30 * np.sqrt(np.arange(4) / 0.75)
    assert chicago(ROOT, 240, 60, 0.25).depth_mm == pytest.approx([15, *np.diff(after)])


@given(curves, st.integers(1, 4320), st.integers(1, 120), st.floats(0, 1))
def test_total_and_peak_are_on_the_curve(curve, duration_min, step_min, position):
    aligned = chicago_position(position, duration_min, step_min)
    for blocks in (
        alternating_block(curve, duration_min, step_min, position),
        chicago(curve, duration_min, step_min, aligned),
    ):
        assert blocks.total_mm == pytest.approx(curve.depth_mm(duration_min))
        assert blocks.depth_mm.max() == pytest.approx(curve.depth_mm(min(step_min, duration_min)))
        assert (blocks.depth_mm >= 0).all()


@pytest.mark.parametrize(("position", "block"), [(0, 0), (0.25, 18), (0.5, 36), (1, 71)])
def test_every_window_of_alternating_blocks_holds_its_depth_wherever_the_peak_is(position, block):
    blocks = alternating_block(ROOT, 4320, 60, position)
    assert blocks.depth_mm.argmax() == block
    for hours in (1, 2, 5, 24, 72):
        assert blocks.wettest_mm(60 * hours) == pytest.approx(30 * hours**0.5)


def test_wettest_window_across_and_inside_steps():
    blocks = Hyetograph(10, np.array([2.0, 10, 4]))
    assert [blocks.wettest_mm(minutes) for minutes in (5, 15, 20, 60)] == [5, 12, 14, 16]
