"""All the runs of a batch as one table."""

from collections.abc import Iterator
from typing import Any

from analysis.messages import InputError, Notice
from rainportal.formats.writers import tables
from rainportal.runs import kinds
from rainportal.runs.models import Batch, Run
from rainportal.runs.official import agreement
from rainportal.runs.output import exports

FORMATS = ("csv", "xlsx")


def export(batch: Batch, file_format: str, table: str | None = None) -> exports.File:
    """The named table of every finished run that has it, or else each run's main table."""
    if file_format not in FORMATS:
        raise InputError("A batch can be exported as {formats}.", formats=FORMATS)
    done = batch.runs.filter(status=Run.Status.DONE).order_by("id")
    if not done.exists():
        raise InputError("No run of batch {id} has a result.", id=batch.pk)
    rows: list[dict[str, Any]] = []
    names: dict[str, None] = {}
    for run in done.defer("inputs").iterator(50):
        sheets = exports.sheets_of(run)
        names |= dict.fromkeys(sheets)
        kind = kinds.get(run.kind)
        rows += _rows(
            run, sheets.get(table, []) if table else sheets.get(kind.main_table) or sheets[kind.second_table]
        )
    if table and table not in names:
        raise InputError(
            "No run of batch {id} has a table “{name}”. They have: {names}.",
            id=batch.pk,
            name=table,
            names=list(names),
        )
    contents = tables.write_csv(rows) if file_format == "csv" else tables.write_xlsx({table or "batch": rows})
    return exports.File(
        f"{'-'.join(filter(None, ['batch', str(batch.pk), table]))}.{file_format}", [contents]
    )


def notices(batch: Batch) -> list[Notice]:
    """Of the runs that the table lacks."""
    count = batch.runs.exclude(status=Run.Status.DONE).count()
    left_out = Notice("runs_left_out", "Runs left out, as they have no result: {count}.", count=count)
    return [left_out] if count else []


def _rows(run: Run, own: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A row that names its own station, as in a run on several, keeps it."""
    official = agreement.status_of(run) if own else None
    about = {"run": run.pk, "kind": run.kind, **exports.scenario_of(run)}
    about |= {"official": official.now.official} if official else {}
    about["warnings"] = " ".join(dict.fromkeys(warning["code"] for warning in run.warnings))
    station = run.stations[0].code if len(run.stations) == 1 else None
    for row in own:
        yield {"station": station} | row | {name: value for name, value in about.items() if name not in row}
