"""Each station's latest and official design depth, and how far newer data has moved the official one."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from django.conf import settings
from django.db.models import Max, Min, Q
from django.db.models.expressions import RawSQL

from analysis.messages import Text
from rainportal.runs.fits import latest, refits
from rainportal.runs.fits.latest import Choices as Choices
from rainportal.runs.fits.latest import LatestFit as LatestFit
from rainportal.runs.fits.latest import latest_fits as latest_fits
from rainportal.runs.models import Adoption, ParameterSet, Standing
from rainportal.runs.official import scenarios, sources
from rainportal.runs.official.agreement import SAME_WITHIN

_Depths = dict[tuple[int, int], float | None]
"""By run and station. None where the run has the duration, and does not list the return period."""


# Not frozen, which would take four times as long to make, and the network page makes one for every station.
@dataclass(slots=True, unsafe_hash=True)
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
    """The official depth, from a source of any kind."""
    refit_run_id: int | None = None
    """The fit by the adopted method that has read the newest data. None while the adopted fit is stale and alone."""
    refit_mm: float | None = None
    """Its depth, with the adopted fit's climate factor."""
    scenario: str | None = None
    """The climate scenario of the latest depth. The next is that of the official one."""
    adopted_scenario: str | None = None

    @property
    def official(self) -> bool:
        """Whether the latest depth is the official one."""
        latest_mm, adopted_mm = self.latest_mm, self.adopted_mm
        return bool(latest_mm and adopted_mm and math.isclose(latest_mm, adopted_mm, rel_tol=SAME_WITHIN))

    @property
    def awaits_refit(self) -> bool:
        """Its data has changed since the adoption, and no fit by the adopted method says by how much."""
        return self.adopted_mm is not None and self.refit_mm is None

    @property
    def trial(self) -> bool:
        return self.choices == "trial"

    @property
    def stale(self) -> bool:
        return self.stale_reason is not None

    @property
    def change(self) -> float | None:
        """What newer data makes of the official depth, by the same method: 0.1 is 10% more."""
        return share_moved(self.adopted_mm, self.refit_mm)

    @property
    def moved(self) -> bool:
        change = share_moved(self.adopted_mm, self.refit_mm)
        return change is not None and abs(change) > settings.MOVED_SHARE


def share_moved(then_mm: float | None, now_mm: float | None) -> float | None:
    return (now_mm - then_mm) / then_mm if then_mm and now_mm is not None else None


def design_values(
    kind: str, duration_min: int, return_period: float, station_ids: Collection[int] | None = None
) -> dict[int, DesignValue]:
    """By station id, for those that have a fit of this kind or an official source.

    The number of queries does not grow with the stations, unless an adopted run does not list this depth.
    """
    offered = latest.offers(kind, station_ids)
    ranked = latest.ranked(kind, offered)
    in_force = sources.in_force(station_ids).only("station", "kind", "run")
    held = sources.of_sources(in_force) if sources.is_source(kind) else {}
    held = held or {one.station_id: one for one in in_force if one.kind == kind}
    again = refits.of(held, {kind: offered})
    wanted = {one.run_id for own in offered.values() for one in own}
    wanted |= {one.run_id for own in again.values() for one in own}
    listed = _listed(wanted | {one.run_id for one in held.values()}, duration_min, return_period, station_ids)
    official_mm = _official(held, listed, duration_min, return_period)
    shown = _shown(ranked, offered, listed) | {
        pk: LatestFit(again[pk][0].run_id if again[pk] else one.run_id, "adopted", one.run_id)
        for pk, one in held.items()
        if pk not in ranked
    }
    standings, values = _standings([fit.run_id for fit in shown.values()]), {}
    named = scenarios.of_fits({one.run_id for one in shown.values()} | {one.run_id for one in held.values()})
    for pk, fit in shown.items():
        adopted_run_id = held[pk].run_id if pk in held else None
        if adopted_run_id:
            listed[adopted_run_id, pk] = official_mm[pk]
        refit = next((one for one in again.get(pk, []) if listed.get((one.run_id, pk)) is not None), None)
        cause, unchecked = standings.get(fit.run_id, (None, False))
        values[pk] = DesignValue(
            latest_run_id=fit.run_id,
            latest_mm=listed.get((fit.run_id, pk)),
            choices=fit.choices,
            stale_reason=cause,
            unchecked=unchecked,
            adopted_run_id=adopted_run_id,
            adopted_mm=official_mm.get(pk),
            refit_run_id=refit.run_id if refit else None,
            refit_mm=refit.scale * (listed[refit.run_id, pk] or 0) if refit else None,
            scenario=named.get(fit.run_id),
            adopted_scenario=named.get(adopted_run_id or 0),
        )
    return values


