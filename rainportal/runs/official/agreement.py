"""Whether a result's design depths are the official ones.

A finished run never changes and adoptions do, so this is worked out when a result is shown: for now, and from
the record of adoptions for the moment when it was made. It compares depths and not runs, so a result is
official exactly when its numbers are.
"""

import copy
import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils import timezone

from analysis.messages import Notice, Text
from rainportal.runs import kinds
from rainportal.runs.depths import SAME_WITHIN, Place, PointDepth
from rainportal.runs.models import Adoption, Run
from rainportal.runs.official import places, sources

WARNING = "not_official"
USUAL_DURATION_MIN, USUAL_RETURN_PERIOD = 1440, 100
"""The depth that speaks for a whole table."""


@dataclass(frozen=True)
class Difference:
    code: str
    point: PointDepth
    official_run_id: int
    official_mm: float | None
    """None where the official source does not give this depth."""

    @property
    def text(self) -> Text:
        place = {"duration": self.point.duration_min, "period": self.point.return_period, "code": self.code}
        if self.official_mm is None:
            return Text(
                "The official source of {code}, run #{run}, has no depth for {duration} minutes and "
                "{period:.6g} years.",
                run=self.official_run_id,
                **place,
            )
        return Text(
            "For {duration} minutes and {period:.6g} years the official depth at {code} is {official:.1f} mm "
            "(run #{run}), and this result has {depth:.1f} mm.",
            official=self.official_mm,
            run=self.official_run_id,
            depth=self.point.depth_mm,
            **place,
        )


@dataclass(frozen=True)
class Agreement:
    """How a result stands against the adoptions of one moment."""

    stations: int
    agreeing: Sequence[Adoption]
    """One for each station at which all its depths are the official ones."""
    differences: Sequence[Difference]
    """The most telling one for each station whose official depths are others."""
    rests_on: PointDepth | None = None
    """The first depth of an official result that is built on them, such as a storm, whose own total may differ."""

    @property
    def official(self) -> bool:
        return 0 < len(self.agreeing) == self.stations

    @property
    def differs(self) -> bool:
        return bool(self.differences)

    @property
    def lapsed_text(self) -> Text:
        return Text("It was official when it was made, by run #{runs}.", runs=self.run_ids)

    @property
    def run_ids(self) -> list[int]:
        return sorted(
            {one.run_id for one in self.agreeing} | {one.official_run_id for one in self.differences}
        )

    @property
    def text(self) -> Text:
        if self.official and (point := self.rests_on):
            return Text(
                "Official: it rests on the depths of the adopted run #{runs}, such as {depth:.1f} mm for "
                "{duration} minutes and {period:.6g} years.",
                runs=self.run_ids,
                depth=point.depth_mm,
                duration=point.duration_min,
                period=point.return_period,
            )
        if self.official:
            return Text(
                "Official: its design depths are those of the adopted run #{runs}.", runs=self.run_ids
            )
        why = self.differences[0].text if self.differences else ""
        if self.stations > 1 and self.run_ids:
            return Text(
                "Official at {count} of its {total} stations. Other depths are official at {others}. {why}",
                count=len(self.agreeing),
                total=self.stations,
                others=len(self.differences),
                why=why,
            )
        if why:
            return Text("Not official. {why}", why=why)
        return Text("Not official: no design depths have been adopted for this place.")


@dataclass(frozen=True)
class OfficialStatus:
    now: Agreement | places.PlaceAgreement
    when_made: Agreement | places.PlaceAgreement

    @property
    def lines(self) -> list[Text]:
        then, now = self.when_made, self.now
        if then.official and not now.official:
            return [now.text, then.lapsed_text]
        if now.official and isinstance(now, Agreement) and now.rests_on and not then.official:
            return [now.text, Text("It was made before that adoption.")]
        return [now.text]

    @property
    def warns(self) -> bool:
        """Where nothing was ever adopted, there is nothing to warn of."""
        return self.now.differs or (self.when_made.official and not self.now.official)

    def to_json(self) -> dict[str, Any]:
        return {
            "now": self.now.official,
            "when_made": self.when_made.official,
            "runs": self.now.run_ids,
            "message": " ".join(str(line).strip() for line in self.lines),
            "differences": [
                {
                    "station": one.code,
                    "duration_min": one.point.duration_min,
                    "return_period": one.point.return_period,
                    "depth_mm": one.point.depth_mm,
                    "official_mm": one.official_mm,
                    "official_run": one.official_run_id,
                }
                for one in self.now.differences
            ],
        }


