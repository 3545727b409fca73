"""The `quality` study: a station's record, checked against itself and its neighbours."""

import json
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from django.db.models import QuerySet

from analysis.messages import Notice, phrase
from analysis.quality import Clock, Neighbour, QualityIssue, screen
from analysis.quality.neighbours import MOST_NEIGHBOURS
from analysis.series import Series, new_year
from rainportal.gauges.editing import findings
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.models import Finding
from rainportal.gauges.storage import writing
from rainportal.runs.context import Context
from rainportal.runs.kinds import Basins, Kind, Outcome
from rainportal.runs.models import Run
from rainportal.runs.parameters import Parameters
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
    screening = screen(sources, list(near.values()), clock_of(gauge))
    doubts = [doubt for doubt in screening.doubts if parameters.covers(doubt.start, doubt.end)]
    result = {
        "count": len(doubts),
        "findings": [_row(gauge, doubt) for doubt in doubts],
        "neighbours": [{"station": other.code} for other in near],
    }
    return Outcome(
        result,
        [*screening.notices, *_caveats(gauge, bool(near))],
        on_finish=partial(_store, parameters, doubts, [other.id for other in near]),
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


def _row(gauge: Gauge, doubt: QualityIssue) -> dict[str, object]:
    grid = Series.of(doubt.start, doubt.step_min, [])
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


def _caveats(gauge: Gauge, has_neighbours: bool) -> Iterator[Notice]:
    if not gauge.steps:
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
    automatic = others.filter(queue=Run.Queue.BATCH, batch=None).exclude(status__in=Run.UNFINISHED)
    # The run that is finishing counts as one of those kept.
    surplus = list(automatic.values_list("pk", flat=True)[AUTOMATIC_RUNS_KEPT - 1 :])
    Run.objects.filter(pk__in=surplus).delete()


KIND = Kind(
    name="quality",
    title=phrase("Quality checks"),
    summary=phrase("Doubtful values in a station's record, for an analyst to review."),
    parameters=QualityParameters,
    compute=compute,
    page=page,
    main_table="findings",
    goes_first=True,
    basins=Basins.NEVER,
)
