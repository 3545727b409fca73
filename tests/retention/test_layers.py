"""The few offers of a merged change do to any record what the messages did one by one."""

import numpy as np
import pytest

from analysis.series import Flag, Series
from rainportal.gauges.editing.replay.record import Record
from rainportal.gauges.retention.telemetry import layered
from rainportal.gauges.storage.offers import Offer
from rainportal.gauges.storage.patches import Patch
from tests.builders import contents
from tests.retention.feeds import HOUR, START


def random_series(rng, length, flags):
    series = Series.of(START + rng.integers(9) * HOUR, 60, rng.choice([1, 1, 1, 1, 2, np.nan], length))
    series.flags[~series.holes] = rng.choice(flags, np.count_nonzero(~series.holes))
    return series


def outcome(earlier, corrected, offers):
    record = Record(earlier)
    record.take(earlier, "replace")
    record.correct(Patch(corrected, Series.of(corrected.start, 60, [np.nan])))
    refused = [len(record.take(offer.found.series[0].series, offer.conflict)) for offer in offers]
    years = [record.year(year) for year in sorted(record.years)]
    return any(refused), [
        (y.start, np.nan_to_num(y.recorded_mm, nan=-1).tolist(), y.flags.tolist()) for y in years
    ]


@pytest.mark.parametrize("seeds", [range(300), pytest.param(range(300, 10_000), marks=pytest.mark.long)])
def test_layers_leave_the_same_record_and_meet_the_same_conflicts(seeds):
    saved = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        earlier = random_series(rng, 6, [Flag.VALID, Flag.VALID, Flag.SUSPECT, Flag.REJECTED])
        if rng.random() < 0.5:
            earlier.recorded_mm[1:4], earlier.flags[1:4] = (np.nan, np.nan, 5), Flag.ACCUMULATED
        modes = rng.choice(["refuse", "keep", "replace"], 2)
        messages = [
            Offer(
                contents(
                    "A", random_series(rng, rng.integers(1, 3), [Flag.VALID] * 5 + [Flag.SUSPECT])
                ).stations[0],
                modes[int(rng.random() < 0.2)],
            )
            for _ in range(6)
        ]
        corrected, layers = random_series(rng, 1, [Flag.VALID]), layered(messages)
        assert outcome(earlier, corrected, layers) == outcome(earlier, corrected, messages), seed
        saved += len(messages) - len(layers)
    assert saved > len(seeds)
