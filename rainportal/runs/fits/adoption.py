"""Making a fit the official one of its station, and ending that. Nothing but a person's decision does either."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from analysis.messages import InputError
from rainportal.gauges.models import Station
from rainportal.gauges.storage import writing
from rainportal.runs.fits.latest import latest_fits
from rainportal.runs.inputs import DEPTHS
from rainportal.runs.models import Adoption, Batch, ParameterSet, Run
from rainportal.runs.official import sources

LONGEST_NOTE = 2000


@dataclass(frozen=True)
class Proposal:
    """A run to adopt for a station."""

    station: Station
    run_id: int
    kind: str

    @property
    def slot(self) -> tuple[int, str]:
        return _slot(self.station.pk, self.kind)


@dataclass(frozen=True)
class Decision:
    """The stations for which one run was adopted at once, and for which that ended at once, if it has."""

    stations: list[Station]
    adoption: Adoption
    """One of them, for the dates, the authors and the notes."""


def of_one(station: Station, run: Run) -> Proposal:
    if not run.parameter_sets.filter(station=station).exists():
        raise InputError("Run {run} has no parameter set for {code} to adopt.", run=run.pk, code=station.code)
    return Proposal(station, run.pk, run.kind)


def of_runs(
    run_ids: Collection[int], stations: Collection[Station] | None = None, kind: str | None = None
) -> list[Proposal]:
    """Each run for all the stations that it has fitted, or for those of them that are given."""
    found = _proposals(run_ids, stations, kind)
    for run_id in sorted(set(run_ids) - {one.run_id for one in found}):
        if not Run.objects.filter(pk=run_id).exists():
            raise InputError("There is no run {id}.", id=run_id)
        raise InputError("Run {run} has no parameter set to adopt for these stations.", run=run_id)
    return found


def of_batch(
    batch: Batch, stations: Collection[Station] | None = None, kind: str | None = None
) -> list[Proposal]:
    """Its own fits. Those that its runs made along the way are not what was asked for."""
    if batch.runs.filter(status__in=Run.UNFINISHED).exists():
        raise InputError("Batch {id} has not ended. Wait for it, or cancel it.", id=batch.pk)
    if found := _proposals(list(batch.runs.values_list("id", flat=True)), stations, kind):
        return found
    raise InputError("Batch {id} has no fit to adopt.", id=batch.pk)


def of_stations(stations: Collection[Station], kind: str = "frequency") -> list[Proposal]:
    """Each station's latest fit. A trial is adopted only by naming its run."""
    fits = latest_fits(kind, [station.pk for station in stations])
    usual = {pk: fit.run_id for pk, fit in fits.items() if fit.choices != "trial"}
    if found := [
        one
        for one in _proposals(set(usual.values()), stations, kind)
        if usual.get(one.station.pk) == one.run_id
    ]:
        return found
    raise InputError("None of these stations has a {kind} fit with the usual choices.", kind=kind)


def left_out(
    proposals: Sequence[Proposal], stations: Collection[Station] | None, batch_id: int | None = None
) -> list[str]:
    """The codes of the stations that were asked for, by name or in a batch, and have nothing to adopt."""
    if stations is None and batch_id:
        stations = list(
            Station.objects.filter(run_links__run__batch=batch_id, run_links__subject=True).distinct()
        )
    return sorted({one.code for one in stations or ()} - {one.station.code for one in proposals})


def replaced(proposals: Sequence[Proposal]) -> dict[tuple[int, str], Adoption]:
    """The adoptions that hold now in the place of these, by `Proposal.slot`."""
    held = sources.in_force({one.station.pk for one in proposals})
    return {_slot(one.station_id, one.kind): one for one in held}


def adopt(station: Station, run: Run, note: str, author: str) -> Adoption:
    """The earlier source of depths, or the earlier adoption of the same kind, stays on record as superseded."""
    (made,) = adopt_all([of_one(station, run)], note, author)
    return made


