"""A running total in a file of a few days is read right, asked about or warned of. The rain is synthetic."""

import re

import numpy as np
import pytest

from analysis.messages import InputError
from tests.formats.files import timed
from tests.formats.reading import refusal, series, station, values, warnings

SHAPES = [(60, 1), (60, 3), (10, 1), (5, 2), (1, 1)]


def storms(seed, step_min, days):
    """A few hours of rain each day, in whole tips of 0.5 mm."""
    rng, per_day = np.random.default_rng([seed, step_min, days]), 1440 // step_min
    wet = np.zeros((days, per_day))
    for day in wet:
        start = rng.integers(per_day // 2)
        day[start : start + rng.integers(3, 7) * per_day // 24] = 1
    wet = np.roll(wet.ravel(), rng.integers(per_day))
    wet[0] = 0
    return rng.poisson(wet * rng.gamma(2, step_min / 15, len(wet))) / 2


def counter(rain, step_min, kind):
    totals, total, dry = [], 250 * (kind == "never"), 0
    for at, depth in enumerate(rain):
        dry = 0 if depth else dry + step_min
        cleared = {"day": at * step_min % 1440 == 0, "event": dry >= 360, "never": False}[kind]
        totals.append(total := depth + total * (not cleared))
    return totals


def table(numbers, step_min):
    return timed(numbers, np.datetime64("2020-06-01T00:00") + step_min, step_min)


@pytest.mark.parametrize(("step_min", "days"), SHAPES)
@pytest.mark.parametrize("kind", ["day", "event", "never"])
def test_a_counter_never_passes_for_rain_in_silence(kind, step_min, days):
    for seed in range(4):
        text = table(counter(storms(seed, step_min, days), step_min, kind), step_min)
        try:
            said = " ".join(notice.message for notice in station(text).series[0].notices)
        except InputError as error:
            said = str(error)
        assert "cumulative" in said, seed


@pytest.mark.parametrize(("step_min", "days"), SHAPES)
@pytest.mark.parametrize(("kind", "reset_at"), [("day", "00:00"), ("event", "none"), ("never", "none")])
def test_a_counter_gives_its_rain_back_or_names_the_option_that_does(kind, reset_at, step_min, days):
    for seed in range(4):
        rain = storms(seed, step_min, days)
        text = table(counter(rain, step_min, kind), step_min)
        (found,) = station(text, cumulative=True).series
        if values(found.series)[1:] != rain[1:].tolist():
            assert any(f"reset_at={reset_at}" in notice.message for notice in found.notices), seed
        assert values(series(text, cumulative=True, reset_at=reset_at))[1:] == rain[1:].tolist(), seed


@pytest.mark.parametrize(("step_min", "days"), SHAPES)
def test_short_files_of_rain_are_read_with_no_question(step_min, days):
    for seed in range(10):
        rain = storms(seed, step_min, days)
        (found,) = station(table(rain, step_min)).series
        assert values(found.series) == rain.tolist()
        assert "possible_counter" not in {notice.code for notice in found.notices}, seed


def test_a_few_readings_that_may_be_either_are_read_with_a_warning_that_can_be_ended():
    text = timed([0, 2, 5, 5, 5, 5])
    assert series(text).total_mm == 22
    assert "possible_counter" in warnings(text)
    assert "possible_counter" not in warnings(text, cumulative=False)


@pytest.mark.parametrize(
    ("first", "step_min", "totals", "kept_mm", "cleared_mm"),
    [
        ("2020-06-01T22:00", 60, [0, 1.5, 2, 18, 24, 24], 24, 26),
        ("2020-06-01T07:00", 60, [0, 1.5, 2, 18, 24, 24], 24, 26),
        ("2020-06-01T13:30", 15, [0, 1, 3, 4, 6, 6], 6, 9),
        ("2020-06-01T05:00", 60, [0, 3, 0, *[0] * 21, 1, 2, 7, 7], 10, 12),
    ],
)
def test_the_advice_on_a_hidden_reset_leads_to_each_answer(first, step_min, totals, kept_mm, cleared_mm):
    text = timed(totals, first, step_min)
    (found,) = station(text, cumulative=True).series
    (advice,) = (notice.message for notice in found.notices if notice.code == "counter_reset_unsure")
    for time, total_mm in zip(re.findall(r"reset_at=([\w:]+)", advice), (cleared_mm, kept_mm), strict=True):
        assert series(text, cumulative=True, reset_at=time).total_mm == total_mm
        assert "counter_reset_unsure" not in warnings(text, cumulative=True, reset_at=time)


def test_a_counter_may_show_its_new_total_at_the_very_time_of_the_reset():
    text = timed([0, 6, 1, 1, 1], "2020-06-01T22:00")
    assert series(text, cumulative=True, reset_at="24:00").total_mm == 7


def test_only_a_running_total_is_cleared():
    assert "Set cumulative" in refusal(timed([0, 1, 0]), reset_at="9")


def test_a_false_zero_is_no_sign_of_a_reset_a_day_later():
    text = timed([100, 103, 0, *[103] * 23, 104])
    assert warnings(text, cumulative=True) == {"counter_dropouts"}
