"""Keeps each basin's rain in step with its gauges, without reading a series."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import F, Q, QuerySet

from analysis.messages import InputError
from rainportal.gauges.models import Basin, Station
from rainportal.gauges.storage import basin_gauges
from rainportal.runs import kinds, queue
from rainportal.runs.inputs import digest
from rainportal.runs.models import Run, Topic
from rainportal.runs.official.sources import any_of
from rainportal.runs.recalculation import events

KIND = "basin-rain"
AUTHOR = "rainportal (basins)"
"""No account's name has a space, so this cannot pass for one."""


def follow_gauges() -> None:
    """Queue a derivation for each basin whose gauges have changed. One that is under way is left to end first."""
    news, dealt_with = events.unread_by("basins"), True
    for basin in filter(is_behind, _concerned_by(news)):
        if derivations(basin.station).filter(status=Run.Status.RUNNING).exists():
            dealt_with = False
        else:
            derive(basin, AUTHOR, background=True)
    if dealt_with:
        events.mark_read("basins", news)


def _concerned_by(news: events.News) -> list[Basin]:
    if news.about(Topic.EVERYTHING, Topic.DETAILS, Topic.PLACE, Topic.GROUPS):
        return list(wholes())
    if not (ids := news.about(Topic.VALUES)) or not (basins := list(wholes())):
        return []
    changed = Station.objects.filter(any_of("gauges_station.id", ids))
    if changed.filter(successor__isnull=False).exists():
        return basins
    supplied = basin_gauges.within_reach_of(changed, [basin.definition for basin in basins])
    return [basin for basin in basins if basin.definition in supplied]


def outstanding(stations: Sequence[Station]) -> list[Run]:
    """The derivations that must end before these stations' rain is up to date. They are queued if need be."""
    runs = []
    for basin in _wholes_of(stations):
        last = derivations(basin.station).first()
        if is_behind(basin) or last is None or (last.finished and last.status != Run.Status.DONE):
            last = derive(basin, AUTHOR, background=True)
        if not last.finished:
            runs.append(last)
    return runs


def require_derived(stations: Sequence[Station]) -> None:
    """Refuse a basin whose last derivation came to nothing, since its series may lack a correction."""
    for basin in _wholes_of(stations):
        last = derivations(basin.station).exclude(status__in=Run.UNFINISHED).first()
        if last is None or last.status != Run.Status.DONE:
            raise InputError(
                "The rain of the basin {code} could not be brought up to date. See its page.",
                code=basin.station.code,
            )


@transaction.atomic
def derive(basin: Basin, author: str, *, background: bool = False, analyse: bool = False) -> Run:
    """The derivation that is waiting for a whole basin, or else a new one."""
    Basin.objects.filter(pk=basin.pk).update(queued_for=_sources(basin))
    # Locked, or a worker could start it before the caller's changes are committed, and never see them.
    waiting = derivations(basin.station).filter(status=Run.Status.QUEUED)
    if not background:
        waiting = waiting.filter(queue=Run.Queue.INTERACTIVE)
    run = waiting.select_for_update(skip_locked=True, no_key=True, of=["self"]).first()
    return (
        run
        or queue.enqueue(
            queue.plan(KIND, [basin.station], {"analyse": analyse or None}), author, background=background
        )[0]
    )


def derivations(whole: Station) -> QuerySet[Run]:
    """Newest first."""
    return Run.objects.of(whole).filter(kind=KIND).defer("inputs", "result_json")


def derivation_read_by(run: Run) -> Run | None:
    """The one whose series a finished run on a basin, or on a part of one, has read."""
    found = [basin.station for basin in _wholes_of(run.stations)]
    done = derivations(found[0]).filter(status=Run.Status.DONE) if found else Run.objects.none()
    return done.filter(finished_at__lte=run.started_at).order_by("-finished_at").first()


def is_behind(basin: Basin) -> bool:
    return basin.queued_for != _sources(basin)


def wholes() -> QuerySet[Basin]:
    found = Basin.objects.filter(definition__station=F("station"))
    return found.select_related("station", "definition").defer("definition__parts")


def _wholes_of(stations: Sequence[Station]) -> Sequence[Basin]:
    areas = [station.pk for station in stations if station.is_basin]
    theirs = Basin.objects.filter(pk__in=areas).values("definition__station")
    return list(wholes().filter(pk__in=theirs)) if areas else []


def _sources(basin: Basin) -> str:
    whole = basin.station
    # An import into a closed station changes its successor's record, and not its successor's revision.
    read = Q(pk__in=basin_gauges.candidates(basin.definition, whole.synthetic)) | Q(successor__isnull=False)
    details = ("id", "revision", "successor", "lat", "lon", "utc_offset_min", "day_close_hour")
    gauges = list(Station.objects.filter(read).order_by("id").values_list(*details))
    return digest(
        [basin.definition_id, kinds.get(KIND).version, whole.utc_offset_min, whole.day_close_hour, gauges]
    )
