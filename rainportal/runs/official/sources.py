"""A station's one official source of design depths, and the depths that it gives."""

import datetime
from collections.abc import Collection, Iterable, Mapping

from django.db.models import BooleanField, Q, QuerySet
from django.db.models.expressions import RawSQL

from rainportal.gauges.models import Station
from rainportal.runs import kinds
from rainportal.runs.depths import Place, StoredDepths
from rainportal.runs.models import Adoption, ParameterSet, Run
from rainportal.runs.official import scenarios
from rainportal.runs.scenario_use import ScenarioUse


def is_source(kind: str) -> bool:
    """Whether adopting a run of this kind makes it the official source, and not only a set of parameters."""
    return kind in kinds.names() and kinds.get(kind).stored_depths is not None


def source_kinds() -> list[str]:
    return [kind for kind in kinds.names() if is_source(kind)]


def in_force(
    station_ids: Collection[int] | None = None, at: datetime.datetime | None = None
) -> QuerySet[Adoption]:
    """The adoptions of every kind that hold now, or that held at a moment."""
    found = (
        Adoption.objects.all() if station_ids is None else Adoption.objects.filter(station__in=station_ids)
    )
    if at is None:
        return found.filter(superseded_at=None)
    return found.filter(Q(superseded_at=None) | Q(superseded_at__gt=at), adopted_at__lte=at)


def adoptions(
    station_ids: Collection[int] | None = None, at: datetime.datetime | None = None
) -> dict[int, Adoption]:
    """By station id, the adoption of its official source: now, or at a moment."""
    return of_sources(in_force(station_ids, at))


def of_sources(held: Collection[Adoption] | QuerySet[Adoption]) -> dict[int, Adoption]:
    # Release 0.1.0 let a station hold a regional fit beside its frequency fit, and used only the latter.
    ordered = sorted(held, key=lambda one: (one.kind == "frequency", one.pk))
    sources = set(filter(is_source, {one.kind for one in ordered}))
    return {one.station_id: one for one in ordered if one.kind in sources}


def adoption_of(station: Station) -> Adoption | None:
    return adoptions([station.pk]).get(station.pk)


def runs_in_force(kind: str, at: datetime.datetime | None = None) -> QuerySet[Run]:
    """The runs of a kind that are adopted at any station, newest first.

    A station that is joined to a successor is in no later run, so its adoption would keep an old one for ever.
    """
    held = in_force(at=at).filter(kind=kind, station__successor=None)
    return Run.objects.finished_of(kind).filter(pk__in=held.values("run"))


def current_runs(kind: str) -> list[Run]:
    """Those in force. With none, the latest."""
    return list(runs_in_force(kind)) or list(Run.objects.finished_of(kind)[:1])


def stored_depths(run: Run, station_id: int) -> StoredDepths:
    """The depths of a run whose kind `is_source`, at a station for which it has a parameter set."""
    return with_own_scenario(present_depths(run, station_id))


def with_own_scenario(source: StoredDepths) -> StoredDepths:
    name = scenarios.own_scenario(source)
    return scenarios.UnderScenario(source, ScenarioUse(scenarios.find(name) if name else None))


def present_depths(run: Run, station_id: int) -> StoredDepths:
    """The same without the run's scenario, for a study that applies its own."""
    read = kinds.get(run.kind).stored_depths
    assert read
    return read(run, station_id)


def depth_mm(station: Station, duration_min: int, return_period: float) -> float | None:
    """The official depth. None where nothing is adopted, or the adopted source does not give this one."""
    place = station.pk, duration_min, return_period
    held = adoptions([station.pk])
    return depths_mm({pk: one.run_id for pk, one in held.items()}, [place])[place] if held else None


def depths_mm(run_ids: Mapping[int, int], places: Collection[Place]) -> dict[Place, float | None]:
    """The depths of each station's source run, given by station id.

    Most are read from its parameter sets in one query. The run is opened only for one that they do not list.
    """
    known = tabulated(run_ids, {duration for _, duration, _ in places})
    found: dict[Place, float | None] = {place: known.get(place) for place in places}
    runs: dict[int, Run] = {}
    opened: dict[int, StoredDepths] = {}
    for pk, duration, period in sorted(place for place in found if place not in known):
        if pk not in opened:
            run_id = run_ids[pk]
            runs = {run_id: runs.get(run_id) or Run.objects.defer("inputs", "result_json").get(pk=run_id)}
            opened = {pk: stored_depths(runs[run_id], pk)}
        found[pk, duration, period] = opened[pk].depth_mm(duration, period)
    return found


def tabulated(run_ids: Mapping[int, int], durations_min: Collection[int] | None = None) -> dict[Place, float]:
    """The depths that each station's run lists in its parameter sets."""
    sets = ParameterSet.objects.filter(any_of("run_id", set(run_ids.values())), any_of("station_id", run_ids))
    if durations_min is not None:
        sets = sets.filter(duration_min__in=durations_min)
    return {
        (pk, duration, period): mm
        for run_id, pk, duration, pairs in sets.order_by().values_list(
            "run", "station", "duration_min", "design_depths"
        )
        if run_ids[pk] == run_id and duration
        for period, mm in pairs
        if mm is not None
    }


def any_of(column: str, ids: Iterable[int]) -> RawSQL:
    """Django prepares a list for `__in` item by item, which for a whole network takes longer than the query."""
    return RawSQL(f"{column} = ANY(%s::bigint[])", [f"{{{','.join(map(str, ids))}}}"], BooleanField())
