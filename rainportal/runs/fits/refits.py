"""The fits that an adopted one may be compared with: those by the same method, which differ only in their data."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, Q

from rainportal.runs import kinds
from rainportal.runs.fits import latest
from rainportal.runs.models import Adoption, Run, RunStation
from rainportal.runs.official import sources

NO_PART_OF_THE_METHOD = frozenset(
    {
        *("durations", "return_periods", "life_years", "risk", "climate_factor"),
        *("confidence", "bootstrap_samples", "simulations", "seed", "cell_km"),
    }
)
"""These choose which depths are listed, scale them all, or govern only their limits."""


@dataclass(frozen=True)
class Refit:
    run_id: int
    scale: float
    """It turns the run's depths into those with the adopted fit's climate factor."""


def method_of(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {name: v for name, v in parameters.items() if v is not None and name not in NO_PART_OF_THE_METHOD}


def parameters_of(run_ids: Collection[int]) -> dict[int, dict[str, Any]]:
    return dict(Run.objects.filter(sources.any_of("id", run_ids)).order_by().values_list("id", "parameters"))


def of(
    held: Mapping[int, Adoption], known: Mapping[str, dict[int, list[latest.Offer]]] | None = None
) -> dict[int, list[Refit]]:
    """By station id, newest data first, down to the adopted run itself. `known` offers save their query.

    The adopted run is left out once it is stale, so the list is empty while nobody has fitted the newer data.
    """
    offered = _offers(held, known or {})
    ids = {one.run_id for one in held.values()} | {one.run_id for own in offered.values() for one in own}
    runs = Run.objects.filter(sources.any_of("runs_run.id", ids)).order_by()
    columns = ("started_at", "standing__stale", "standing__changes", "standing__checked_at")
    rows = list(runs.values_list("id", "parameters", *columns)) if ids else []
    parameters, states = {row[0]: row[1] for row in rows}, {row[0]: row[2:] for row in rows}
    methods = {run_id: method_of(given) for run_id, given in parameters.items()}
    found = {}
    for pk, adoption in held.items():
        started_at, stale, changes, checked_at = states[adoption.run_id]
        factor = parameters[adoption.run_id].get("climate_factor") or 1
        # A fit of the very same data can still differ, by its repair across other durations.
        since = checked_at if checked_at and not (stale or changes) else started_at
        found[pk] = [
            Refit(one.run_id, factor / (parameters[one.run_id].get("climate_factor") or 1))
            for one in offered.get(pk, [])
            if methods[one.run_id] == methods[adoption.run_id]
            and (one.current, one.started_at) > (not stale, since)
        ] + [Refit(adoption.run_id, 1)] * (not stale)
    return found


def _offers(
    held: Mapping[int, Adoption], known: Mapping[str, dict[int, list[latest.Offer]]]
) -> dict[int, list[latest.Offer]]:
    by_kind = defaultdict(list)
    for adoption in held.values():
        by_kind[adoption.kind].append(adoption)
    offered: dict[int, list[latest.Offer]] = {}
    for kind, own in by_kind.items():
        if kinds.get(kind).stations is kinds.Stations.MANY:
            pooled = {run_id: _of_the_same_stations(kind, run_id) for run_id in {one.run_id for one in own}}
            offered |= {one.station_id: pooled[one.run_id] for one in own}
        else:
            ids = [one.station_id for one in own]
            each = known[kind] if kind in known else latest.offers(kind, ids)
            offered |= {pk: each.get(pk, []) for pk in ids}
    return offered


def _of_the_same_stations(kind: str, run_id: int) -> list[latest.Offer]:
    """With other stations it is another region, unless it is a schedule's, which follows its network."""
    done = Run.objects.filter(kind=kind, status=Run.Status.DONE).order_by()
    subjects = RunStation.objects.filter(run=OuterRef("pk"), subject=True).order_by("station_id")
    pooled = done.annotate(members=ArraySubquery(subjects.values("station")))
    members, since = pooled.values_list("members", "started_at").get(pk=run_id)
    same = pooled.filter(Q(members=members) | Q(batch__firing__isnull=False), started_at__gt=since)
    rows = same.values_list("standing__stale", "started_at", "id", "key")
    return sorted(
        (latest.Offer(not stale, at, pk, key, True) for stale, at, pk, key in rows if at), reverse=True
    )
