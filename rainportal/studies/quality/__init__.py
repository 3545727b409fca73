"""The `quality` study: a station's record, checked against itself and its neighbours."""

import json
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from django.db.models import QuerySet

from analysis.frequency import YearRules, annual_maxima
from analysis.messages import Notice, phrase
from analysis.quality import Clock, Neighbour, QualityIssue, screen, screen_maxima
from analysis.quality.maxima import NeighbourMaxima
from analysis.quality.neighbours import MOST_NEIGHBOURS
from analysis.series import DAY_MIN, AnnualMaximum, Series, new_year
from rainportal.gauges.editing import findings
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.models import Finding
from rainportal.gauges.storage import writing
from rainportal.runs.context import Context
from rainportal.runs.kinds import Basins, Kind, Outcome
from rainportal.runs.models import Run
from rainportal.runs.parameters import Parameters
from rainportal.runs.retention import keeping
from rainportal.studies.frequency.record import sources_of
from rainportal.studies.quality.page import page
from rainportal.studies.shared.fields import NeighbourKm, Years, year_range

USUAL_REACH_KM = 50.0
AUTOMATIC_RUNS_KEPT = 3
_SHARED_DAYS = 10
_MOST_TRIED = 3 * MOST_NEIGHBOURS


class QualityParameters(Parameters):
    basic = ("years",)

    years: Years = None
    neighbour_km: NeighbourKm = USUAL_REACH_KM

    def covers(self, start: np.datetime64, end: np.datetime64) -> bool:
        limits = year_range(self.years)
        return not limits or bool(start < new_year(limits[1] + 1) and end > new_year(limits[0]))


def compute(context: Context, parameters: QualityParameters) -> Outcome:
    """The whole record is screened even for a few years, since the others show what is usual."""
    gauge = context.gauge
    sources = gauge.sources()
    near = _neighbours(context, sources, parameters.neighbour_km) if sources else {}
    hours = gauge.largest_hours() if context.method_version >= 2 else None
    screening = screen(sources, list(near.values()), clock_of(gauge), hours)
    maxima = gauge.maxima() if context.method_version >= 2 else []
    theirs = _neighbours_maxima(context, maxima, parameters.neighbour_km) if maxima else {}
    found = [*screening.doubts, *screen_maxima(maxima, list(theirs.values()))]
    compared = list(near | theirs)
    doubts = [doubt for doubt in found if parameters.covers(doubt.start, doubt.end)]
    result = {
        "count": len(doubts),
        "findings": [_row(gauge, doubt) for doubt in doubts],
        "neighbours": [{"station": other.code} for other in compared],
    }
    return Outcome(
        result,
        [*screening.notices, *_caveats(gauge, bool(sources or maxima), bool(compared))],
        on_finish=partial(_store, parameters, doubts, [other.id for other in compared]),
    )


def clock_of(gauge: Gauge) -> Clock:
    return Clock(gauge.utc_offset_min, gauge.day_close_hour)


def _neighbours(context: Context, sources: Sequence[Series], within_km: float) -> dict[Gauge, Neighbour]:
    """The nearest that have values in the gauge's own time."""
    gauge, near = context.gauge, {}
    start, end = min(series.start for series in sources), max(series.end for series in sources)
    # A record of a few days asks only for half of them.
    needed = min(_SHARED_DAYS, int((end - start) // np.timedelta64(2, "D")))
    for other in [other for other in context.neighbours(gauge, within_km) if other.steps][:_MOST_TRIED]:
        aligned = Neighbour.aligned(other.sources(), clock_of(other), clock_of(gauge))
        if np.count_nonzero(~aligned.days.window(start, end).holes) >= needed:
            near[other] = aligned
        context.progress(0.8 * len(near) / MOST_NEIGHBOURS)
        if len(near) == MOST_NEIGHBOURS:
            break
    return near


def _neighbours_maxima(
    context: Context, own: Sequence[AnnualMaximum], within_km: float
) -> dict[Gauge, NeighbourMaxima]:
    """Of the nearest gauges that have any of the same durations, imported or from a series."""
    durations = sorted({row.duration_min for row in own})
    near: dict[Gauge, NeighbourMaxima] = {}
    for other in context.neighbours(context.gauge, within_km)[:_MOST_TRIED]:
        sources = sources_of(other)
        used = {d: annual_maxima(sources, d, YearRules()).used for d in durations if sources.gives(d)}
        if any(used.values()):
            near[other] = {d: {year.year: year.corrected_mm for year in years} for d, years in used.items()}
        if len(near) == MOST_NEIGHBOURS:
            break
    return near


def _row(gauge: Gauge, doubt: QualityIssue) -> dict[str, object]:
    # Imported maxima are of whole years, which are given by their first and last day.
    grid = Series.of(doubt.start, doubt.step_min or DAY_MIN, [])
    return {
        "station": gauge.code,
        "check": doubt.check,
        "step_min": doubt.step_min,
        "start": grid.stamp(0),
        "end": grid.stamp(grid.index_at(doubt.end) - 1),
        "touches_maximum": doubt.touches_maximum,
        "message": str(doubt.text),
        "wording": json.dumps(doubt.text.to_json(), ensure_ascii=False),
    }


def _caveats(gauge: Gauge, has_values: bool, has_neighbours: bool) -> Iterator[Notice]:
    if not has_values:
        yield Notice("nothing_checked", "{code} has no series to check.", code=gauge.code)
    elif not has_neighbours:
        yield Notice(
            "no_neighbours",
            "{code} was checked against its own record only. To find smaller faults, give it and the gauges around it"
            " their coordinates.",
            code=gauge.code,
        )


def _store(
    parameters: QualityParameters, doubts: list[QualityIssue], neighbours: list[int], run: Run
) -> None:
    def looked_for(finding: Finding) -> bool:
        period = np.datetime64(finding.start), np.datetime64(finding.end)
        return parameters.neighbour_km >= USUAL_REACH_KM and parameters.covers(*period)

    same_question = Run.objects.filter(key=run.key).exclude(pk=run.pk)
    writing.lock(findings.lineage(run.stations[0]))
    # One that began later and finished first has seen newer values.
    if not same_question.filter(status=Run.Status.DONE, started_at__gt=run.started_at).exists():
        findings.record(run.stations[0], doubts, neighbours, looked_for)
    _delete_old_automatic(same_question)


def _delete_old_automatic(others: QuerySet[Run]) -> None:
    """Telemetry brings a run with every file. The findings are what lasts of them."""
    automatic = others.filter(queue=Run.Queue.BATCH, batch=None, kept=None).exclude(status__in=Run.UNFINISHED)
    # The run that is finishing counts as one of those kept.
    surplus = list(automatic.values_list("pk", flat=True)[AUTOMATIC_RUNS_KEPT - 1 :])
    keeping.delete_unless_kept(surplus)


KIND = Kind(
    name="quality",
    title=phrase("Quality checks"),
    summary=phrase("Doubtful values in a station's record, for an analyst to review."),
    parameters=QualityParameters,
    compute=compute,
    page=page,
    main_table="findings",
    goes_first=True,
    version=2,
    basins=Basins.NEVER,
)
