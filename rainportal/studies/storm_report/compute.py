import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import mode
from typing import Any

import numpy as np
import shapely

from analysis.basin.observed import PeriodRain, WettestWindow
from analysis.climate.scenario import Scenario
from analysis.messages import InputError, Notice, or_refusal
from analysis.series import DAY_MIN, Series, new_year, year_of
from rainportal.formats.geo.shapes import Shape, write_geojson
from rainportal.gauges import basins
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.kinds import Outcome
from rainportal.studies.frequency.figures import is_beyond_record
from rainportal.studies.shared.rating import RatingFits
from rainportal.studies.shared.scenarios import use_scenario
from rainportal.studies.storm_report.history import Record, StationHistory
from rainportal.studies.storm_report.parameters import ReportParameters

OUTLINES = "basins.geojson"
_CODES_NAMED = 20
_DAY = np.timedelta64(1, "D")
_LONG_AGO, _FAR_OFF = new_year(2), new_year(9999)

Row = dict[str, Any]


@dataclass
class _Tables:
    gauges: list[Row] = field(default_factory=list)
    rarity: list[Row] = field(default_factory=list)
    passed: list[Row] = field(default_factory=list)
    hyetographs: list[Row] = field(default_factory=list)
    doubts: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The stations that each warning is for."""


def compute(context: Context, parameters: ReportParameters) -> Outcome:
    offset_min = mode(gauge.utc_offset_min for gauge in context.gauges)
    start, end = _period(context.gauges, parameters, offset_min)
    use_scenario(context, parameters.scenario)
    tables = _Tables()
    for done, gauge in enumerate(context.gauges):
        context.progress(done / len(context.gauges))
        ahead = np.timedelta64(gauge.utc_offset_min - offset_min, "m")
        _add(tables, context.at(gauge), parameters, start + ahead, end + ahead)
    if not tables.hyetographs:
        raise InputError("No station has a value between {start} and {end}.", start=start, end=end)
    gauges = sorted(
        tables.gauges, key=lambda row: (row["total_mm"] is None, -(row["total_mm"] or 0), row["station"])
    )
    result = {
        "start": start,
        "end": end,
        "utc_offset_min": offset_min,
        "gauges": gauges,
        "rarity": tables.rarity,
        "thresholds_passed": tables.passed,
        "hyetographs": tables.hyetographs,
    }
    outlines = list(_outlines([gauge for gauge in context.gauges if gauge.is_basin]))
    files = {OUTLINES: write_geojson(outlines)} if outlines else {}
    return Outcome(result, list(_notices(tables.doubts)), files=files)


def _period(
    gauges: Sequence[Gauge], parameters: ReportParameters, offset_min: int
) -> tuple[np.datetime64, ...]:
    """On the clock of most stations. By default it ends with their data, so that the run can be repeated."""

    def on_clock(time: datetime.datetime) -> np.datetime64:
        zone = datetime.timezone(datetime.timedelta(minutes=offset_min))
        return np.datetime64(time.astimezone(zone).replace(tzinfo=None) if time.tzinfo else time, "m")

    length = np.timedelta64(parameters.length_min, "m")
    if parameters.start:
        return on_clock(parameters.start), on_clock(parameters.start) + length
    if parameters.end:
        return on_clock(parameters.end) - length, on_clock(parameters.end)
    latest = _LONG_AGO
    for gauge in gauges:
        ahead = np.timedelta64(gauge.utc_offset_min - offset_min, "m")
        # Most end together, and then have no later year to look into.
        later = gauge.between(latest + ahead - max(gauge.lag(DAY_MIN), 0 * _DAY), _FAR_OFF).end
        latest = latest if later is None else max(latest, later - ahead)
    if latest == _LONG_AGO:
        raise InputError("None of the stations has a series.")
    return latest - length, latest


def _add(
    tables: _Tables, context: Context, parameters: ReportParameters, start: np.datetime64, end: np.datetime64
) -> None:
    gauge = context.gauge
    # A window that ends in the storm's year may begin in the year before.
    reach = np.timedelta64(parameters.length_min, "m") + 2 * _DAY
    recent = gauge.between(new_year(year_of(start - _DAY)) - reach, end + 2 * _DAY).sources()
    rain = PeriodRain.of(recent, start, end, gauge.day_close_hour)
    row: Row = {
        "station": gauge.code,
        "name": gauge.name,
        "lat": gauge.lat,
        "lon": gauge.lon,
        "basin": gauge.is_basin,
    }
    row |= dict.fromkeys(
        ("step_min", "total_mm", "missing_min", "return_period", "fit_years", "rarest_duration_min")
    )
    row |= {
        "new_record": False,
        "threshold_passed": False,
        "open_findings": _open_findings(gauge, start, end),
    }
    tables.gauges.append(row)
    if rain is None:
        tables.doubts["silent"].append(gauge.code)
        return
    series = rain.series
    windows = rain.wettest(parameters.durations_min)
    history = StationHistory(context, parameters, series.start + gauge.lag(series.step_min))
    durations_min = [window.duration_min for window in windows]
    records, found = history.records(durations_min, recent), or_refusal(history.rating_fits, durations_min)
    history.close()
    fits = None if isinstance(found, InputError) else found
    scenario = context.climate.scenario
    context.climate.record([], fits.last_year if fits else None, 1)
    rated = [_rated(gauge, one, records.get(one.duration_min), fits, scenario) for one in windows]
    passed = list(_passed(gauge, rain, windows, parameters))
    rarest = max((one for one in rated if one["rated"]), key=lambda one: one["return_period"], default={})
    row |= {
        "step_min": series.step_min,
        "total_mm": series.total_mm,
        "missing_min": rain.missing_min,
        "return_period": rarest.get("return_period"),
        "fit_years": rarest.get("fit_years"),
        "rarest_duration_min": rarest.get("duration_min"),
        "new_record": any(one["new_record"] for one in rated),
        "threshold_passed": bool(passed),
        "depths_run": fits and fits.run_id,
        "official": fits and fits.official,
    }
    row |= {f"max_{one['duration_min']}_mm": one["depth_mm"] for one in rated}
    tables.rarity += rated
    tables.passed += passed
    tables.hyetographs.append(_hyetograph(gauge, series))
    doubts = {
        "gaps": rain.missing_min,
        "findings": row["open_findings"] or any(window.doubtful for window in windows),
        "unrated": not rarest,
        "far": any(
            one["rated"] and is_beyond_record(one["return_period"], one["fit_years"]) for one in rated
        ),
    }
    for name in filter(doubts.get, doubts):
        tables.doubts[name].append(gauge.code)


def _rated(
    gauge: Gauge,
    window: WettestWindow,
    record: Record | None,
    by: RatingFits | None,
    scenario: Scenario | None,
) -> Row:
    period = _period_by(by and by.under(scenario), window)
    return {
        "station": gauge.code,
        "duration_min": window.duration_min,
        "depth_mm": window.depth_mm,
        "end": window.end if window.depth_mm else None,
        "return_period": period,
        **({"return_period_today": _period_by(by, window)} if scenario else {}),
        "fit_years": by and by.record_years.get(window.duration_min),
        "rated": period is not None,
        "lower_bound": window.incomplete,
        "suspect": window.doubtful,
        "record_mm": record and record.depth_mm,
        "record_end": record and record.when,
        "record_years": record and record.years,
        "new_record": bool(record and window.depth_mm > record.depth_mm),
    }


def _period_by(fits: RatingFits | None, window: WettestWindow) -> float | None:
    period = fits.return_period(window) if fits else None
    # A depth above a fit's upper bound has no finite return period, and must still sort as the rarest.
    return None if period is None or math.isnan(period) else min(period, 1e6)


def _passed(
    gauge: Gauge, rain: PeriodRain, windows: Sequence[WettestWindow], parameters: ReportParameters
) -> Iterator[Row]:
    """Rain that reaches a threshold in a shorter time has reached it in the threshold's own."""
    series = rain.series
    for duration_min, least_mm in parameters.thresholds_mm:
        within_min = min(duration_min // series.step_min, len(series)) * series.step_min
        own = [window for window in windows if window.duration_min == within_min]
        for window in own or rain.wettest([within_min] if within_min else []):
            if window.depth_mm >= least_mm:
                yield {"station": gauge.code, "duration_min": duration_min, "threshold_mm": least_mm} | {
                    "depth_mm": window.depth_mm,
                    "end": window.end,
                }


def _open_findings(gauge: Gauge, start: np.datetime64, end: np.datetime64) -> int:
    return sum(
        bool(np.datetime64(one.start, "m") < end and np.datetime64(one.end, "m") > start)
        for one in gauge.open_findings()
    )


def _hyetograph(gauge: Gauge, series: Series) -> Row:
    """A row with a column for each hour or day, named by its stamp."""
    shown = series.summed(max(series.step_min, 60))
    stamps = np.datetime_as_string(shown.stamps()).tolist()
    return {"station": gauge.code, "step_min": shown.step_min} | dict(
        zip(stamps, shown.depth_mm.tolist(), strict=True)
    )


def _outlines(areas: Sequence[Gauge]) -> Iterator[Shape]:
    shapes: dict[int, shapely.Geometry] = {}
    for area in areas:
        assert area.holding.basin
        if area.id not in shapes:
            shapes |= basins.shapes_by_station(area.holding.basin.definition)
        yield Shape(area.code, shapes[area.id], {"has_parts": bool(area.holding.basin.parts)})


def _notices(doubts: dict[str, list[str]]) -> Iterator[Notice]:
    def named(name: str) -> list[str]:
        return doubts[name][:_CODES_NAMED] + ["…"] * (len(doubts[name]) > _CODES_NAMED)

    notices = [
        Notice(
            "storm_suspect",
            "The storm's values are suspect, estimated or under an open finding at: {codes}.",
            codes=named("findings"),
        ),
        Notice(
            "storm_incomplete",
            "Values are missing, so depths and return periods are lower bounds, at: {codes}.",
            codes=named("gaps"),
        ),
        Notice("storm_not_recorded", "No values in the period at: {codes}.", codes=named("silent")),
        Notice(
            "storm_not_rated",
            "No return period, for lack of official depths and of enough years before the storm, at: {codes}.",
            codes=named("unrated"),
        ),
        Notice(
            "storm_beyond_record",
            "A return period is more than three times the record, and so very uncertain, at: {codes}.",
            codes=named("far"),
        ),
    ]
    return (notice for notice in notices if notice.text.values["codes"])
