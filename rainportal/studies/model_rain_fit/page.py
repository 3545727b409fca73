"""The page of `model-rain-fit`, with Murota and Hashino's tables 1 and 2 and their figures of gaps."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from analysis.model_rain.model import RainModel, SeasonModel
from analysis.model_rain.seasons import MONTH_OF_SLOT, SLOTS, TEN_DAY_PERIODS, Season
from analysis.model_rain.summary import observed_by_slot
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.model_rain_fit.parameters import LAW_LABELS
from rainportal.studies.model_rain_fit.tables import model_of

Rows = Sequence[Mapping[str, Any]]
_LEAP_YEAR = 2000
_FEWEST_DRAWN = 10
"""A chart of fewer gaps or maxima shows only chance."""


def page(run: Run) -> Iterator[Section]:
    model = model_of(run.result)
    marks = {None: "○", 0.05: "×", 0.01: "××"}
    rows = [
        row
        | {
            "season": span(part.season),
            "pool": span(part.pool),
            "law": LAW_LABELS[row["depth_law"]],
            "mark": None if row["poisson_p"] is None else marks[row["poisson_rejected_at"]],
        }
        for row, part in zip(run.result["seasons"], model.seasons, strict=True)
    ]
    yield _counts(model, rows, run.result["rain_days"])
    yield _gaps(model, rows)
    yield _depths(model, rows)
    yield Section(
        _("Counts beside Poisson's law"), figures=list(map(_count_figure, model.seasons)), folded=True
    )
    yield Section(
        _("Gaps by the season's number of rain days"),
        columns=[
            Column("season", _("Season from")),
            Column("rain_days", _("Rain days")),
            Column("gaps", _("Gaps")),
            Column("mean_days", _("Mean (days)"), ".1f"),
            Column("sd_days", _("Standard deviation (days)"), ".1f"),
        ],
        rows=[row | {"season": days_text(row["season"])} for row in run.result["gaps_by_count"]],
        folded=True,
    )


def span(season: Season) -> str:
    return days_text(season.start, season.end)


def days_text(*days: str) -> str:
    """A day of the year such as 05-21, or the span between two, in the reader's language."""
    dates = (datetime.date.fromisoformat(f"{_LEAP_YEAR}-{day}") for day in days)
    return " – ".join(date_format(date, "MONTH_DAY_FORMAT") for date in dates)


def _counts(model: RainModel, rows: Rows, rain_days: int) -> Section:
    return Section(
        _("Rain days by season"),
        note=_("The Poisson test of the variance over the mean: ○ passes, × fails at 5%, ×× fails at 1%."),
        facts=[
            Fact(_("Threshold (mm a day)"), model.threshold_mm, "g"),
            Fact(_("Rain days in the record"), rain_days),
            Fact(_("Rain days per year"), model.rain_days_per_year, ".2f"),
        ],
        figures=[_calendar(model)],
        columns=[
            Column("season", _("Season")),
            Column("years", _("Complete years")),
            Column("mean", _("Mean"), ".4f"),
            Column("variance", _("Variance"), ".4f"),
            Column("poisson_p", _("p"), ".4f"),
            Column("mark", _("Poisson")),
        ],
        rows=rows,
        warnings=["counts_not_poisson", "rain_days_left_out"],
    )


def _calendar(model: RainModel) -> Figure:
    firsts = np.array([period.first for period in TEN_DAY_PERIODS])
    widths = np.diff(firsts, append=SLOTS)
    observed = np.add.reduceat(observed_by_slot(model), firsts) / widths
    fitted = np.zeros(SLOTS)
    for part in model.seasons:
        fitted[part.season.slots] = part.counts.mean / len(part.season.slots)
    months = [(float(slot), str(MONTH_OF_SLOT[slot])) for slot in firsts[::3]]
    return Figure(
        _("Chance of a rain day through the year"),
        Axis(_("Month"), ticks=months, reading=lambda slot: int(MONTH_OF_SLOT[min(int(slot), SLOTS - 1)])),
        Axis(_("Chance per day"), from_zero=True),
        [
            Trace(
                _("Observed"), (firsts + widths / 2).tolist(), observed.tolist(), "bars", colour=5, width=9
            ),
            Trace(_("Seasons"), range(SLOTS + 1), [*fitted.tolist(), fitted[-1]], "steps", colour=1),
        ],
    )