def status_of(run: Run) -> OfficialStatus | None:
    """None for a run that has no design depths."""
    if run.pk is None or run.status != Run.Status.DONE:
        return None
    if not (station_ids := _stations(run)):
        place = places.agreement(run)
        return OfficialStatus(place, places.agreement(run, run.finished_at) or place) if place else None
    now, then = sources.adoptions(station_ids), sources.adoptions(station_ids, run.finished_at)
    agreement = _agreement(run, station_ids, now)
    return OfficialStatus(agreement, agreement if then == now else _agreement(run, station_ids, then))


def notices_today(run: Run) -> list[Notice]:
    """A run's warnings, with today's word on whether it is official in place of the one that was stored."""
    found = status_of(run)
    lines = found.lines if found and found.warns else []
    today = [Notice(WARNING, "{cause}", cause=line) for line in lines]
    return [*today, *(notice for notice in run.notices if notice.code != WARNING)]


def warnings_to_store(run: Run, result_json: str) -> list[Notice]:
    """For a run that is about to finish. A source gets none, since it may be adopted next and passes them on."""
    if kinds.get(run.kind).point_depths is None:
        return []
    draft = copy.copy(run)
    draft.result_json = result_json
    vars(draft).pop("result", None)
    station_ids, now = _stations(draft), timezone.now()
    found = _agreement(draft, station_ids, sources.adoptions(station_ids))
    return [_warning(found.differences[0], now)] if found.differences else []


def _warning(difference: Difference, made_at: datetime.datetime) -> Notice:
    date = timezone.localdate(made_at).isoformat()
    return Notice(WARNING, "Not official when it was made, on {date}. {why}", date=date, why=difference.text)


def _stations(run: Run) -> set[int]:
    if sources.is_source(run.kind):
        return set(run.parameter_sets.order_by().values_list("station", flat=True).distinct())
    read = kinds.get(run.kind).point_depths
    return {point.station_id for point in read(run)} if read else set()


def _agreement(run: Run, station_ids: set[int], held: dict[int, Adoption]) -> Agreement:
    agreeing = [one for one in held.values() if one.run_id == run.pk]
    others = {pk: one for pk, one in held.items() if one.run_id != run.pk}
    points: dict[int, list[PointDepth]] = defaultdict(list)
    for point in _points(run, list(others)) if others else ():
        points[point.station_id].append(point)
    official_mm = _official_mm({pk: one.run_id for pk, one in others.items()}, points)
    differing = []
    for pk, adoption in sorted(others.items()):
        compared = ((point, official_mm[point.place]) for point in points[pk] if point.place in official_mm)
        unlike = [(point, mm) for point, mm in compared if _differs(point, mm)]
        if unlike:
            differing.append((adoption, *min(unlike, key=lambda pair: pair[1] is None)))
        else:
            agreeing.append(adoption)
    asked = Adoption.objects.filter(pk__in=[one.pk for one, *_ in differing])
    codes = dict(asked.values_list("station", "station__code"))
    differences = [Difference(codes[one.station_id], point, one.run_id, mm) for one, point, mm in differing]
    first = points[agreeing[0].station_id][:1] if agreeing and not sources.is_source(run.kind) else []
    differences.sort(key=lambda one: one.official_mm is None)
    return Agreement(len(station_ids), agreeing, differences, *first)


def _official_mm(run_ids: dict[int, int], points: dict[int, list[PointDepth]]) -> dict[Place, float | None]:
    """Among many stations, one that differs in a listed depth is settled, and its source need not be opened."""
    if len(points) > 1:
        listed = sources.tabulated(run_ids)
        telling = {
            pk: [point for point in own if point.place in listed and _differs(point, listed[point.place])][:1]
            for pk, own in points.items()
        }
        points = {pk: telling[pk] or own for pk, own in points.items()}
    return sources.depths_mm(run_ids, [point.place for own in points.values() for point in own])


def _differs(point: PointDepth, official_mm: float | None) -> bool:
    return official_mm is None or not math.isclose(point.depth_mm, official_mm, rel_tol=SAME_WITHIN)


def _points(run: Run, station_ids: Sequence[int]) -> Iterator[PointDepth]:
    """Each station's most telling depth comes first."""
    if read := kinds.get(run.kind).point_depths:
        yield from (point for point in read(run) if point.station_id in station_ids)
        return
    tables = sources.tabulated(dict.fromkeys(station_ids, run.pk))
    for place in sorted(tables, key=lambda place: distance_from_usual(*place[1:])):
        yield PointDepth(*place, tables[place])


def distance_from_usual(duration_min: int, return_period: float) -> tuple[float, float]:
    return abs(duration_min - USUAL_DURATION_MIN), abs(return_period - USUAL_RETURN_PERIOD)