@transaction.atomic
def adopt_all(proposals: Sequence[Proposal], note: str, author: str) -> list[Adoption]:
    """All of them or none. One that is in force already is passed over."""
    note = _valid_note(note)
    require_no_rivals(proposals)
    writing.lock([one.station for one in proposals])
    held = replaced(proposals)
    new = [one for one in proposals if one.slot not in held or held[one.slot].run_id != one.run_id]
    if not new:
        first = proposals[0]
        raise InputError(
            "Run {run} is already the adopted fit of {code}.", run=first.run_id, code=first.station.code
        )
    now = timezone.now()
    Adoption.objects.filter(pk__in=[held[one.slot].pk for one in new if one.slot in held]).update(
        superseded_at=now
    )
    made = Adoption.objects.bulk_create(
        Adoption(station=one.station, kind=one.kind, run_id=one.run_id, note=note, adopted_by=author)
        for one in new
    )
    # One moment for all, so that the record shows one decision and no instant with nothing in force.
    Adoption.objects.filter(pk__in=[one.pk for one in made]).update(adopted_at=now)
    for one in made:
        one.adopted_at = now
    return made


def require_no_rivals(proposals: Sequence[Proposal]) -> None:
    seen: dict[tuple[int, str], Proposal] = {}
    for one in proposals:
        if (rival := seen.setdefault(one.slot, one)).run_id != one.run_id:
            raise InputError(
                "Runs {first} ({first_kind}) and {second} ({second_kind}) would both be official at {code}. "
                "Adopt one kind, or one run, at a time.",
                first=rival.run_id,
                first_kind=rival.kind,
                second=one.run_id,
                second_kind=one.kind,
                code=one.station.code,
            )


def in_force_of(run_ids: Collection[int], stations: Collection[Station] | None = None) -> list[Adoption]:
    """What withdrawing these runs would end."""
    held = sources.in_force(None if stations is None else [one.pk for one in stations]).filter(
        run__in=run_ids
    )
    found = list(held.select_related("station").order_by("station__code", "id"))
    for run_id in sorted(set(run_ids) - {one.run_id for one in found}):
        raise InputError("Run {run} is not adopted for any of these stations.", run=run_id)
    return found


@transaction.atomic
def withdraw(
    run_ids: Collection[int], note: str, author: str, stations: Collection[Station] | None = None
) -> list[Adoption]:
    """Nothing takes their place: an earlier adoption does not come back by itself."""
    note = _valid_note(note) if note.replace("\x00", "").strip() else ""
    writing.lock([one.station for one in in_force_of(run_ids, stations)])
    ended = in_force_of(run_ids, stations)
    Adoption.objects.filter(pk__in=[one.pk for one in ended]).update(
        superseded_at=timezone.now(), withdrawn_by=author, withdrawal_note=note
    )
    return ended


def decisions_on(run: Run) -> list[Decision]:
    """Newest first."""
    together: dict[tuple[datetime.datetime, datetime.datetime | None], list[Adoption]] = defaultdict(list)
    for one in run.adoptions.select_related("station"):
        together[one.adopted_at, one.superseded_at].append(one)
    return [Decision([one.station for one in own], own[0]) for own in together.values()]


def _proposals(
    run_ids: Collection[int], stations: Collection[Station] | None, kind: str | None
) -> list[Proposal]:
    sets = ParameterSet.objects.filter(run__in=run_ids).order_by()
    if stations is not None:
        sets = sets.filter(station__in=stations)
    if kind:
        sets = sets.filter(run__kind=kind)
    rows = list(sets.values_list("station", "run", "run__kind").distinct())
    known = Station.objects.in_bulk({row[0] for row in rows})
    found = [Proposal(known[pk], run_id, of_kind) for pk, run_id, of_kind in rows]
    return sorted(found, key=lambda one: (one.station.code, one.run_id))


def _slot(station_id: int, kind: str) -> tuple[int, str]:
    """A station holds one source of depths, and one fit of each other kind."""
    return station_id, DEPTHS if sources.is_source(kind) else kind


def _valid_note(note: str) -> str:
    note = note.replace("\x00", "").strip()
    if not 0 < len(note) <= LONGEST_NOTE:
        raise InputError("Say why this fit is adopted, in at most {limit} characters.", limit=LONGEST_NOTE)
    return note
