"""The result of `simulation`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.model_rain.comparison import Compared, compare_counts, compare_gaps
from analysis.model_rain.occurrence import Gaps
from analysis.model_rain.pattern import PatternChance
from analysis.model_rain.seasons import THIRD_OF_SLOT
from analysis.model_rain.sediment import SedimentYield
from analysis.model_rain.summary import Summary, observed_by_slot

Row = dict[str, Any]

RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_EXCEEDANCES_NEEDED = 10
YIELD_CHANCES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999)


def summary_result(summary: Summary, maxima: Mapping[int, Compared]) -> dict[str, Any]:
    model = summary.model
    starts = [part.season.start for part in model.seasons]
    gaps = {start: compare_gaps(summary, index) for index, start in enumerate(starts)}
    return {
        "years": summary.years,
        "threshold_mm": model.threshold_mm,
        "rain_days": summary.rain_days,
        "rain_days_per_year": summary.rain_days / summary.years,
        "observed_rain_days_per_year": model.rain_days_per_year,
        "depth_per_year_mm": summary.total_mm / summary.years,
        "largest_mm": summary.maxima[1].largest,
        "seasons": [_season(summary, index) for index in range(len(starts))],
        "counts": [
            {"season": start, **row}
            for index, start in enumerate(starts)
            for row in _compared(compare_counts(summary, index), "rain_days")
        ],
        "gaps": [
            {"season": start, **row}
            for start, found in gaps.items()
            if found
            for row in _compared(found, "from_days")
        ],
        "month_thirds": _thirds(summary),
        "annual_maxima": [
            {"days": days, **row}
            for days, found in maxima.items()
            for row in _compared(found, "return_period", "_mm")
        ],
        "quantiles": [
            {"days": days, "return_period": period, "depth_mm": float(tally.quantile(1 - 1 / period))}
            for days, tally in summary.maxima.items()
            for period in RETURN_PERIODS
            if period * _EXCEEDANCES_NEEDED <= summary.years
        ],
    }


def pattern_result(chance: PatternChance) -> dict[str, Any]:
    return {
        "pattern_probability": chance.probability,
        "pattern_return_period": chance.return_period,
        "pattern_days_probability": chance.of_days,
        "pattern_depths_probability": chance.of_depths,
    }


def sediment_result(sediment: SedimentYield) -> dict[str, Any]:
    a, tallies = sediment.law.a, {1: sediment.per_year, sediment.life_years: sediment.per_life}
    return {
        "sediment": [
            {
                "period_years": years,
                "periods": t.count,
                "mean": a * t.mean,
                "sd": a * t.sd,
                "largest": a * t.largest,
            }
            for years, t in tallies.items()
        ],
        "sediment_quantiles": [
            {"period_years": years, "probability": chance, "yield": a * float(tally.quantile(chance))}
            for years, tally in tallies.items()
            for chance in YIELD_CHANCES
            if chance == 0.5 or round(min(chance, 1 - chance) * tally.count) >= 1
        ],
    }


def _season(summary: Summary, index: int) -> Row:
    part, gaps = summary.model.seasons[index], Gaps(summary.gaps[index])
    shares, counts = summary.counts[index] / summary.years, np.arange(summary.counts.shape[1])
    mean = shares @ counts
    return {
        "start": part.season.start,
        "end": part.season.end,
        "mean": mean,
        "observed_mean": part.counts.mean,
        "variance": shares @ (counts - mean) ** 2,
        "observed_variance": part.counts.variance,
        "gap_mean_days": gaps.mean_days,
        "observed_gap_mean_days": part.gaps.mean_days,
        "gap_sd_days": gaps.sd_days,
        "observed_gap_sd_days": part.gaps.sd_days,
    }


def _compared(found: Compared, at: str, unit: str = "") -> Iterator[Row]:
    keys = [at, *(name + unit for name in ("observed", "simulated", "lower", "upper"))]
    for values in zip(found.at, found.observed, found.simulated, found.lower, found.upper, strict=True):
        yield dict(zip(keys, values, strict=True))


def _thirds(summary: Summary) -> Sequence[Row]:
    observed = np.bincount(THIRD_OF_SLOT, observed_by_slot(summary.model)) / summary.model.rain_days_per_year
    simulated = np.bincount(THIRD_OF_SLOT, summary.by_slot) / max(summary.rain_days, 1)
    return [
        {"third": index + 1, "observed": observed[index], "simulated": simulated[index]} for index in range(3)
    ]
