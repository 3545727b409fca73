"""Making a fit the official one of its station. Nothing but a person's decision ever changes that."""

from django.db import transaction
from django.utils import timezone

from analysis.messages import InputError
from rainportal.gauges.models import Station
from rainportal.gauges.storage import writing
from rainportal.runs.models import Adoption, Run
from rainportal.runs.official import sources

LONGEST_NOTE = 2000


@transaction.atomic
def adopt(station: Station, run: Run, note: str, author: str) -> Adoption:
    """The earlier adoption of the same kind stays on record as superseded."""
    note = note.replace("\x00", "").strip()
    if not 0 < len(note) <= LONGEST_NOTE:
        raise InputError("Say why this fit is adopted, in at most {limit} characters.", limit=LONGEST_NOTE)
    if not run.parameter_sets.filter(station=station).exists():
        raise InputError("Run {run} has no parameter set for {code} to adopt.", run=run.pk, code=station.code)
    writing.lock([station])
    rivals = sources.source_kinds() if sources.is_source(run.kind) else [run.kind]
    official = station.adoptions.filter(kind__in=rivals, superseded_at=None)
    if official.filter(run=run).exists():
        raise InputError("Run {run} is already the adopted fit of {code}.", run=run.pk, code=station.code)
    official.update(superseded_at=timezone.now())
    return Adoption.objects.create(station=station, kind=run.kind, run=run, note=note, adopted_by=author)