def _count_figure(part: SeasonModel) -> Figure:
    counts = range(len(part.count_shares) + 1)
    return Figure(
        span(part.season),
        Axis(_("Rain days"), "category"),
        Axis(_("Share of years"), from_zero=True),
        [
            Trace(_("Observed"), counts[:-1], part.count_shares.tolist(), "bars", colour=5),
            Trace(_("Poisson"), counts, part.counts.poisson_share(counts).tolist(), "line+points", colour=1),
        ],
    )


def _gaps(model: RainModel, rows: Rows) -> Section:
    return Section(
        _("Dry days between rain days"),
        note=_(
            "Under the exponential law the standard deviation equals the mean. An excess of gaps of 0 days "
            "shows rain that persists. Seasons with fewer than ten gaps are not drawn."
        ),
        figures=[_gap_figure(part) for part in model.seasons if part.gaps.count >= _FEWEST_DRAWN],
        columns=[
            Column("season", _("Season")),
            Column("gaps", _("Gaps")),
            Column("gap_mean_days", _("Mean (days)"), ".1f"),
            Column("gap_sd_days", _("Standard deviation (days)"), ".1f"),
        ],
        rows=rows,
    )


def _gap_figure(part: SeasonModel) -> Figure:
    gaps = part.gaps
    days = range(int(np.flatnonzero(gaps.frequency)[-1]) + 1)
    return Figure(
        span(part.season),
        Axis(_("Gap (days)")),
        Axis(_("Share of gaps"), from_zero=True),
        [
            Trace(_("Observed"), days, gaps.shares[days].tolist(), "bars", colour=5),
            Trace(_("Exponential"), days, gaps.exponential_shares[days].tolist(), colour=1),
        ],
    )


def _depths(model: RainModel, rows: Rows) -> Section:
    return Section(
        _("Depths, and each season's largest day"),
        note=_(
            "p tests the exponential law against the hyperbolic. With Poisson counts the largest day follows "
            "Gumbel's law or the log-extreme law of type A. Seasons with fewer than ten maxima are not drawn."
        ),
        figures=[_maximum_figure(p) for p in model.seasons if np.count_nonzero(p.rain_days) >= _FEWEST_DRAWN],
        columns=[
            Column("season", _("Season")),
            Column("pool", _("Fitted on")),
            Column("pool_days", _("Rain days")),
            Column("law", _("Law"), phrases=True),
            Column("exponential_p", _("p"), ".3f"),
            Column("scale_mm", _("Scale (mm)"), ".1f"),
            Column("k", "k", ".2f"),
            Column("b_mm", _("b (mm)"), ".1f"),
        ],
        rows=rows,
        warnings=["few_rain_days", "hyperbolic_is_exponential", "depth_tail_limited"],
    )


def _maximum_figure(part: SeasonModel) -> Figure:
    maxima_mm = sorted((max(year.depths_mm) for year in part.observed if year.days), reverse=True)
    periods = [(len(part.observed) + 1) / rank for rank in range(1, len(maxima_mm) + 1)]
    depths_mm = np.linspace(part.depths.law.threshold_mm, 1.2 * maxima_mm[0], 60)

    def curve(cdf: Any) -> list[float | None]:
        return [1 / chance if chance > 1e-3 else None for chance in 1 - cdf(depths_mm)]

    return Figure(
        span(part.season),
        Axis(_("Return period (years)"), "log"),
        Axis(_("Largest day (mm)")),
        [
            Trace(_("Observed"), periods, maxima_mm, "points"),
            Trace(_("Model"), curve(part.maximum_cdf), depths_mm.tolist()),
            Trace(_("With Poisson counts"), curve(part.poisson_maximum_cdf), depths_mm.tolist(), "dashed"),
        ],
    )
