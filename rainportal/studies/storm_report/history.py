"""What a station's past says of a storm: its previous records, and the depths that give a return period.

Reading every record of a national network would take minutes. A fit that has read the same earlier years holds
their maxima already, so it is used where there is one.
"""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.frequency.samples.windows import UNITS_PER_MM
from analysis.messages import InputError
from analysis.series import Series, new_year, year_of
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.storage.station_state import StationState
from rainportal.runs import kinds
from rainportal.runs.context import Context
from rainportal.runs.models import Run
from rainportal.studies.frequency.depths import station_fit
from rainportal.studies.frequency.stored import StoredFrequency
from rainportal.studies.shared.fields import year_range
from rainportal.studies.shared.rating import RatingFits
from rainportal.studies.storm_report.parameters import ReportParameters

_LONG_AGO = np.datetime64(datetime.date.min)


@dataclass(frozen=True)
class Record:
    depth_mm: float
    when: str
    """The end of its window, or only its year."""
    years: int
    """How many years have a value, however incomplete."""


class StationHistory:
    def __init__(self, context: Context, parameters: ReportParameters, start: np.datetime64) -> None:
        """`context` is that of the one station, and `start` is where its steps of the storm begin."""
        self._context, self._gauge, self._parameters, self._start = context, context.gauge, parameters, start
        self._year = year_of(start)
        self._imported = [one for one in self._gauge.maxima() if one.year < self._year]
        self._runs: list[Run] = []
        with suppress(InputError):
            self._runs.append(context.official(self._gauge))
        self._official = self._runs[0] if self._runs else None
        self._earlier = self._fit_of_earlier_years()

    def close(self) -> None:
        """The context keeps every run that it gave. A network's results would take over a gigabyte."""
        for run in (one for one in self._runs if one.kind == "frequency"):
            for large in ("result", "result_json", "inputs"):
                vars(run).pop(large, None)

    def records(self, durations_min: Sequence[int], recent: Sequence[Series]) -> dict[int, Record]:
        """The largest depths before the storm. `recent` is the series from shortly before the storm's year."""
        by_year = self._earlier_maxima(durations_min)
        this_year = Sources([self._before_storm(series) for series in recent])
        records = {}
        for duration_min in durations_min:
            found = []
            for windows in this_year.windows_for(duration_min):
                series = windows.series
                if (first := max(series.index_at(new_year(self._year)), 0)) < len(series):
                    last, total = windows.wettest(duration_min // series.step_min, first, len(series))
                    found += [(total / UNITS_PER_MM, str(series.stamp(last)))] * bool(total)
            if rows := by_year[duration_min] + sorted(found)[-1:]:
                depth_mm, when = max(rows, key=lambda row: row[0])
                records[duration_min] = Record(float(depth_mm), when, len(rows))
        return records

    def rating_fits(self, durations_min: Sequence[int]) -> RatingFits:
        """The official depths, or else a fit to the years before the storm. `InputError` says why there is none."""
        if self._official and (fits := RatingFits.of_official(self._official, self._gauge.id)):
            return fits
        fit = self._fit_before_storm(durations_min)
        samples = fit.result["samples"]
        return RatingFits(
            fit.pk,
            False,
            StoredFrequency(fit).distributions,
            fit.parameters["sliding_correction"],
            {row["duration_min"]: row["years"] for row in samples},
            max(row["last_year"] for row in samples),
        )

    def _earlier_maxima(self, durations_min: Sequence[int]) -> dict[int, list[tuple[float, str]]]:
        """By duration, the depth and the end of each year's largest, up to the year before the storm."""
        maxima = defaultdict(list)
        for row in self._earlier.result["annual_maxima"] if self._earlier else []:
            if row["year"] < self._year:
                maxima[row["duration_min"]].append((row["depth_mm"], row["end"] or str(row["year"])))
        if lacking := set(durations_min) - set(maxima):
            record = Sources(self._gauge.between(_LONG_AGO, new_year(self._year)).sources(), self._imported)
            for duration_min in filter(record.gives, lacking):
                maxima[duration_min] = [
                    (year.depth_mm, str(year.year if year.end is None else year.end))
                    for year in annual_maxima(record, duration_min, YearRules()).years
                    if year.depth_mm is not None
                ]
        return maxima

    def _fit_before_storm(self, durations_min: Sequence[int]) -> Run:
        parameters, fit = self._parameters, self._earlier
        unusual = [minutes for minutes in durations_min if minutes not in STANDARD_DURATIONS_MIN]
        fitted = [row["year"] for row in fit.result["annual_maxima"] if row["used"]] if fit else []
        if fit and fit is not self._official and not unusual and max(fitted) < self._year:
            return fit
        first, last = year_range(parameters.years) or (1, self._year)
        last = min(last, self._year - 1 - (parameters.year_start_month != 1))
        first = max(first, min([*self._gauge.years, *(one.year for one in self._imported)]))
        if last - first + 1 < parameters.min_years:
            raise InputError(
                "The record has fewer than {needed} years before the storm.", needed=parameters.min_years
            )
        choices = parameters.model_copy(update={"years": f"{first:04}-{last:04}"})
        try:
            made = station_fit(self._context, choices, unusual or None).run
        except InputError:
            made = station_fit(self._context, choices, None).run
        self._runs.append(made)
        return made

    def _fit_of_earlier_years(self) -> Run | None:
        """A fit whose maxima for every year before the storm's are still those of the record."""
        official = self._official
        if official and official.kind == "frequency" and self._read_the_same(official):
            return official
        latest = self._context.latest("frequency", self._parameters.for_frequency(), self._read_the_same)
        self._runs += filter(None, [latest])
        return latest

    def _read_the_same(self, fit: Run) -> bool:
        whole_years = (fit.parameters["years"], fit.parameters["year_start_month"]) == (None, 1)
        if not whole_years or not (
            self._context.repeating or fit.method_version == kinds.get(fit.kind).version
        ):
            return False
        (then,) = (
            StationState.model_validate(one) for one in fit.inputs["gauges"] if one["id"] == self._gauge.id
        )
        earlier = [
            one.between(_LONG_AGO, new_year(self._year)).holding.blocks for one in (Gauge(then), self._gauge)
        ]
        return earlier[0] == earlier[1] and then.maxima == self._gauge.holding.maxima

    def _before_storm(self, series: Series) -> Series:
        return series.window(series.start, min(series.end, self._start - self._gauge.lag(series.step_min)))
