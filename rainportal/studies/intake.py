"""From a rain file to stored observations, and the runs that should follow. Every import goes this way."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

from django.db import transaction
from pydantic import Field

from analysis.messages import InputError, phrase
from rainportal.access import rights
from rainportal.access.rights import RefusedError, Rights, Role
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file
from rainportal.gauges import importing
from rainportal.gauges.merging import Conflict
from rainportal.gauges.models import ImportPreset, SourceFile, Station
from rainportal.runs import kinds, queue
from rainportal.runs.models import Batch, Run
from rainportal.runs.parameters import Labels


class ImportOptions(ReadOptions):
    conflict: Annotated[
        Conflict,
        Labels(
            {
                "refuse": phrase("Refuse the file"),
                "keep": phrase("Keep the stored values"),
                "replace": phrase("Take the file's values"),
            }
        ),
    ] = Field(
        "refuse",
        title="Where stored values differ",
        description="What to do where the file has another value for a time that is already stored.",
    )
    group: str = Field(
        "",
        max_length=100,
        title="Group of new stations",
        description="The group that a station made by this import joins. If empty, an analyst's only group.",
    )
    reason: str = Field(
        "", max_length=500, title="Reason", description="Kept with the import, for the history."
    )


def import_file(name: str, data: bytes, options: ImportOptions, author: str) -> importing.Stored:
    """Store the file and all that it holds, or nothing. The author must be free to change all its stations."""
    reading = ReadOptions.model_validate(options.model_dump(include=set(ReadOptions.model_fields)))
    files = read_file(name, data, reading)
    with transaction.atomic():
        return importing.store(
            files,
            author=author,
            reason=options.reason,
            conflict=options.conflict,
            admit=partial(_admit, rights.of_author(author), options.group),
            keep_source=lambda: SourceFile.objects.keep(name, data),
            options=options.model_dump(
                mode="json", include=set(ImportOptions.model_fields) - {"reason"}, exclude_defaults=True
            ),
        )


def _admit(author: Rights, group_name: str, known: list[Station], new: list[Station]) -> None:
    if author.role == Role.NOBODY:
        raise InputError("No active account is named “{name}”, so nothing was stored.", name=author.name)
    try:
        author.require_stations(known)
        if new and (group := author.group_for_new_station(group_name)):
            group.stations.add(*new)
    except RefusedError as error:
        raise InputError("Nothing was stored. {cause}", cause=error.text) from None


def save_preset(name: str, options: ImportOptions) -> None:
    """Keep how a file was read. Its station and the reason belong to that one file."""
    kept = set(ImportOptions.model_fields) - {"station", "reason"}
    saved = options.model_dump(mode="json", include=kept, exclude_defaults=True)
    ImportPreset.objects.update_or_create(name=name, defaults={"options": saved})


def preset_options(name: str) -> dict[str, Any]:
    preset = ImportPreset.objects.filter(name=name).first()
    if preset is None:
        raise InputError("No import options are saved as “{name}”.", name=name)
    return preset.options


def queue_checks(stations: Sequence[Station], author: str) -> list[Run]:
    """Queue the quality checks of stations whose series have changed, unless they are already waiting."""
    if "quality" not in kinds.names():
        return []
    requests = [
        request
        for station in stations
        if station.series.exists()
        for request in queue.plan("quality", [station], {})
    ]
    waiting = Run.objects.filter(status=Run.Status.QUEUED, key__in=[request.key for request in requests])
    skip = set(waiting.values_list("key", flat=True))
    return queue.enqueue(
        [request for request in requests if request.key not in skip], author, background=True
    )


@transaction.atomic
def queue_first_analysis(stations: Sequence[Station], author: str) -> list[Run]:
    """Queue what is wanted first of a new record: its design depths and, from hours, its design storm."""
    requests = []
    for station in stations:
        requests += queue.plan("frequency", [station], {})
        if station.series.filter(step_min__lte=60).exclude(start=None).exists():
            requests += queue.plan("design-storm", [station], {})
    return queue.enqueue(
        requests, author, Batch.objects.create(requested_by=author) if len(stations) > 1 else None
    )
