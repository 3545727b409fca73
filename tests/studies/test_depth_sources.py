"""A source that is no gauge's fit serves the storms, with no change to any of them."""

import numpy as np
import pytest

from analysis.depths import Coverage, Depths
from analysis.frequency import DepthTable, FrequencyConfig, Sources, analyse
from analysis.messages import InputError, Text
from rainportal.runs.context import Context
from rainportal.runs.fits.live_source import LiveSource
from rainportal.studies import design_storm
from rainportal.studies.design_storm.parameters import DesignStormParameters
from rainportal.studies.shared import depth_sources
from tests.analysis.storm.records import maxima_in_ratio

pytestmark = pytest.mark.django_db


def talbot_mm(minutes):
    return 4860 / (minutes + 39) * minutes / 60


class Talbot:
    climate_factor = 1.0
    pool = None

    def coverage(self, also_min=()):
        return Coverage([5, 10, 20, 30, 60])

    def depths(self, durations_min, periods):
        known = talbot_mm(np.array(durations_min, dtype=float))[:, None]
        table = DepthTable(
            tuple(durations_min), tuple(periods), known, known * np.nan, known * np.nan, known, known
        )
        return Depths(table, {}, Text("A formula."))


def depth_source(context, parameters):
    return Talbot()


class FromTalbot(DesignStormParameters):
    depths_from: str = "talbot"


@pytest.fixture
def storm(monkeypatch):
    monkeypatch.setitem(depth_sources.SOURCES, "talbot", depth_sources.Source("Talbot", __name__))
    return lambda **given: design_storm.compute(Context(LiveSource(), []), FromTalbot(**given)).result


@pytest.mark.parametrize("method", ["calibrated", "alternating-block", "chicago"])
def test_a_storm_with_no_gauge_holds_the_source_s_hour(storm, method):
    assert storm(method=method, duration_min=60)["total_mm"] == pytest.approx(talbot_mm(60))


def test_a_storm_that_needs_more_than_the_source_has_is_refused(storm):
    with pytest.raises(InputError, match="up to 60 minutes only"):
        storm(method="chicago", duration_min=120)
    with pytest.raises(InputError, match="no gauge here"):
        storm(method="paper", duration_min=60)


def test_the_return_period_of_a_design_depth_is_its_own():
    config = FrequencyConfig(return_periods=(10, 50), climate_factor=1.2, bootstrap_samples=100)
    found = analyse(Sources(imported=maxima_in_ratio({10: 0.4, 60: 1})), config, np.random.default_rng(0))
    models = {minutes: fit.distribution for minutes, fit in found.fits.items()}
    depths = Depths(found.table, models, Text("A fit."), climate_factor=1.2)
    periods = [depths.return_period(row["duration_min"], row["depth_mm"]) for row in depths.quantiles]
    assert periods == pytest.approx([10, 50, 10, 50])
