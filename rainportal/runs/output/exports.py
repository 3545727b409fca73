"""A run's result as a file."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.formats.writers import tables
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.runs.output import report, serializers
from rainportal.runs.output.table_names import table_name

GENERAL_FORMATS = ("csv", "xlsx", "json", "report")


@dataclass(frozen=True)
class File:
    name: str
    chunks: Iterable[bytes]


def formats_of(run: Run) -> list[str]:
    return list(dict.fromkeys([*GENERAL_FORMATS, *kinds.get(run.kind).exports]))


def tables_of(run: Run) -> dict[str, list[dict[str, Any]]]:
    return {name: value for name, value in run.result.items() if isinstance(value, list)}


def scenario_of(run: Run) -> dict[str, str]:
    """The column that each row of a CSV file gains where the run has a climate scenario."""
    name = run.result.get("scenario") if run.status == Run.Status.DONE else None
    return {"scenario": name} if name else {}


def file_stem(run: Run) -> str:
    station = [run.stations[0].code] if len(run.stations) == 1 else []
    return "-".join([*station, run.kind, str(run.pk), *scenario_of(run).values()])


def export(run: Run, file_format: str, table: str | None = None) -> File:
    """`table` picks one of the result's tables for a CSV file."""
    kind, stem = kinds.get(run.kind), file_stem(run)
    if file_format not in formats_of(run):
        raise InputError(
            "A run of {kind} cannot be exported as {format}. Its formats are {formats}.",
            kind=run.kind,
            format=file_format,
            formats=formats_of(run),
        )
    if table and file_format != "csv":
        raise InputError("Only a CSV export takes a table's name. The other formats hold what they hold.")
    if file_format == "json":
        whole = serializers.in_full(run) | {"inputs": run.inputs}
        return File(
            f"{stem}.json", [json.dumps(whole, ensure_ascii=False, allow_nan=False, indent=1).encode()]
        )
    if run.status != Run.Status.DONE:
        raise InputError("Run {id} has no result to export.", id=run.pk)
    if file_format in kind.exports and not table:
        own = kind.exports[file_format]
        if own.recomputes and run.method_version != kind.version and not run.files.exists():
            raise InputError(
                "The method has changed since run {id}, so this file cannot be made again.", id=run.pk
            )
        return File(
            own.file_name(run) if own.file_name else f"{stem}.{own.suffix.lstrip('.')}", own.write(run)
        )
    if file_format == "report":
        return File(f"{stem}.html", [report.write(run)])
    if file_format == "xlsx":
        return File(f"{stem}.xlsx", [workbook(sheets_of(run))])
    name = table or (kind.main_table if tables_of(run).get(kind.main_table) else kind.second_table)
    sheets = sheets_of(run)
    if name not in sheets:
        raise InputError(
            "Run {id} has no table “{name}”. It has: {names}.", id=run.pk, name=name, names=list(sheets)
        )
    # A CSV file has no place for a warning that would not break the programs that read it.
    official = agreement.status_of(run)
    mark = "-unofficial" if official and official.warns else ""
    scenario = scenario_of(run)
    return File(f"{stem}-{name}{mark}.csv", [tables.write_csv([row | scenario for row in sheets[name]])])


def workbook(sheets: Mapping[str, tables.Rows]) -> bytes:
    return tables.write_xlsx({table_name(name): rows for name, rows in sheets.items()})


def sheets_of(run: Run) -> dict[str, list[dict[str, Any]]]:
    """The result's tables, after one with its single values, one with the run's details and one of warnings."""
    details = serializers.summary(run)
    details |= {f"parameters.{name}": value for name, value in details.pop("parameters").items()}
    del details["warnings"], details["error"]
    if official := agreement.status_of(run):
        details["official"] = " ".join(line.render(gettext) for line in official.lines)
    scalars = {name: value for name, value in run.result.items() if not isinstance(value, list)}
    return {
        "summary": [{"name": name, "value": value} for name, value in scalars.items()],
        "run": [{"name": name, "value": _cell(value)} for name, value in details.items()],
        "warnings": [{"code": n.code, "message": n.text.render(gettext)} for n in run.notices],
    } | tables_of(run)


def _cell(value: object) -> object:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else value
