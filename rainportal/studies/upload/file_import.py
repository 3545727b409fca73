"""From a rain file to stored observations, and the runs that should follow. Every import goes this way."""

import re
from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal

from django.db import transaction
from pydantic import Field

from analysis.messages import InputError, Notice, phrase
from rainportal.access import rights
from rainportal.access.rights import RefusedError, Rights, Role
from rainportal.formats.options import DateOrder, JmaNetwork, ReadOptions, Unit
from rainportal.formats.read import read_file
from rainportal.formats.shared_options import read_one_of_many
from rainportal.gauges.imports import importing
from rainportal.gauges.models import ImportPreset, SourceFile, Station
from rainportal.gauges.storage import joined
from rainportal.gauges.storage.merging import Conflict
from rainportal.runs import queue
from rainportal.runs.fits import refits
from rainportal.runs.models import Batch, Run
from rainportal.runs.official import sources, standard
from rainportal.runs.parameters import Labels
from rainportal.runs.recalculation import schedules

UNITS = {
    "mm": phrase("Millimetres"),
    "0.1mm": phrase("Tenths of a millimetre"),
    "cm": phrase("Centimetres"),
    "m": phrase("Metres"),
    "in": phrase("Inches"),
    "0.01in": phrase("Hundredths of an inch"),
    "mm/h": phrase("Intensity in mm/h"),
    "in/h": phrase("Intensity in inches per hour"),
    "cm/h": phrase("Intensity in cm/h"),
    "mm/min": phrase("Intensity in mm/min"),
}
JMA_NETWORKS = {"amedas": phrase("AMeDAS"), "observatory": phrase("Observatory")}
STAMPS = {"end": phrase("The end of the interval"), "start": phrase("The start of the interval")}
ABSENCES = {"missing": phrase("Are missing"), "dry": phrase("Had no rain")}
ORDERS = {
    "dmy": phrase("Day, month, year"),
    "mdy": phrase("Month, day, year"),
    "ymd": phrase("Year, month, day"),
}
DECIMAL_MARKS = {"point": phrase("Point (1.5)"), "comma": phrase("Comma (1,5)")}


def _as_read(name: str) -> Any:
    return deepcopy(ReadOptions.model_fields[name])


class ImportOptions(ReadOptions):
    # The readers' own options, with their choices put into words.
    unit: Annotated[Unit | None, Labels(UNITS)] = _as_read("unit")
    stamp: Annotated[Literal["end", "start"] | None, Labels(STAMPS)] = _as_read("stamp")
    absent: Annotated[Literal["missing", "dry"] | None, Labels(ABSENCES)] = _as_read("absent")
    date_order: Annotated[DateOrder | None, Labels(ORDERS)] = _as_read("date_order")
    decimal: Annotated[Literal["point", "comma"] | None, Labels(DECIMAL_MARKS)] = _as_read("decimal")
    jma_network: Annotated[JmaNetwork | None, Labels(JMA_NETWORKS)] = _as_read("jma_network")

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


