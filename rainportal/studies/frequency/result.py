"""A frequency analysis as a run's result and parameter sets."""

from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

from analysis.frequency import (
    FAMILIES,
    DurationFit,
    FrequencyAnalysis,
    FrequencyConfig,
    LMoments,
    YearMaximum,
)
from analysis.frequency.selection import reason_for
from analysis.messages import phrase
from rainportal.gauges.gauge import Gauge
from rainportal.runs.kinds import Fitted
from rainportal.studies.frequency.formulas import formula_rows

Row = dict[str, Any]

PARAMETER_NAMES = tuple(
    dict.fromkeys(
        field.name for name, family in FAMILIES.items() if name != "joint" for field in fields(family)
    )
)
SHAPE_SIGN = phrase("Hosking's sign: a negative shape is a heavy tail")


def result_of(
    analysis: FrequencyAnalysis, config: FrequencyConfig, as_first_released: bool = False
) -> dict[str, Any]:
    fits = analysis.fits.values()
    years = [(fit.duration_min, year) for fit in fits for year in fit.maxima.years]
    return {
        "climate_factor": config.climate_factor,
        "confidence": config.confidence,
        "shape_sign": SHAPE_SIGN,
        "quantiles": list(_quantiles(analysis, config)),
        "fits": [row for fit in fits for row in _candidates(fit)],
        "annual_maxima": [_maximum(duration, year) for duration, year in years if year.depth_mm is not None],
        "years_left_out": [
            {"duration_min": duration, "year": year.year, "reason": year.flaw, "coverage": year.coverage}
            for duration, year in years
            if not year.used
        ],
        "peaks": [row for fit in fits for row in _peaks(fit)],
        "samples": [_sample(fit) | asdict(analysis.trends[fit.duration_min]) for fit in fits],
        "formulas": list(formula_rows(analysis.table, config.climate_factor, as_first_released)),
    }


def parameter_sets(gauge: Gauge, analysis: FrequencyAnalysis, config: FrequencyConfig) -> list[Fitted]:
    return [
        Fitted(
            gauge,
            model=fit.distribution.name,
            values=fit.distribution.parameters
            | {"years": fit.years, "slsc": fit.chosen.slsc, "climate_factor": config.climate_factor},
            duration_min=fit.duration_min,
            design_depths_mm=dict(zip(analysis.table.return_periods, depths_mm, strict=True)),
        )
        for fit, depths_mm in zip(analysis.fits.values(), analysis.table.depth_mm, strict=True)
    ]


def _quantiles(analysis: FrequencyAnalysis, config: FrequencyConfig) -> Iterator[Row]:
    table = analysis.table
    names = ("depth_mm", "lower_mm", "upper_mm", "intensity_mm_h", "uncorrected_mm", "fitted_mm")
    columns = {name: getattr(table, name).tolist() for name in names}
    for i, (duration, fit) in enumerate(analysis.fits.items()):
        for j, period in enumerate(table.return_periods):
            yield {
                "duration_min": duration,
                "return_period": period,
                **{name: column[i][j] for name, column in columns.items()},
                "distribution": fit.distribution.name,
                "climate_factor": config.climate_factor,
            }


def _candidates(fit: DurationFit) -> Iterator[Row]:
    for candidate in fit.candidates:
        yield {
            "duration_min": fit.duration_min,
            "distribution": candidate.distribution.name,
            "slsc": candidate.slsc,
            "chosen": candidate is fit.chosen,
            "reason": reason_for(candidate, fit.candidates),
            "jackknife_mm": candidate.jackknife_mm,
            "jackknife_error_mm": candidate.jackknife_error_mm,
            **dict.fromkeys(PARAMETER_NAMES),
            **candidate.distribution.parameters,
        }


def _maximum(duration_min: int, year: YearMaximum) -> Row:
    return {
        "duration_min": duration_min,
        "year": year.year,
        "depth_mm": year.depth_mm,
        "used": year.used,
        "corrected_mm": year.corrected_mm,
        "end": year.end,
        "step_min": year.step_min,
        "imported": year.imported,
        "coverage": year.coverage,
        "suspect": year.doubtful,
        "flaw": year.flaw,
    }


def _peaks(fit: DurationFit) -> Iterator[Row]:
    if peaks := fit.peaks:
        for end, measured, corrected in zip(peaks.ends, peaks.measured_mm, peaks.corrected_mm, strict=True):
            yield {
                "duration_min": fit.duration_min,
                "end": end,
                "depth_mm": measured,
                "corrected_mm": corrected,
            }


def _sample(fit: DurationFit) -> Row:
    sample_mm, used = (fit.peaks or fit.maxima).corrected_mm, fit.maxima.used
    moments = LMoments.of(sample_mm)
    return {
        "duration_min": fit.duration_min,
        "years": fit.years,
        "first_year": used[0].year,
        "last_year": used[-1].year,
        "values": len(sample_mm),
        "l1_mm": moments.l1,
        "l2_mm": moments.l2,
        "t3": moments.t3,
        "t4": moments.t4,
    }
