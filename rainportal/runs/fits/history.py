"""Every fit of one station, with the design depth that each gives for one duration and return period."""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from analysis.messages import Text
from rainportal.gauges.models import Station
from rainportal.runs import kinds
from rainportal.runs.fits import design_values
from rainportal.runs.models import Adoption, ParameterSet, Run
from rainportal.runs.models.runs import RunQuerySet
from rainportal.runs.official.agreement import USUAL_DURATION_MIN as USUAL_DURATION_MIN
from rainportal.runs.official.agreement import USUAL_RETURN_PERIOD as USUAL_RETURN_PERIOD


@dataclass(frozen=True)
class Fit:
    run_id: int
    kind: str
    finished_at: datetime.datetime
    requested_by: str
    made_for_id: int | None
    depth_mm: float | None
    stale_reason: Text | None
    like_latest: bool
    """It has the parameters of the station's latest fit of its kind, so the two differ only in data or method."""
    latest: bool
    adopted: bool


@dataclass(frozen=True)
class History:
    fits: list[Fit]
    """Newest first."""
    adoptions: list[tuple[Adoption, float | None]]
    """Newest first, each with its depth."""
    durations_min: list[int]
    return_periods: list[float]
    duration_min: int | None
    return_period: float | None

    @property
    def likely_pair(self) -> tuple[int, int]:
        """The two fits to offer for comparison: the latest, and the adopted one or else the one before it."""
        latest = max(self.fits, key=lambda fit: (fit.latest, fit.depth_mm is not None))
        others = [fit for fit in self.fits if fit is not latest]
        other = max(
            others, key=lambda fit: (fit.kind == latest.kind, fit.adopted, fit.like_latest), default=latest
        )
        return other.run_id, latest.run_id


def fits_of(station: Station) -> RunQuerySet:
    return Run.objects.filter(pk__in=station.parameter_sets.values("run"))


def parameters_of(run_ids: list[int]) -> dict[int, dict[str, Any]]:
    return dict(Run.objects.filter(pk__in=run_ids).values_list("id", "parameters"))


def of(station: Station, duration_min: float | None = None, return_period: float | None = None) -> History:
    """A duration or return period that no fit gives is replaced by a usual one."""
    depths_mm: dict[int, dict[tuple[int, float], float]] = defaultdict(dict)
    sets = ParameterSet.objects.filter(station=station).exclude(design_depths=[])
    for run_id, minutes, pairs in sets.values_list("run", "duration_min", "design_depths"):
        depths_mm[run_id] |= {(minutes or 0, period): mm for period, mm in pairs}
    given = {place for depths in depths_mm.values() for place in depths}
    durations = sorted({minutes for minutes, _ in given})
    duration = _chosen(durations, duration_min, USUAL_DURATION_MIN)
    periods = sorted({period for minutes, period in given if minutes == duration})
    period = _chosen(periods, return_period, USUAL_RETURN_PERIOD)
    depth_of = {run_id: depths.get((duration, period)) for run_id, depths in depths_mm.items()}
    adoptions = list(station.adoptions.all())
    official = {one.run_id for one in adoptions if one.superseded_at is None}
    return History(
        _fits(station, depth_of, official),
        [(one, depth_of.get(one.run_id)) for one in adoptions],
        durations,
        periods,
        duration,
        period,
    )


def _fits(station: Station, depth_of: dict[int, float | None], official: set[int]) -> list[Fit]:
    columns = ("id", "kind", "finished_at", "requested_by", "made_for", "key", "standing__cause")
    rows = list(fits_of(station).values_list(*columns))
    latest = {
        fit.run_id
        for kind in {row[1] for row in rows} & set(kinds.names())
        for fit in design_values.latest_fits(kind, [station.pk]).values()
    }
    keys = {key for run_id, *_, key, _ in rows if run_id in latest}
    return [
        Fit(
            run_id,
            kind,
            finished_at,
            author,
            made_for,
            depth_mm=depth_of.get(run_id),
            stale_reason=Text.from_json(cause) if cause else None,
            like_latest=key in keys,
            latest=run_id in latest,
            adopted=run_id in official,
        )
        for run_id, kind, finished_at, author, made_for, key, cause in rows
    ]


def _chosen(offered: list[Any], asked: float | None, usual: float) -> Any:
    target = asked if asked in offered else usual
    return min(offered, key=lambda value: abs(value - target), default=None)
