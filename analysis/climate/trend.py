"""One trend for a whole network. A single gauge's trend is mostly noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtrit

from analysis.messages import InputError
from analysis.series import Floats


@dataclass(frozen=True)
class StationMaxima:
    """One station's annual maxima of one duration.

    Attributes:
        years: The years, each once.
        depth_mm: Their maxima, all above zero.
        breaks: The first year of each later stretch that is to have a level of its own.
    """

    years: Sequence[int]
    depth_mm: Floats
    breaks: Sequence[int] = ()


@dataclass(frozen=True)
class NetworkTrend:
    """The change of the annual maxima, in per cent a decade.

    Attributes:
        percent_per_decade: The slope that all stations share.
        lower: Its lower confidence limit.
        upper: Its upper confidence limit.
        own_percent: Each station's own slope, in the order given. NaN where no stretch has two years.
        years: The years in which any station has a maximum.
        anomaly_percent: For each of those, how far the stations lie above their levels, on average.
        line_percent: The same, as the trend gives it.
    """

    percent_per_decade: float
    lower: float
    upper: float
    own_percent: Floats
    years: tuple[int, ...]
    anomaly_percent: Floats
    line_percent: Floats


def network_trend(
    stations: Sequence[StationMaxima], rng: np.random.Generator, confidence: float = 0.9, samples: int = 2000
) -> NetworkTrend:
    """Regress ln(annual maximum) on the year, with one slope and a level for each station.

    Neighbours share storms, so the limits come from resampling whole years, all stations together. Percentiles
    of few years are too narrow, so they are widened as Student's t is wider than the normal (Hesterberg, 2015).

    Args:
        stations: The maxima of one duration at each station.
        rng: Draws the years.
        confidence: The level of the limits.
        samples: How many times the years are drawn.

    Returns:
        The trend with its limits, and each station's own.

    Raises:
        InputError: A maximum is not above zero, or the stretches are too short to have a slope.
    """
    if not all((station.depth_mm > 0).all() for station in stations):
        raise InputError("A trend in per cent needs annual maxima above zero.")
    years = np.unique(np.concatenate([station.years for station in stations]))
    owners, known, logs = _stretches(stations, years)
    x = (years - years.mean()) / 10
    dx, dy = (
        known * (v - (known * v).sum(1, keepdims=True) / known.sum(1, keepdims=True)) for v in (x, logs)
    )
    informative = int((dx != 0).any(axis=0).sum())
    if informative < 5:
        raise InputError("The stretches between site changes are too short to show a trend.")
    slope = (dx * dy).sum() / (dx * dx).sum()
    draws = rng.multinomial(len(years), np.full(len(years), 1 / len(years)), samples).astype(np.float64)
    # The years at the ends of the records carry most of the slope, so fewer count than there are.
    weights = (dx * dx).sum(0)
    effective = weights.sum() ** 2 / (weights**2).sum()
    spread = stdtrit(effective, (1 - confidence) / 2) * np.sqrt(informative / (informative - 2))
    with np.errstate(invalid="ignore", divide="ignore"):
        lower, upper = np.nanquantile(_slopes(draws, known, dx, dy), [ndtr(spread), ndtr(-spread)])
        own = np.bincount(owners, (dx * dy).sum(1)) / np.bincount(owners, (dx * dx).sum(1))
    line = slope * x
    return NetworkTrend(
        percent_per_decade=float(_percent(slope)),
        lower=float(_percent(lower)),
        upper=float(_percent(upper)),
        own_percent=_percent(own),
        years=tuple(years.tolist()),
        anomaly_percent=_percent(line + (dy - slope * dx).sum(0) / known.sum(0)),
        line_percent=_percent(line),
    )


def _stretches(stations: Sequence[StationMaxima], years: Floats) -> tuple[list[int], Floats, Floats]:
    """For each stretch: its station, and by year whether it has a maximum and that maximum's logarithm."""
    owners, rows = [], []
    for place, station in enumerate(stations):
        columns = np.searchsorted(years, station.years)
        stretch = np.searchsorted(sorted(station.breaks), station.years, side="right")
        for number in np.unique(stretch):
            row = np.full(len(years), np.nan)
            row[columns[stretch == number]] = np.log(station.depth_mm[stretch == number])
            owners.append(place)
            rows.append(row)
    return owners, np.isfinite(rows).astype(np.float64), np.nan_to_num(np.array(rows))


def _slopes(draws: Floats, known: Floats, dx: Floats, dy: Floats) -> Floats:
    """The slope for each row of `draws`, which counts how often each year was drawn. Levels are fitted anew."""
    counts, sum_x, sum_y = np.maximum(draws @ known.T, 1), draws @ dx.T, draws @ dy.T
    products = draws @ (dx * dy).sum(0) - (sum_x * sum_y / counts).sum(1)
    squares = draws @ (dx * dx).sum(0) - (sum_x * sum_x / counts).sum(1)
    return products / np.where(squares > 1e-9, squares, np.nan)


def _percent(log_ratio: ArrayLike) -> Floats:
    return 100 * np.expm1(np.asarray(log_ratio, dtype=np.float64))
