"""The `recurrence` study: the intervals between heavy years, at one gauge or pooled over many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.messages import InputError, Notice, Text, phrase
from analysis.risk.recurrence import (
    Exceedances,
    Recurrence,
    geometric_chance,
    recurrence,
    recurrence_notices,
    short_limit_years,
)
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome, Stations
from rainportal.runs.models import Run
from rainportal.studies.recurrence.page import page
from rainportal.studies.recurrence.parameters import RecurrenceParameters

Row = dict[str, Any]

# The intervals allow for missing years, and this run says for itself that its data is synthetic.
_ROUTINE_WARNINGS = ("years_left_out", "incomplete_years_kept", "synthetic")


@dataclass(frozen=True)
class _Record:
    code: str
    fit: Run

    @property
    def used(self) -> list[Row]:
        return [row for row in self.fit.result["annual_maxima"] if row["used"]]

    def level(self, return_period: float) -> Row:
        return next(row for row in self.fit.result["quantiles"] if row["return_period"] == return_period)

    def exceedances(self, return_period: float) -> Exceedances:
        years, maxima_mm, flaws = (
            [row[key] for row in self.used] for key in ("year", "corrected_mm", "flaw")
        )
        level_mm = self.level(return_period)["depth_mm"]
        return Exceedances.of(years, maxima_mm, level_mm, at_least=[bool(flaw) for flaw in flaws])


def compute(context: Context, parameters: RecurrenceParameters) -> Outcome:
    records, left_out = _records(context, parameters)
    pooled, by_station = [], []
    for done, period in enumerate(parameters.return_periods):
        reached = [record.exceedances(period) for record in records]
        pooled.append(recurrence(reached, period, context.rng()))
        for record, own in zip(records, reached, strict=True):
            context.progress(0.5 + 0.5 * done / len(parameters.return_periods))
            level = record.level(period)
            by_station.append(
                {"station": record.code, "distribution": level["distribution"], "depth_mm": level["depth_mm"]}
                | _summary(recurrence([own], period, context.rng()))
            )
    return Outcome(
        {
            "duration_min": parameters.duration_min,
            "gauges": len(records),
            "summary": [_summary(found) for found in pooled],
            "stations": by_station,
            "intervals": [row for found in pooled for row in _histogram(found)],
            "annual_maxima": [row for record in records for row in _time_line(record)],
            "left_out": [{"station": code, "reason": str(cause)} for code, cause in left_out.items()],
        },
        [*_record_notices(records, left_out), *recurrence_notices(pooled, len(records))],
    )


def _records(context: Context, parameters: RecurrenceParameters) -> tuple[list[_Record], dict[str, Text]]:
    wanted = parameters.for_frequency(
        durations=[parameters.duration_min], return_periods=parameters.return_periods
    )
    records, left_out = [], {}
    for done, gauge in enumerate(context.gauges):
        context.progress(0.5 * done / len(context.gauges))
        try:
            records.append(_Record(gauge.code, context.need("frequency", wanted, [gauge])))
        except InputError as refusal:
            if len(context.gauges) == 1:
                raise
            left_out[gauge.code] = refusal.text
    if not records:
        code, cause = next(iter(left_out.items()))
        raise InputError("None of the stations can be fitted. For {code}: {cause}", code=code, cause=cause)
    return records, left_out


def _record_notices(records: Sequence[_Record], left_out: dict[str, Text]) -> Iterator[Notice]:
    for code, cause in left_out.items():
        yield Notice("station_left_out", "{code} is left out. {cause}", code=code, cause=cause)
    if len(records) == 1:
        yield from records[0].fit.notices
        return
    doubted = [r.code for r in records if any(n.code not in _ROUTINE_WARNINGS for n in r.fit.notices)]
    if doubted:
        yield Notice(
            "fit_warnings",
            "The frequency runs behind these stations have warnings of their own: {codes}.",
            codes=doubted,
        )


def _summary(found: Recurrence) -> Row:
    return {
        "return_period": found.return_period,
        "years": found.years,
        "exceedances": found.exceedances,
        "intervals": len(found.intervals_years),
        "mean_interval_years": found.mean_interval_years,
        "median_interval_years": found.median_interval_years,
        "geometric_median_years": found.geometric_median_years,
        "short_limit_years": short_limit_years(found.return_period),
        "short_intervals": found.short_intervals,
        "expected_short_intervals": found.shuffled_short_intervals,
        "clustering_p": found.clustering_p,
    }


def _histogram(found: Recurrence) -> Iterator[Row]:
    for index, observed in enumerate(found.counts):
        chance = float(geometric_chance(index + 1, found.return_period))
        yield {
            "return_period": found.return_period,
            "interval_years": index + 1,
            "observed": observed,
            "geometric": len(found.intervals_years) * chance,
            "shuffled": found.shuffled_counts[index],
        }


def _time_line(record: _Record) -> Iterator[Row]:
    for row in record.used:
        yield {
            "station": record.code,
            "year": row["year"],
            "depth_mm": row["corrected_mm"],
            "lower_bound": bool(row["flaw"]),
        }


KIND = Kind(
    name="recurrence",
    title=phrase("Recurrence intervals"),
    summary=phrase("How many years really passed between T-year rains, and whether they came in clusters."),
    parameters=RecurrenceParameters,
    compute=compute,
    page=page,
    main_table="summary",
    stations=Stations.MANY,
)
