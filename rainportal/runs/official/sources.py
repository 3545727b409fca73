"""A station's one official source of design depths, and the depths that it gives."""

import datetime
from collections.abc import Collection

from django.db.models import Q, QuerySet

from rainportal.gauges.models import Station
from rainportal.runs import kinds
from rainportal.runs.depths import StoredDepths
from rainportal.runs.models import Adoption, Run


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


def stored_depths(run: Run, station_id: int) -> StoredDepths:
    """The depths of a run whose kind `is_source`, at a station for which it has a parameter set."""
    read = kinds.get(run.kind).stored_depths
    assert read
    return read(run, station_id)


def depth_mm(station: Station, duration_min: int, return_period: float) -> float | None:
    """The official depth. None where nothing is adopted, or the adopted source does not give this one."""
    adoption = adoption_of(station)
    return stored_depths(adoption.run, station.pk).depth_mm(duration_min, return_period) if adoption else None
