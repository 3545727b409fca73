"""The `trend` study: whether the annual maxima of a whole network are changing."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import Field

from analysis.climate import NetworkTrend, StationMaxima, network_trend
from analysis.frequency import AnnualMaxima, FrequencyConfig
from analysis.frequency.notices import SHORT_RECORD_YEARS
from analysis.frequency.regional.pooling import maxima_by_duration
from analysis.messages import InputError, Notice, phrase
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome, Stations
from rainportal.studies.frequency.parameters import RecordChoices
from rainportal.studies.frequency.record import sources_of
from rainportal.studies.shared import open_findings
from rainportal.studies.shared.fields import Durations, Seed
from rainportal.studies.trend.page import page

USUAL_DURATIONS_MIN = (10, 60, 1440)
CONFIDENCE = 0.9
FEW_STATIONS = 5

RISING, FALLING, UNCLEAR = phrase("Rising"), phrase("Falling"), phrase("No clear change")

Row = dict[str, Any]
Record = tuple[Gauge, AnnualMaxima]


class TrendParameters(RecordChoices):
    basic = ("durations", "years", "split_at_site_changes")

    durations: Durations | None = Field(
        None, title="Durations (min)", description="If empty, those of 10, 60 and 1440 that the records give."
    )
    split_at_site_changes: bool = Field(
        False,
        title="A new level after each site change",
        description="So that a recorded change of site or instrument is not taken for a trend.",
    )
    seed: Seed = 0


def compute(context: Context, parameters: TrendParameters) -> Outcome:
    records = _records(context, parameters)
    result: dict[str, Any] = {"confidence": CONFIDENCE, "trends": [], "stations": [], "anomalies": []}
    for minutes, pooled in records.items():
        samples = [_sample(gauge, maxima, parameters) for gauge, maxima in pooled]
        trend = network_trend(samples, context.rng(), CONFIDENCE)
        result["trends"].append({"duration_min": minutes, **_summary(trend, samples)})
        result["stations"] += [
            {"station": gauge.code, "duration_min": minutes, "percent_per_decade": own}
            | {"years": len(sample.years), "first_year": sample.years[0], "last_year": sample.years[-1]}
            | {"lat": gauge.lat, "lon": gauge.lon}
            for (gauge, _maxima), sample, own in zip(pooled, samples, trend.own_percent, strict=True)
        ]
        result["anomalies"] += [
            {"duration_min": minutes, "year": year, "anomaly_percent": anomaly, "trend_percent": line}
            for year, anomaly, line in zip(
                trend.years, trend.anomaly_percent, trend.line_percent, strict=True
            )
        ]
    notices = list(_notices(context.gauges, records, result["trends"], parameters))
    return Outcome(result, notices, rests_on=_values(records))


def basis(context: Context, parameters: TrendParameters) -> object:
    return _values(_records(context, parameters))


def _values(records: dict[int, list[Record]]) -> object:
    return [
        [minutes, gauge.id, gauge.lat, gauge.lon, [year.year for year in maxima.used], maxima.corrected_mm]
        for minutes, pooled in records.items()
        for gauge, maxima in pooled
    ]


def _records(context: Context, parameters: TrendParameters) -> dict[int, list[Record]]:
    """By duration, the stations that have enough years."""
    config = FrequencyConfig(parameters.durations or USUAL_DURATIONS_MIN, rules=parameters.rules)
    found: dict[int, list[Record]] = {minutes: [] for minutes in config.durations_min}
    for done, gauge in enumerate(context.gauges):
        context.progress(0.9 * done / len(context.gauges))
        for minutes, maxima in maxima_by_duration(sources_of(gauge), config).items():
            if len(maxima.used) >= parameters.min_years:
                found[minutes].append((gauge, maxima))
    lacking = [minutes for minutes, pooled in found.items() if not pooled]
    if lacking and (parameters.durations or len(lacking) == len(found)):
        raise InputError(
            "No station has {years} usable years for {durations} minutes.",
            years=parameters.min_years,
            durations=lacking,
        )
    return {minutes: pooled for minutes, pooled in found.items() if pooled}


def _breaks(gauge: Gauge, start_month: int) -> list[int]:
    """The year of a change belongs to the side that has most of it."""
    return [(date.year * 12 + date.month - start_month + 6) // 12 for date, _text in gauge.site_changes]


def _sample(gauge: Gauge, maxima: AnnualMaxima, parameters: TrendParameters) -> StationMaxima:
    breaks = _breaks(gauge, parameters.year_start_month) if parameters.split_at_site_changes else []
    return StationMaxima([year.year for year in maxima.used], maxima.corrected_mm, breaks)


def _summary(trend: NetworkTrend, samples: Sequence[StationMaxima]) -> Row:
    return {
        "percent_per_decade": trend.percent_per_decade,
        "lower": trend.lower,
        "upper": trend.upper,
        "stations": len(samples),
        "station_years": sum(len(sample.years) for sample in samples),
        "first_year": trend.years[0],
        "last_year": trend.years[-1],
        "verdict": RISING if trend.lower > 0 else FALLING if trend.upper < 0 else UNCLEAR,
    }


def _notices(
    gauges: Sequence[Gauge],
    records: dict[int, list[Record]],
    trends: Sequence[Row],
    parameters: TrendParameters,
) -> Iterator[Notice]:
    used: dict[str, list[AnnualMaxima]] = {gauge.code: [] for gauge in gauges}
    changed, resampled = set(), set()
    for gauge, maxima in (record for pooled in records.values() for record in pooled):
        used[gauge.code].append(maxima)
        first, last = maxima.used[0].year, maxima.used[-1].year
        if any(first < year <= last for year in _breaks(gauge, parameters.year_start_month)):
            changed.add(gauge.code)
        if len({year.step_min for year in maxima.used}) > 1:
            resampled.add(gauge.code)
    if changed and not parameters.split_at_site_changes:
        yield Notice(
            "site_change",
            "Stations with a recorded site change inside their years: {count}, such as {codes}. Set "
            "split_at_site_changes to give each stretch its own level.",
            count=len(changed),
            codes=sorted(changed)[:5],
        )
    if resampled and not parameters.sliding_correction:
        yield Notice(
            "mixed_steps",
            "The step of the record changes at {codes}. Without the sliding correction that looks like a trend.",
            codes=sorted(resampled)[:10],
        )
    if (span := min(row["last_year"] - row["first_year"] + 1 for row in trends)) < SHORT_RECORD_YEARS:
        yield Notice(
            "short_record",
            "The records span only {years} years. A few wet or dry years can make a trend in so short a time.",
            years=span,
        )
    if few := [row["duration_min"] for row in trends if row["stations"] < FEW_STATIONS]:
        yield Notice(
            "few_stations",
            "For {durations} minutes there are under {count} stations, so a change at one site can make the trend.",
            durations=few,
            count=FEW_STATIONS,
        )
    if short := [code for code, samples in used.items() if not samples]:
        yield Notice(
            "short_gauges_left_out",
            "Stations left out, with under {years} usable years: {count}, such as {codes}.",
            years=parameters.min_years,
            count=len(short),
            codes=short[:5],
        )
    for gauge in gauges:
        yield from open_findings.of_maxima(gauge, [(maxima, None) for maxima in used[gauge.code]])


KIND = Kind(
    name="trend",
    title=phrase("Trend of the network"),
    summary=phrase("Whether the annual maxima of many stations are changing, in per cent a decade."),
    parameters=TrendParameters,
    compute=compute,
    page=page,
    main_table="trends",
    stations=Stations.MANY,
    basis=basis,
)
