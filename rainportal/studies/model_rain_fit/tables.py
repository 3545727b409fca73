"""The model as the flat tables of a result, and back. The tables hold all that a simulation needs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from analysis.model_rain.depths import DepthFit, DepthLaw
from analysis.model_rain.model import RainModel, SeasonModel
from analysis.model_rain.occurrence import Gaps
from analysis.model_rain.record import DailyRecord, ObservedSeason
from analysis.model_rain.seasons import Season, date_of, slot_of
from analysis.model_rain.summary import MAXIMUM_DAYS, observed_maxima

Row = dict[str, Any]


def result_of(model: RainModel, record: DailyRecord, maxima_years: list[int] | None = None) -> dict[str, Any]:
    years, maxima_mm = observed_maxima(record, maxima_years)
    return {
        "threshold_mm": model.threshold_mm,
        "rain_days": int(record.rainy.sum()),
        "rain_days_per_year": model.rain_days_per_year,
        "seasons": [season_row(part) for part in model.seasons],
        "counts": [row for part in model.seasons for row in _counts(part)],
        "gaps": [row for part in model.seasons for row in _gaps(part)],
        "gaps_by_count": [row for part in model.seasons for row in _gaps_by_count(part)],
        "observed_seasons": [
            {"season": part.season.start, "year": year.year, "rain_days": len(year.days)}
            for part in model.seasons
            for year in part.observed
        ],
        "observed_days": [row for part in model.seasons for row in _days(part)],
        "annual_maxima": [
            {"days": days, "year": year, "depth_mm": depth_mm}
            for days, row in zip(MAXIMUM_DAYS, maxima_mm, strict=True)
            for year, depth_mm in zip(years, row.round(4), strict=True)
        ],
    }


def model_of(result: Mapping[str, Any]) -> RainModel:
    rain_days = defaultdict(list)
    for row in result["observed_days"]:
        rain_days[row["season"], row["year"]].append(row)
    observed = defaultdict(list)
    for row in result["observed_seasons"]:
        rows = rain_days[row["season"], row["year"]]
        days, depths_mm = (tuple(day[key] for day in rows) for key in ("day_of_season", "depth_mm"))
        observed[row["season"]].append(ObservedSeason(row["year"], days, depths_mm))

    def season(row: Mapping[str, Any]) -> SeasonModel:
        law = DepthLaw(result["threshold_mm"], row["scale_mm"], row["pareto_shape"])
        return SeasonModel(
            Season(slot_of(row["start"]), slot_of(row["end"])),
            tuple(observed[row["start"]]),
            DepthFit(law, row["pool_days"], row["exponential_p"]),
            Season(slot_of(row["pool_start"]), slot_of(row["pool_end"])),
        )

    return RainModel(result["threshold_mm"], tuple(map(season, result["seasons"])))


def season_row(part: SeasonModel) -> Row:
    counts, gaps, law = part.counts, part.gaps, part.depths.law
    return {
        "start": part.season.start,
        "end": part.season.end,
        "years": counts.years,
        "mean": counts.mean,
        "variance": counts.variance,
        "poisson_p": counts.poisson_p,
        "poisson_rejected_at": counts.rejected_at,
        "gaps": gaps.count,
        "gap_mean_days": gaps.mean_days,
        "gap_sd_days": gaps.sd_days,
        "depth_law": law.name,
        "scale_mm": law.scale_mm,
        "pareto_shape": law.shape,
        "k": law.k,
        "b_mm": law.b_mm,
        "exponential_p": part.depths.exponential_p,
        "pool_start": part.pool.start,
        "pool_end": part.pool.end,
        "pool_days": part.depths.days,
    }


def _counts(part: SeasonModel) -> Iterator[Row]:
    poisson = part.counts.poisson_share(np.arange(len(part.count_shares)))
    for r, share in enumerate(part.count_shares):
        yield {"season": part.season.start, "rain_days": r, "share": share, "poisson_share": poisson[r]}


def _gaps(part: SeasonModel) -> Iterator[Row]:
    for r, j in np.argwhere(part.gap_table):
        yield {"season": part.season.start, "rain_days": r, "gap_days": j, "count": part.gap_table[r, j]}


def _gaps_by_count(part: SeasonModel) -> Iterator[Row]:
    for r, gaps in enumerate(map(Gaps, part.gap_table)):
        if gaps.count:
            moments = {"gaps": gaps.count, "mean_days": gaps.mean_days, "sd_days": gaps.sd_days}
            yield {"season": part.season.start, "rain_days": r, **moments}


def _days(part: SeasonModel) -> Iterator[Row]:
    for year in part.observed:
        slots = part.season.slots_in(year.year).tolist()
        for day, depth_mm in zip(year.days, year.depths_mm, strict=True):
            slot = slots[day - 1]
            yield {
                "season": part.season.start,
                "year": year.year,
                "day_of_season": day,
                "date": f"{year.year + (slot < part.season.first):04}-{date_of(slot)}",
                "depth_mm": depth_mm,
            }
