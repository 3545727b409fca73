"""A zone's revision as the tables of a run's result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.formulas import FormulaSet
from analysis.formulas.fitting import FormFit
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.series import DAY_MIN
from rainportal.studies.formula_in_force.register import formula_rows
from rainportal.studies.intensity_formula.revision import Revision

Row = dict[str, Any]

EVERY_MINUTE_TO_MIN = 180


def tables(revision: Revision) -> dict[str, list[Row]]:
    """Every row names the zone."""
    found = {
        "formulas": _formulas(revision),
        "zones": [_zone(revision)],
        "forms": _forms(revision),
        "candidates": (row for fit in revision.fits.fits for row in _with_errors(fit.formulas, fit)),
        "quantiles": _quantiles(revision),
        "intensities": _by_minute(revision),
        "old_formulas": formula_rows(revision.old),
        "revision": _old_against_new(revision),
        "gauges": _gauges(revision),
        "gauge_depths": (
            {"station": code, **row} for code, depths in revision.design.items() for row in depths.quantiles
        ),
    }
    return {name: [{"zone": revision.name, **row} for row in rows] for name, rows in found.items()}


def _zone(revision: Revision) -> Row:
    chosen, edition = revision.fits.chosen, revision.edition
    return {
        "form": chosen.form,
        "reason": revision.fits.reasons[chosen.form],
        "rms_error": chosen.rms_error,
        "largest_error": chosen.largest_error,
        "gauges": len(revision.design),
        "through_min": ",".join(map(str, revision.fits.through_min)) or None,
        "old_edition": edition and edition.pk,
        "old_in_force_from": edition and edition.in_force_from,
        "old_source": edition and edition.source,
    }


def _formulas(revision: Revision) -> Iterator[Row]:
    """A formula that is kept from the old edition was not fitted, so it has no error."""
    factor = next(iter(revision.design.values())).climate_factor
    for row in _with_errors(revision.published, revision.fits.chosen):
        (new,) = revision.new.pieces(row["return_period"])
        kept = (row["a"], row["b"], row["n"]) != (new.a, new.b, new.n)
        unknown = {"rms_error": None, "largest_error": None} if kept else {}
        yield row | unknown | {"kept_old": kept, "climate_factor": factor}


def _with_errors(formulas: FormulaSet, fit: FormFit) -> Iterator[Row]:
    for row in formula_rows(formulas):
        rms = largest = None
        if fit.errors is not None:
            errors = fit.errors[:, fit.formulas.return_periods.index(row["return_period"])]
            rms, largest = np.sqrt(np.mean(errors**2)), np.abs(errors).max()
        yield row | {"rms_error": rms, "largest_error": largest}


def _forms(revision: Revision) -> Iterator[Row]:
    for fit in revision.fits.fits:
        yield {
            "form": fit.form,
            "chosen": fit is revision.fits.chosen,
            "reason": revision.fits.reasons[fit.form],
            "rms_error": fit.rms_error,
            "largest_error": fit.largest_error,
        }


def _quantiles(revision: Revision) -> Iterator[Row]:
    errors = revision.fits.chosen.errors
    for row, minutes in enumerate(revision.durations_min):
        for column, formula in enumerate(revision.new.formulas):
            yield {
                "duration_min": minutes,
                "return_period": formula.return_period,
                "depth_mm": revision.depth_mm[row, column],
                "intensity_mm_h": revision.depth_mm[row, column] * 60 / minutes,
                "formula_mm_h": float(formula.intensity_mm_h(minutes)),
                "error": None if errors is None else errors[row, column],
            }


def _by_minute(revision: Revision) -> Iterator[Row]:
    """Every minute up to three hours, every half hour up to a day, and then every six hours."""
    periods = revision.published.return_periods
    first, last = revision.published.range_min(*periods)
    usual = [*range(EVERY_MINUTE_TO_MIN), *range(0, DAY_MIN, 30), *range(0, last, 360)]
    minutes = sorted({first, last, *(one for one in usual if first < one < last)})
    columns = [revision.published.intensity_mm_h(period, minutes).tolist() for period in periods]
    for row, one in enumerate(minutes):
        for period, column in zip(periods, columns, strict=True):
            yield {"duration_min": one, "return_period": period, "intensity_mm_h": column[row]}


def _old_against_new(revision: Revision) -> Iterator[Row]:
    """Inside both ranges. The old formula's return period is known at the durations that were fitted."""
    old, new = revision.old, revision.new
    first, last = new.range_min(*new.return_periods)
    for period in old.return_periods:
        low, high = max(first, old.range_min(period)[0]), min(last, old.range_min(period)[1])
        usual = {low, high, *revision.durations_min, *STANDARD_DURATIONS_MIN}
        for minutes in sorted(one for one in usual if low <= one <= high):
            old_mm_h = float(old.intensity_mm_h(period, minutes))
            new_mm_h = float(new.intensity_mm_h(period, minutes)) if period in new.return_periods else np.nan
            now = later = np.nan
            if minutes in revision.durations_min:
                old_mm = np.array([old_mm_h * minutes / 60])
                (now,), (later,) = (
                    revision.return_periods_of(minutes, old_mm, today) for today in (True, False)
                )
            yield {
                "return_period": period,
                "duration_min": minutes,
                "old_mm_h": old_mm_h,
                "new_mm_h": new_mm_h,
                "change_percent": 100 * (new_mm_h / old_mm_h - 1),
                "old_return_period_now": now,
                "old_return_period_in_design": later,
                "kept_old": revision.keep_old and old_mm_h > new_mm_h,
            }


def _gauges(revision: Revision) -> Iterator[Row]:
    for gauge in revision.gauges:
        used = gauge.code in revision.design
        yield {"station": gauge.code, "name": gauge.name, "lat": gauge.lat, "lon": gauge.lon, "used": used}
