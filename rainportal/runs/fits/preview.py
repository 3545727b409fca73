"""What adopting or withdrawing would change, station by station."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.messages import Text
from rainportal.gauges.models import Station
from rainportal.runs.fits import adoption
from rainportal.runs.fits.adoption import Proposal
from rainportal.runs.fits.design_values import share_moved
from rainportal.runs.models import Adoption, Standing
from rainportal.runs.official import sources
from rainportal.runs.official.agreement import distance_from_usual

_Table = dict[tuple[int, float], float]


@dataclass(frozen=True)
class Change:
    station: Station
    kind: str
    before_run_id: int | None
    run_id: int | None
    """None for a withdrawal."""
    duration_min: int | None = None
    """With `return_period`, the depth that changes most. None for a fit that is no source of depths."""
    return_period: float | None = None
    before_mm: float | None = None
    depth_mm: float | None = None
    durations_lost_min: Sequence[int] = ()
    """Those that have an official depth now, and would have none."""
    stale_reason: Text | None = None
    before_kind: str = ""

    @property
    def unchanged(self) -> bool:
        return self.run_id == self.before_run_id

    @property
    def percent(self) -> float | None:
        share = share_moved(self.before_mm, self.depth_mm)
        return None if share is None else 100 * share

    def to_json(self) -> dict[str, Any]:
        return {
            "station": self.station.code,
            "kind": self.kind,
            "run": self.run_id,
            "before_run": self.before_run_id,
            "duration_min": self.duration_min,
            "return_period": self.return_period,
            "before_mm": self.before_mm,
            "depth_mm": self.depth_mm,
            "change_percent": self.percent,
            "durations_lost": list(self.durations_lost_min),
            "stale": self.stale_reason is not None,
        }


def of_adopting(proposals: Sequence[Proposal]) -> list[Change]:
    """The largest change first."""
    adoption.require_no_rivals(proposals)
    held = adoption.replaced(proposals)
    of_depths = [one for one in proposals if sources.is_source(one.kind)]
    after = _tables({one.station.pk: one.run_id for one in of_depths})
    before = _tables({one.station.pk: held[one.slot].run_id for one in of_depths if one.slot in held})
    stale = Standing.objects.filter(run__in={one.run_id for one in proposals}, stale=True)
    reasons = {one.run_id: one.reason for one in stale}
    changes = [
        Change(
            one.station,
            one.kind,
            held[one.slot].run_id if one.slot in held else None,
            one.run_id,
            before_kind=held[one.slot].kind if one.slot in held else "",
            stale_reason=reasons.get(one.run_id),
            **(
                _largest(before[one.station.pk], after[one.station.pk]) if sources.is_source(one.kind) else {}
            ),
        )
        for one in proposals
    ]
    return sorted(changes, key=lambda change: (change.unchanged, -abs(change.percent or 0)))


def of_withdrawing(ending: Sequence[Adoption]) -> list[Change]:
    before = _tables({one.station_id: one.run_id for one in ending if sources.is_source(one.kind)})
    return [
        Change(
            one.station,
            one.kind,
            one.run_id,
            None,
            before_kind=one.kind,
            **(_largest(before[one.station_id], {}) if sources.is_source(one.kind) else {}),
        )
        for one in ending
    ]


def _tables(run_ids: Mapping[int, int]) -> dict[int, _Table]:
    tables: dict[int, _Table] = defaultdict(dict)
    for (pk, duration, period), depth_mm in sources.tabulated(run_ids).items():
        tables[pk][duration, period] = depth_mm
    return tables


def _largest(before: _Table, after: _Table) -> dict[str, Any]:
    """Of equal changes, and where there is nothing to compare, the depth that is nearest to the usual one."""

    def rank(place: tuple[int, float]) -> tuple[float, ...]:
        return -round(abs(share_moved(before.get(place), after.get(place)) or 0), 6), *distance_from_usual(
            *place
        )

    if not (places := before.keys() & after.keys() or after or before):
        return {}
    place = min(places, key=rank)
    return {
        "duration_min": place[0],
        "return_period": place[1],
        "before_mm": before.get(place),
        "depth_mm": after.get(place),
        "durations_lost_min": sorted({minutes for minutes, _ in before} - {minutes for minutes, _ in after}),
    }
