"""Each station's latest and adopted fit, and the design depths that they give.

A station's latest fit is not simply its newest run, which may be one person's trial, asked for directly or made
inside another run. It is the newest with a schedule's parameters; failing that, the newest with the adopted
fit's parameters or the defaults. Only where there is none of those is it a trial, and then it says so.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from django.conf import settings
from django.db.models import BooleanField, Max, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.utils import timezone

from analysis.messages import InputError, Text
from rainportal.gauges.models import Station
from rainportal.runs import kinds
from rainportal.runs.inputs import run_keys
from rainportal.runs.models import Adoption, ParameterSet, Run, RunStation, ScheduleStep, Standing
from rainportal.runs.parameters import parse

Choices = Literal["scheduled", "adopted", "default", "trial"]


@dataclass(frozen=True)
class LatestFit:
    run_id: int
    choices: Choices
    """Whose parameters it has."""
    adopted_run_id: int | None


@dataclass(frozen=True)
class DesignValue:
    """A depth is None where the fit does not give that duration and return period."""

    latest_run_id: int
    latest_mm: float | None
    choices: Choices
    stale_reason: Text | None
    unchecked: bool
    """Its data has changed, and whether that matters is not known yet."""
    adopted_run_id: int | None
    adopted_mm: float | None

    @property
    def trial(self) -> bool:
        return self.choices == "trial"

    @property
    def stale(self) -> bool:
        return self.stale_reason is not None

    @property
    def change(self) -> float | None:
        """The latest depth against the adopted one: 0.1 is 10% more."""
        return share_moved(self.adopted_mm, self.latest_mm)

    @property
    def moved(self) -> bool:
        return abs(self.change or 0) > settings.MOVED_SHARE


def share_moved(then_mm: float | None, now_mm: float | None) -> float | None:
    return (now_mm - then_mm) / then_mm if then_mm and now_mm is not None else None


def design_values(
    kind: str, duration_min: int, return_period: float, station_ids: Collection[int] | None = None
) -> dict[int, DesignValue]:
    """By station id, for those that have a fit of this kind. The number of queries is constant."""
    fits = latest_fits(kind, station_ids)
    latest = [fit.run_id for fit in fits.values()]
    wanted = {*latest, *(fit.adopted_run_id for fit in fits.values() if fit.adopted_run_id)}
    sets = ParameterSet.objects.filter(_of_runs(wanted), duration_min=duration_min).order_by()
    # Picked out by PostgreSQL, since decoding every station's list here takes longer than the query.
    depth_mm = RawSQL(
        "(jsonb_path_query_first(design_depths, 'strict $[*] ? (@[0] == $period)', %s::jsonb) ->> 1)::float8",
        [json.dumps({"period": return_period})],
    )
    depths_mm = {(run_id, pk): mm for run_id, pk, mm in sets.values_list("run", "station", depth_mm)}
    # As `Standing.unchecked`. After rain everywhere that is every station, too many to make a model of each.
    waits = Q(changes__gt=0, due_at__lte=timezone.now())
    doubted = Standing.objects.filter(Q(stale=True) | waits, _of_runs(latest)).annotate(waits=waits)
    standings = {run_id: found for run_id, *found in doubted.values_list("run", "cause", "waits")}
    values = {}
    for pk, fit in fits.items():
        cause, unchecked = standings.get(fit.run_id, (None, False))
        values[pk] = DesignValue(
            latest_run_id=fit.run_id,
            latest_mm=depths_mm.get((fit.run_id, pk)),
            choices=fit.choices,
            stale_reason=Text.from_json(cause) if cause else None,
            unchecked=bool(unchecked),
            adopted_run_id=fit.adopted_run_id,
            adopted_mm=depths_mm.get((fit.adopted_run_id or 0, pk)),
        )
    return values


def latest_fits(kind: str, station_ids: Collection[int] | None = None) -> dict[int, LatestFit]:
    """By station id, for a kind that works on one station."""

    def chosen(rows: QuerySet[Any]) -> QuerySet[Any]:
        return (rows if station_ids is None else rows.filter(station__in=station_ids)).order_by()

    links = chosen(RunStation.objects.filter(subject=True, run__kind=kind, run__status=Run.Status.DONE))
    newest: dict[int, dict[str, int]] = defaultdict(dict)
    trials: dict[int, int] = {}
    for pk, key, run_id, asked_for in links.values_list("station", "run__key").annotate(
        newest=Max("run"), asked_for=Max("run", filter=Q(run__made_for=None))
    ):
        newest[pk][key] = run_id
        trials[pk] = max(trials.get(pk, 0), asked_for or 0)
    official = chosen(Adoption.objects.filter(kind=kind, superseded_at=None))
    adopted = {pk: (run_id, key) for pk, run_id, key in official.values_list("station", "run", "run__key")}
    scheduled: dict[int, list[str]] = defaultdict(list)
    for pk, key in _scheduled_keys(kind, newest):
        scheduled[pk].append(key)
    defaults = run_keys(kind, newest, _filled(kind, {}))
    fits = {}
    for pk, runs in newest.items():
        adopted_run_id, adopted_key = adopted.get(pk, (None, ""))
        usual: dict[str, Choices] = {defaults[pk]: "default", adopted_key: "adopted"}
        offers: list[tuple[int, Choices]] = [(runs[key], "scheduled") for key in scheduled[pk] if key in runs]
        offers = offers[:1] or [(runs[key], choices) for key, choices in usual.items() if key in runs]
        run_id, choices = max(offers, default=(trials[pk], "trial"))
        if run_id:
            fits[pk] = LatestFit(run_id, choices, adopted_run_id)
    return fits


def _scheduled_keys(kind: str, station_ids: Collection[int]) -> Iterator[tuple[int, str]]:
    """A group's schedule comes before one for all stations, and an older step before a newer."""
    steps = ScheduleStep.objects.filter(kind=kind, schedule__enabled=True).order_by(
        "schedule__group_id", "id"
    )
    found = list(steps.values_list("schedule__group", "parameters"))
    members: dict[int | None, list[int]] = defaultdict(list, {None: list(station_ids)})
    memberships = Station.groups.through.objects.filter(group__in=[group for group, _ in found if group])
    for group_id, station_id in memberships.values_list("group", "station"):
        if station_id in station_ids:
            members[group_id].append(station_id)
    for group_id, parameters in found:
        # A step that is no longer valid says so on its schedule's page.
        with suppress(InputError):
            yield from run_keys(kind, members[group_id], _filled(kind, parameters)).items()


def _of_runs(ids: Collection[int]) -> RawSQL:
    """Django prepares a list for `__in` item by item, which for a whole network takes longer than the query."""
    return RawSQL("run_id = ANY(%s::bigint[])", [f"{{{','.join(map(str, ids))}}}"], BooleanField())


def _filled(kind: str, parameters: dict[str, Any]) -> dict[str, Any]:
    return parse(kinds.get(kind).parameters, parameters).model_dump(mode="json")
