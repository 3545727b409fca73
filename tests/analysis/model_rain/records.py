"""Daily records whose rain days are known."""

import numpy as np

from analysis.model_rain.depths import DepthFit, DepthLaw
from analysis.model_rain.model import RainModel, SeasonModel
from analysis.model_rain.record import ObservedSeason
from analysis.model_rain.seasons import seasons_starting
from analysis.series import DAY_MIN, Series


def random_record(years=60, chance=lambda month: 0.03, scale_mm=lambda month: 20.0, seed=1):
    """Independent days from 1901: with the month's chance 40 mm and an exponential excess, else dry."""
    rng = np.random.default_rng(seed)
    dates = np.arange("1901-01-01", f"{1901 + years}-01-01", dtype="M8[D]")
    month = dates.astype("M8[M]").astype(int) % 12 + 1
    depth_mm = np.round(40 + rng.exponential(size=len(dates)) * scale_mm(month), 1)
    return Series.of(dates[0], DAY_MIN, depth_mm * (rng.random(len(dates)) < chance(month)))


def record_with(days, first=2001, last=2010):
    """Dry but for `days`, a mapping of date to depth."""
    dates = np.arange(f"{first}-01-01", f"{last + 1}-01-01", dtype="M8[D]")
    return Series.of(dates[0], DAY_MIN, [days.get(str(date), 0.0) for date in dates])


def model_with(patterns, start="06-01", after="06-07", law=None):
    """One season with these observed rain days, and a dry rest of the year."""
    fit = DepthFit(law or DepthLaw(40.0, 20.0), 100, 1.0)

    def part(season):
        days = patterns if season.start == start else [()] * len(patterns)
        observed = tuple(ObservedSeason(2000 + 4 * i, tuple(d), (50.0,) * len(d)) for i, d in enumerate(days))
        return SeasonModel(season, observed, fit, season)

    return RainModel(40.0, tuple(map(part, seasons_starting([start, after]))))


def dates_of(chunks):
    """The simulated rain days as dates, by numpy's own calendar, and their depths."""
    chunks = list(chunks)
    year, month, day = map(np.concatenate, zip(*(chunk.dates() for chunk in chunks), strict=True))
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    dates = months.astype("M8[D]") + day - 1
    assert (dates.astype("M8[M]") == months).all(), "a day that its month does not have"
    return dates, np.concatenate([chunk.depth_mm for chunk in chunks])


def series_of(chunks, years):
    dates, depth_mm = dates_of(chunks)
    start = np.datetime64("0001-01-01")
    daily = np.zeros((np.datetime64(f"{years + 1:04}-01-01") - start).astype(int))
    daily[(dates - start).astype(int)] = depth_mm
    return Series.of(start, DAY_MIN, daily)