def storable_name(name: str) -> str:
    """Bytes that are not UTF-8 are spelled out and not replaced, since a file's stem may name its station."""
    return re.sub("[\udc80-\udcff]", lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", name)


def import_file(
    name: str, data: bytes, options: ImportOptions, author: str, shared: bool = False
) -> importing.Stored:
    """Store the file and all that it holds, or nothing. The author must be free to change all its stations.

    Options that are `shared` with other files need not all apply to this one.
    """
    name = storable_name(name)
    _refuse_split_decimals(options)
    reading = for_reading(options)
    files, unused = read_one_of_many(name, data, reading) if shared else (read_file(name, data, reading), ())
    with transaction.atomic():
        return importing.store(
            files,
            author=author,
            reason=options.reason,
            conflict=options.conflict,
            admit=partial(_admit, rights.of_author(author), options.group),
            keep_source=lambda: SourceFile.objects.keep(name, data),
            options=options.model_dump(
                mode="json",
                include=set(ImportOptions.model_fields) - {"reason", *unused},
                exclude_defaults=True,
            ),
        )


def for_reading(options: ImportOptions) -> ReadOptions:
    return ReadOptions.model_validate(options.model_dump(include=set(ReadOptions.model_fields)))


def _refuse_split_decimals(options: ImportOptions) -> None:
    """A comma parts the items of a list, so “999,0” arrives as 999 and 0, and every dry step would be missing."""
    for name in ("missing_codes", "dry_codes"):
        for whole, tenths in pairwise(getattr(options, name)):
            if re.fullmatch(r"-?[0-9]{2,}", whole) and re.fullmatch("[0-9]|0+", tenths):
                raise InputError(
                    "“{whole},{tenths}” in {option} could be one code or two. Write {whole}.{tenths} for one, which"
                    " also matches a decimal comma, or {whole}, {tenths}.0 for two.",
                    whole=whole,
                    tenths=tenths,
                    option=name,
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
    """Keep how a file was read."""
    saved = reusable(
        options.model_dump(mode="json", include=set(ImportOptions.model_fields), exclude_defaults=True)
    )
    ImportPreset.objects.update_or_create(name=name, defaults={"options": saved})


def reusable(options: dict[str, Any]) -> dict[str, Any]:
    """Without the answers that belong to one file, and would misdate the next or overwrite with it."""
    one_off = {"station", "reason", "year", "month", "date"}
    return {n: v for n, v in options.items() if n not in one_off and (n, v) != ("conflict", "replace")}


def preset_options(name: str) -> dict[str, Any]:
    """Those that may serve another file. The first release saved more, which stays stored."""
    return reusable(_saved(name))


def preset_notices(name: str, options: ImportOptions) -> list[Notice]:
    """Names what is saved but not applied, unless the user has given the same again."""
    saved, used = _saved(name), options.model_dump(mode="json")
    left = [f"{n}={v}" for n, v in saved.items() if n not in reusable(saved) and used.get(n) != v]
    if not left:
        return []
    return [
        Notice(
            "preset_one_off",
            "Saved under “{name}” but not applied, since such answers belong to one file: {options}. "
            "Set them yourself if they hold here too.",
            name=name,
            options=left,
        )
    ]


def _saved(name: str) -> dict[str, Any]:
    preset = ImportPreset.objects.filter(name=name).first()
    if preset is None:
        raise InputError("No import options are saved as “{name}”.", name=name)
    return preset.options


@transaction.atomic
def queue_checks(stations: Sequence[Station], author: str) -> list[Run]:
    """Queue the quality checks of stations whose values have changed, unless they are already waiting."""
    requests = [
        request
        for station in stations
        if station.series.exists() or station.maxima.exists()
        for request in queue.plan("quality", [station], {})
    ]
    waiting = Run.objects.filter(status=Run.Status.QUEUED, key__in=[request.key for request in requests])
    # Locked, or a worker could start one before the caller's values are committed, and never see them.
    skip = set(waiting.select_for_update(skip_locked=True, no_key=True).values_list("key", flat=True))
    return queue.enqueue(
        [request for request in requests if request.key not in skip], author, background=True
    )


@transaction.atomic
def queue_first_analysis(stations: Sequence[Station], author: str) -> list[Run]:
    """Queue what is wanted first of a new record: its design depths, its design storm and its rarest storms."""
    steps_min = {one: [series.step_min for series in joined.series_of(one)] for one in stations}
    with_series = [one for one in stations if steps_min[one]]
    hourly = [one for one in with_series if min(steps_min[one]) <= 60]
    fits = _fits_to_make(stations)
    storms = queue.plan("design-storm", hourly, {"adopted": standard.WHERE_ADOPTED}) if hourly else []
    rarest = queue.plan("storm-rarity", with_series, {}) if with_series else []
    scheduled, requests = schedules.fire_for_import(stations, [*fits, *storms, *rarest])
    several = len({request.stations[0].pk for request in requests}) > 1
    return scheduled + queue.enqueue(
        requests, author, Batch.objects.create(requested_by=author) if several else None
    )


def _fits_to_make(stations: Sequence[Station]) -> list[queue.Request]:
    """The usual fit unless a schedule makes one, and one by the adopted method, to show how far that has moved."""
    if not stations:
        return []
    scheduled = schedules.following_requests("frequency", stations)
    covered = {request.stations[0].pk for request in scheduled}
    usual = [one for one in queue.plan("frequency", stations, {}) if one.stations[0].pk not in covered]
    methods = defaultdict(list)
    for request in (*scheduled, *usual):
        methods[request.stations[0].pk].append(refits.method_of(request.parameters))
    held = sources.in_force([station.pk for station in stations]).filter(kind="frequency")
    for station_id, parameters in held.values_list("station", "run__parameters"):
        if refits.method_of(parameters) not in methods[station_id]:
            usual += queue.plan("frequency", [one for one in stations if one.pk == station_id], parameters)
    return usual
