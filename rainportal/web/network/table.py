"""A row for each station, in a constant number of queries and without reading an observation."""

import datetime
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from django.utils.translation import gettext

from rainportal.gauges.models import Finding, FormerCode, Station
from rainportal.runs.fits.design_values import DesignValue
from rainportal.runs.official.sources import current_runs
from rainportal.runs.recalculation import network_values
from rainportal.studies.atlas.layers import station_depths
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.web.network import outlines
from rainportal.web.network.outlines import Outline


@dataclass(slots=True)
class Row:
    id: int
    code: str
    name: str
    lat: float | None
    lon: float | None
    elevation_m: float | None
    synthetic: bool
    closed_on: datetime.date | None
    value: DesignValue | None
    findings: int
    groups: list[str]
    steps_min: list[int] = field(default_factory=list)
    first_year: int | None = None
    last_year: int | None = None
    years: float = 0
    """With data: those of its fullest series, or of its imported annual maxima."""
    atlas_mm: float | None = None
    atlas_run_id: int | None = None
    atlas_scenario: str | None = None
    former_codes: list[str] = field(default_factory=list)
    is_basin: bool = False
    outline: Outline | None = None
    """Of a whole basin."""
    moved: bool = field(init=False)

    def __post_init__(self) -> None:
        self.moved = self.value is not None and self.value.moved

    @property
    def label(self) -> str:
        return f"{self.name} ({self.code})" if self.name and self.name != self.code else self.code

    @property
    def depth_mm(self) -> float | None:
        return self.value.latest_mm if self.value else None

    @property
    def adopted_mm(self) -> float | None:
        return self.value.adopted_mm if self.value else None

    @property
    def change_percent(self) -> float | None:
        change = self.value.change if self.value else None
        return None if change is None else 100 * change

    @property
    def awaits_refit(self) -> bool:
        return self.value is not None and self.value.awaits_refit

    @property
    def standing(self) -> str:
        if self.value is None:
            return "none"
        return "stale" if self.value.stale else "unchecked" if self.value.unchecked else "current"

    def add_record(self, first_year: int, last_year: int, years: float) -> None:
        self.first_year = min(first_year, self.first_year or first_year)
        self.last_year = max(last_year, self.last_year or last_year)
        self.years = max(years, self.years)


SORT_KEYS: dict[str, Callable[[Row], Any]] = {
    "code": lambda row: row.code,
    "name": lambda row: row.name.casefold() or None,
    "years": lambda row: row.years,
    "depth": lambda row: row.depth_mm,
    "adopted": lambda row: row.adopted_mm,
    "atlas": lambda row: row.atlas_mm,
    "change": lambda row: row.change_percent,
    "fit": lambda row: row.value and row.standing,
    "findings": lambda row: row.findings,
}
_DETAILS = ("id", "code", "name", "lat", "lon", "elevation_m", "synthetic", "closed_on")


def rows(duration_min: int, return_period: float) -> list[Row]:
    values, records = network_values.depths(duration_min, return_period), network_values.records()
    findings = _open_findings()
    groups = defaultdict(list)
    memberships = Station.groups.through.objects.order_by("group__name")
    for pk, name in memberships.values_list("station", "group__name"):
        groups[pk].append(name)
    by_id = {
        pk: Row(pk, *details, values.get(pk), findings.get(pk, 0), groups[pk], *records.get(pk, ()))  # type: ignore[call-arg]
        for pk, *details in Station.objects.values_list(*_DETAILS)
    }
    # Another request may have made a station since that query.
    for pk, code in FormerCode.objects.values_list("station", "code"):
        if row := by_id.get(pk):
            row.former_codes.append(code)
    for pk, outline in outlines.by_station().items():
        if row := by_id.get(pk):
            row.is_basin, row.outline = True, outline
    for atlas in reversed(current_runs("atlas")):
        scenario = StoredAtlas.of(atlas).scenario
        for pk, depth_mm in station_depths(atlas, duration_min, return_period).items():
            if row := by_id.get(pk):
                row.atlas_mm, row.atlas_run_id = depth_mm, atlas.pk
                row.atlas_scenario = scenario.name if scenario else None
    return list(by_id.values())


def _open_findings() -> dict[int, int]:
    """By station id, with those of its predecessors."""
    own = Finding.objects.open().count_by_station()
    successors = dict(Station.objects.exclude(successor=None).order_by().values_list("id", "successor"))
    counts = dict(own)
    for pk in own.keys() & successors.keys():
        line = [pk]
        while (later := successors.get(line[-1])) and later not in line:
            line.append(later)
            counts[later] = counts.get(later, 0) + own[pk]
    return counts


def folded(text: str) -> str:
    """For searching: full-width and half-width letters, and capitals, are all alike."""
    return unicodedata.normalize("NFKC", text).casefold()


def in_order(found: list[Row], sort: str) -> list[Row]:
    """`sort` names a key, after a minus sign for descending. Rows with no value come last either way."""
    key = SORT_KEYS[sort.lstrip("-")]
    keyed = list(zip(map(key, found), found, strict=True))
    known = sorted(
        (one for one in keyed if one[0] is not None), key=itemgetter(0), reverse=sort.startswith("-")
    )
    return [row for _, row in known] + [row for value, row in keyed if value is None]


def for_download(row: Row, duration_min: int, return_period: float) -> dict[str, Any]:
    value, change = row.value, row.change_percent
    return {
        **{name: getattr(row, name) for name in ("code", "name", "lat", "lon", "elevation_m", "synthetic")},
        "groups": "; ".join(row.groups),
        "first_year": row.first_year,
        "last_year": row.last_year,
        "years_of_data": round(row.years, 1),
        "duration_min": duration_min,
        "return_period": return_period,
        "depth_mm": row.depth_mm,
        "run": value and value.latest_run_id,
        "choices": value and value.choices,
        "fit": row.standing,
        "stale_reason": value.stale_reason.render(gettext) if value and value.stale_reason else None,
        "adopted_mm": row.adopted_mm,
        "adopted_run": value and value.adopted_run_id,
        "change_percent": None if change is None else round(change, 2),
        "moved": row.moved,
        "open_findings": row.findings,
        "depth_is_official": bool(value and value.official),
        "refit_run": value and value.refit_run_id,
        "scenario": value and value.scenario,
        "adopted_scenario": value and value.adopted_scenario,
        "atlas_mm": row.atlas_mm,
        "atlas_run": row.atlas_run_id,
        "atlas_scenario": row.atlas_scenario,
    }
