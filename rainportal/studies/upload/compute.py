from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from django.db import transaction
from pydantic import Field

from analysis.messages import InputError, Notice, Text, phrase
from analysis.series import DECIMALS, Flag
from rainportal.access import audit
from rainportal.formats.shared_options import require_a_use
from rainportal.gauges.imports.importing import Stored
from rainportal.gauges.imports.reports import Imported
from rainportal.gauges.models import ImportPreset, SourceFile
from rainportal.gauges.storage import joined
from rainportal.runs.context import Context
from rainportal.runs.kinds import Outcome
from rainportal.runs.models import Run
from rainportal.runs.parameters import Parameters
from rainportal.studies.upload import file_import

MAX_FILES = 100
CHARTED_SERIES = 6


class UploadParameters(file_import.ImportOptions, Parameters):
    basic = ("station", "unit", "conflict", "analyse")
    headings = {
        phrase("Times"): (
            *("stamp", "timezone", "date_order", "step_min", "day_close_hour", "year", "month", "date"),
        ),
        phrase("Values"): (
            "absent",
            "missing_codes",
            "dry_codes",
            "cumulative",
            "reset_at",
            "tip_mm",
            "decimal",
        ),
        phrase("Layout of the file"): (
            *("column", "time_column", "station_column", "rows", "sheet", "encoding"),
            *("durations", "sliding", "jma_network"),
        ),
    }

    files: tuple[Annotated[int, Field(ge=1, lt=2**63)], ...] = Field(
        min_length=1,
        max_length=MAX_FILES,
        title="Files",
        description="The numbers of the files that were received.",
    )
    started_from: str | None = Field(
        None,
        max_length=100,
        title="Saved options",
        description="The saved options from which the other fields were filled. It does not load them.",
    )
    preview: bool = Field(False, title="Preview", description="Show what would be stored, and store nothing.")
    analyse: bool = Field(
        True,
        title="Analyse after storing",
        description="Work out each station's design depths and, from hourly rain, its 50-year design storm.",
    )


def compute(context: Context, parameters: UploadParameters) -> Outcome:
    items: list[Imported] = []
    imports: list[Stored] = []
    preset = ImportPreset.objects.filter(name=parameters.started_from).first()
    if shared := len(parameters.files) > 1 or preset is not None:
        _require_a_use(parameters, preset.options if preset else {})
    with transaction.atomic():
        for place, file_id in enumerate(parameters.files):
            context.progress(place / len(parameters.files))
            source = SourceFile.objects.filter(pk=file_id).first()
            if source is None:
                raise InputError("The file {id} is no longer kept. Upload it again.", id=file_id)
            imports.append(
                file_import.import_file(source.name, source.data, parameters, context.author, shared)
            )
            items += imports[-1].items
        records = list(_records(imports))
        # A preview does all that an import does, so that it cannot promise what the import would refuse.
        transaction.set_rollback(parameters.preview)

    result = {
        "stored": not parameters.preview,
        "added": sum(item.added for item in items),
        "changed": sum(item.changed for item in items),
        "series": [item.row() for item in items],
        "records": records,
        "totals": [row for item in items[:CHARTED_SERIES] for row in _totals(item)],
    }
    if not parameters.preview:
        changed = list({s.pk: s for stored in imports if stored.change for s in stored.stations}.values())
        following = file_import.queue_first_analysis(changed, context.author) if parameters.analyse else []
        following += file_import.queue_checks(changed, context.author)
        result["changes"] = [{"id": stored.change.pk} for stored in imports if stored.change]
        result["runs"] = [{"id": run.pk, "kind": run.kind} for run in following]
    notices = file_import.preset_notices(preset.name, parameters) if preset else []
    return Outcome(result, notices + [_placed(item, notice) for item in items for notice in _notices(item)])


def _require_a_use(parameters: UploadParameters, saved: dict[str, Any]) -> None:
    """Of what the user gave for this upload. Saved options serve other uploads too."""
    saved = file_import.reusable(saved)
    given = [name for name, value in parameters.model_dump(mode="json").items() if saved.get(name) != value]
    sources = (source for pk in parameters.files for source in SourceFile.objects.filter(pk=pk))
    require_a_use(((one.name, one.data) for one in sources), file_import.for_reading(parameters), given)


def _records(imports: list[Stored]) -> Iterator[dict[str, Any]]:
    """Each station's whole series with the files in it. Files may overlap, so their own totals do not add up."""
    for station in {station.pk: station for stored in imports for station in stored.stations}.values():
        for series in station.series.exclude(start=None):
            total_mm = round(sum(total_mm for _, total_mm in joined.by_year(series).values()), DECIMALS)
            span = {"first": series.first, "last": series.last, "missing": series.missing_steps}
            yield {"station": station.code, "step_min": series.step_min, **span, "total_mm": total_mm}


def _notices(item: Imported) -> Iterator[Notice]:
    yield from item.notices
    if item.details_set:
        yield Notice(
            "details_set",
            "The file sets details of {code}. {details}",
            code=item.station,
            details=_joined(item.details_set),
        )


def _joined(texts: Sequence[Text]) -> Text:
    return texts[0] if len(texts) == 1 else Text("{first} {rest}", first=texts[0], rest=_joined(texts[1:]))


def _placed(item: Imported, notice: Notice) -> Notice:
    return Notice(notice.code, "{place}: {cause}", place=item.file, cause=notice.text)


def _totals(item: Imported) -> Iterator[dict[str, Any]]:
    """By day, month or year, whichever makes a chart that can be read. A period with nothing known is null."""
    series = item.series
    if series is None:
        return
    days = (series.end - series.start) / np.timedelta64(1, "D")
    unit, period = ("D", "day") if days <= 400 else ("M", "month") if days <= 12 * 366 else ("Y", "year")
    starts = np.arange(
        series.start.astype(f"M8[{unit}]"), (series.end - series.step).astype(f"M8[{unit}]") + 1
    )
    edges = np.maximum((starts.astype("M8[m]") - series.start) // series.step, 0)
    rain_mm = np.where(series.flags == Flag.REJECTED, 0, np.nan_to_num(series.recorded_mm))
    sums, known = np.add.reduceat(rain_mm, edges), np.logical_or.reduceat(~series.holes, edges)
    for start, depth_mm, is_known in zip(starts, sums, known, strict=True):
        yield {
            "file": item.file,
            "station": item.station,
            "step_min": item.step_min,
            "period": period,
            "start": start.astype("M8[D]"),
            "depth_mm": round(depth_mm, DECIMALS) if is_known else None,
        }


def note_in_audit_log(run: Run) -> None:
    """The request only queued the upload. This says how it ended, and for which stations."""
    names = SourceFile.objects.filter(pk__in=run.parameters["files"]).values_list("name", flat=True)
    done, action = run.status == Run.Status.DONE, "upload-preview" if run.parameters["preview"] else "upload"
    codes = list(dict.fromkeys(row["station"] for row in run.result["series"])) if done else []
    audit.record(
        run.requested_by,
        audit.Channel.WORKER,
        action,
        f"run {run.pk}: {', '.join(names)}",
        audit.Outcome.DONE if done else audit.Outcome.FAILED,
        audit.listed(codes) if done else str(run.cause or run.status),
    )