def _listed(
    run_ids: Collection[int], duration_min: int, return_period: float, station_ids: Collection[int] | None
) -> _Depths:
    sets = ParameterSet.objects.filter(sources.any_of("run_id", run_ids), duration_min=duration_min)
    if station_ids is not None:
        sets = sets.filter(sources.any_of("station_id", station_ids))
    # Picked out by PostgreSQL, since decoding every station's list here takes longer than the query.
    depth_mm = RawSQL(
        "(jsonb_path_query_first(design_depths, 'strict $[*] ? (@[0] == $period)', %s::jsonb) ->> 1)::float8",
        [json.dumps({"period": return_period})],
    )
    return {(run_id, pk): mm for run_id, pk, mm in sets.order_by().values_list("run", "station", depth_mm)}


def _official(
    held: Mapping[int, Adoption], listed: _Depths, duration_min: int, return_period: float
) -> dict[int, float | None]:
    """As `sources.depth_mm`, without opening the run of every daily gauge to learn that it has no hour."""
    found = {pk: listed.get((one.run_id, pk)) for pk, one in held.items()}
    unlisted = {
        pk: one.run_id for pk, one in held.items() if found[pk] is None and sources.is_source(one.kind)
    }
    if unlisted:
        sets = ParameterSet.objects.filter(sources.any_of("run_id", set(unlisted.values()))).order_by()
        spans = sets.values_list("run", "station").annotate(low=Min("duration_min"), high=Max("duration_min"))
        places = [
            (pk, duration_min, return_period)
            for run_id, pk, *_ in spans.filter(low__lte=duration_min, high__gte=duration_min)
            if unlisted.get(pk) == run_id
        ]
        found |= {place[0]: mm for place, mm in sources.depths_mm(unlisted, places).items()}
    return found


def _shown(
    ranked: Mapping[int, list[LatestFit]], offered: Mapping[int, list[latest.Offer]], listed: _Depths
) -> dict[int, LatestFit]:
    """Each station's latest fit. Where that lacks this depth, an earlier one by the same method stands in."""

    def gives(pk: int, run_id: int) -> bool:
        return listed.get((run_id, pk)) is not None

    shown = {pk: fits[0] for pk, fits in ranked.items()}
    others = {
        pk: found
        for pk, fit in shown.items()
        if not gives(pk, fit.run_id)
        and (found := [one.run_id for one in offered[pk] if gives(pk, one.run_id)])
    }
    wanted = [run_id for pk, found in others.items() for run_id in (shown[pk].run_id, *found)]
    parameters = refits.parameters_of(wanted) if others else {}

    def method(run_id: int) -> object:
        return refits.method_of(parameters[run_id]), parameters[run_id].get("climate_factor")

    for pk, found in others.items():
        fit = shown[pk]
        same = [replace(fit, run_id=run_id) for run_id in found if method(run_id) == method(fit.run_id)]
        usual = [one for one in ranked[pk] if one.choices != "trial" and gives(pk, one.run_id)]
        shown[pk] = next(iter([*same, *usual]), fit)
    return shown


def _standings(run_ids: Collection[int]) -> dict[int, tuple[Text | None, bool]]:
    # After rain everywhere that is every station, too many to make a model of each.
    waits = Standing.are_unchecked()
    doubted = Standing.objects.filter(Q(stale=True) | waits, sources.any_of("run_id", run_ids))
    return {
        run_id: (Text.from_json(cause) if cause else None, bool(unchecked))
        for run_id, cause, unchecked in doubted.annotate(waits=waits).values_list("run", "cause", "waits")
    }
