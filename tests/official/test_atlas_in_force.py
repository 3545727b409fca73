"""Which atlas holds at a place, as atlases follow one another."""

import datetime

import pytest

from rainportal.gauges import stations
from rainportal.gauges.editing import lifecycle
from rainportal.runs.fits import adoption
from rainportal.runs.official import agreement
from rainportal.runs.output import exports
from rainportal.runs.recalculation import staleness
from rainportal.studies.atlas import publishing
from rainportal.studies.shared import official_marks, standard
from tests.analysis.notices import codes
from tests.atlas_networks import add_network
from tests.builders import done

pytestmark = pytest.mark.django_db
SMALL = {"durations": [10, 60, 1440], "return_periods": [10, 100], "cell_km": 20}
PLACE = {"lat": 35.02, "lon": 137.03}


@pytest.fixture
def network():
    return add_network(7, (10, 60, 1440))


def adopted_atlas(gauges, **choices):
    atlas = done("atlas", *gauges, **SMALL, **choices)
    adoption.adopt_all(adoption.of_runs([atlas.pk]), "By the board", "test")
    return atlas


def said_official(run):
    return agreement.status_of(run).now.official


def test_a_joined_station_does_not_keep_a_replaced_atlas_in_force(network):
    publishing.publish(adopted_atlas(network), "Atlas", "", "test")
    depths = done("site-depths", **PLACE)
    lifecycle.join(network[0], network[1], datetime.date(2024, 1, 1))
    staleness.refresh()
    assert (staleness.of(depths).stale, said_official(depths)) == (False, True)
    assert publishing.published()

    adopted_atlas(stations.whole_network())
    staleness.refresh()
    assert (staleness.of(depths).stale, said_official(depths)) == (True, False)
    assert publishing.published() is None


def test_a_storm_at_a_point_is_official_with_the_scenario_of_the_adopted_atlas(network):
    standard.change({"scenario": "mlit-2c"}, "test")
    adopted_atlas(network)
    for choices, official in (({}, True), ({"scenario": "none"}, False), ({"climate_factor": 1.1}, False)):
        storm = done("design-storm", depths_from="atlas", **PLACE, **choices)
        assert said_official(storm) is official
        assert (b"Not official" in b"".join(exports.export(storm, "swmm").chunks)) is not official
        assert official_marks.dss_word(storm) == ("OFFICIAL" if official else "UNOFFICIAL")


def test_a_later_atlas_that_lacks_the_station_says_so(network):
    done("atlas", *network, **SMALL)
    first = done("design-storm", network[2], depths_from="atlas")
    staleness.refresh()
    done("atlas", *network[:2], *network[3:], **SMALL)
    staleness.refresh()
    assert staleness.of(first).stale
    assert "not_in_atlas" not in codes(first.notices)
    assert "not_in_atlas" in codes(done("design-storm", network[2], depths_from="atlas").notices)
