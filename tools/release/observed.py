"""What can be seen of a filled installation: its rows, series, pages, exports and verifications.

Numbers are kept as digests, column by column, so that a later release may add a column or reword a sentence.
Given what was seen `then`, each function looks at the same things again.
"""

import csv
import hashlib
import html
import io
import json
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest import mock

from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.test import Client
from python_calamine import CalamineWorkbook

from .scenario import ADMIN, PASSWORD, command, model, signed_in

Seen = dict[str, Any]
LANGUAGES = ("en", "ja")
FAULT = "fault"
# A migration may give runs new keys, when a kind gains a parameter.
_MAY_CHANGE = {"runs_run.key"}
_NUMBER = re.compile(r"-?\d[\d.:eET +-]*")


def everything(then: Seen | None = None) -> Seen:
    seen = _stored(then)
    client = signed_in()
    pages = {path: _attempt(_page, client, path) for path in (then["pages"] if then else _page_paths())}
    downloads = then["exports"] if then else [*_export_paths(client)]
    if not find_spec("hecdss"):
        if not then:
            raise ValueError("Install the dss extra, so that its exports are recorded too.")
        downloads = [path for path in downloads if not is_dss(path)]
    # Drawing the reports' charts takes four times as long as all the rest, so `drawn_reports` does that.
    with mock.patch("rainportal.charts.svg.drawing", lambda figure: "<svg></svg>"):
        exports = {path: _attempt(_export, client, path) for path in downloads}
    exports |= drawn_reports([model("runs.Run").objects.filter(kind="design-storm").earliest("id").pk])
    return seen | {"pages": pages, "exports": exports, "verified": _verified()}


def drawn_reports(run_ids: Iterable[object]) -> Seen:
    client, paths = signed_in(), [f"/runs/{run_id}/export/report/" for run_id in run_ids]
    return {path: _attempt(_export, client, path) for path in paths}


def stored_and_some_pages(then: Seen) -> Seen:
    seen = _stored(then)
    client = Client(headers={"host": "localhost"})
    seen["signs_in"] = client.post("/sign-in/", {"username": ADMIN, "password": PASSWORD}).status_code == 302
    runs = model("runs.Run").objects
    latest = [runs.filter(kind=kind).latest("id") for kind in ("frequency", "design-storm", "simulation")]
    paths = ["/", "/changes/", *(f"/runs/{run.pk}/" for run in latest)]
    return seen | {"pages": {path: _attempt(_page, client, path) for path in paths}}


def faults(seen: Seen) -> list[str]:
    parts = (part for part in seen.values() if isinstance(part, dict))
    return [
        f"{name}: {value[FAULT]}"
        for part in parts
        for name, value in part.items()
        if isinstance(value, dict) and FAULT in value
    ]


def is_dss(path: str) -> bool:
    return "/dss/" in path or "format=dss" in path


def _attempt(look: Callable[..., Any], *arguments: Any) -> Any:
    """One thing that is broken must not hide the state of the rest."""
    try:
        return look(*arguments)
    except Exception as error:
        return {FAULT: repr(error)}


def _stored(then: Seen | None) -> Seen:
    columns = then["columns"] if then else list(_columns())
    stored = model("gauges.StoredSeries").objects
    series = then["series"] if then else [f"{one.station.code} {one.step_min}" for one in stored.all()]
    runs = then["runs"] if then else [str(run.pk) for run in model("runs.Run").objects.all()]
    return {
        "columns": {name: _attempt(_column, name) for name in columns},
        "series": {name: _attempt(_series, *name.split()) for name in series},
        "runs": {run_id: _attempt(_run, run_id) for run_id in runs},
    }


def _columns() -> Iterator[str]:
    for one in apps.get_models(include_auto_created=True):
        meta = one._meta
        ours = meta.app_label in ("gauges", "runs", "access") or meta.label == "auth.User"
        if ours and meta.managed and one._base_manager.exists():
            names = (f"{meta.db_table}.{field.column}" for field in meta.local_concrete_fields)
            yield from (name for name in names if name not in _MAY_CHANGE)


def _column(name: str) -> str:
    table, column = name.split(".")
    with transaction.atomic(), connection.cursor() as cursor:
        key = connection.introspection.get_primary_key_column(cursor, table)
        cursor.execute(f'SELECT md5("{column}"::text) FROM "{table}" ORDER BY "{key}"')
        return _digest(cursor.fetchall())


def _series(code: str, step_min: str) -> str:
    return _digest(command("series", code, "--step", step_min).splitlines())


def _run(run_id: str) -> Seen:
    run = json.loads(command("show", run_id, "--json"))
    return {"kind": run["kind"], "status": run["status"]} | _result(run)


def _result(run: Seen) -> Seen:
    found: Seen = {f"parameters.{name}": _digest([value]) for name, value in run["parameters"].items()}
    found["warnings"] = [warning["code"] for warning in run["warnings"]]
    for name, value in run["result"].items():
        found[f"result.{name}"] = _digest(value if isinstance(value, list) else [value])
    return found


def _page_paths() -> Iterator[str]:
    yield from ("/", "/changes/", "/findings/", "/runs/", "/batches/", "/schedules/")
    for label, place in (("runs.Run", "runs"), ("runs.Batch", "batches"), ("runs.Schedule", "schedules")):
        yield from (f"/{place}/{one.pk}/" for one in model(label).objects.all())
    yield f"/findings/{model('gauges.Finding').objects.earliest('id').pk}/"
    for station in model("gauges.Station").objects.all():
        yield from (f"/stations/{station.code}/", f"/stations/{station.code}/history/")


def _get(client: Client, path: str, language: str = "en") -> bytes:
    response = client.get(path, follow=True, headers={"accept-language": language})
    if response.status_code != 200 or response.request["PATH_INFO"] == "/sign-in/":
        raise ValueError(f"Status {response.status_code} from {response.request['PATH_INFO']}")
    return response.getvalue()


def _page(client: Client, path: str) -> Seen:
    return {language: _outline(_get(client, path, language).decode()) for language in LANGUAGES}


def _outline(page: str) -> Seen:
    language = re.search(r'<html[^>]* lang="(\w+)"', page)
    counts = {tag: len(re.findall(rf"<{tag}\b", page)) for tag in ("table", "figure", "dd")}
    return {"language": language and language[1]} | counts


def _export_paths(client: Client) -> Iterator[str]:
    """Every format that a run's page links to, and each of its tables. Every format of a series."""
    for run in model("runs.Run").objects.all():
        start, page = f"/runs/{run.pk}/export/", _get(client, f"/runs/{run.pk}/").decode()
        linked = {html.unescape(path) for path in re.findall(f'href="({start}[^"]*)"', page)}
        yield from sorted(linked | {f"{start}{name}/" for name in ("csv", "xlsx", "json", "report")})
    station = model("gauges.StoredSeries").objects.filter(step_min=1440).earliest("id").station
    for name in ("csv", "xlsx", "swmm", "dss"):
        yield f"/api/v1/stations/{station.code}/export?format={name}"


def _export(client: Client, path: str) -> Seen:
    from rainportal.runs.output import presentation

    # A report leaves out the parameters that played no part. With them, it must show all that it once did.
    with mock.patch("rainportal.runs.output.conditions.played_a_part", presentation.parameter_rows):
        data = _get(client, path)
    match re.findall(r"export(?:/|\?format=)(\w+)", path)[0]:
        case "report":
            return _outline(data.decode())
        case "json":
            return _result(json.loads(data))
        case "csv":
            return _numbers(list(csv.reader(io.StringIO(data.decode("utf-8-sig")))))
        case "xlsx":
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            return {
                f"{sheet}.{heading}": digest
                for sheet in book.sheet_names
                for heading, digest in _numbers(book.get_sheet_by_name(sheet).to_python()).items()
            }
        case "swmm":
            return {"lines": _digest(line for line in data.decode().splitlines() if not line.startswith(";"))}
        case "dss":
            return _dss(data)
        case _:
            return {"bytes": _digest([data.hex()])}


def _numbers(rows: Sequence[Sequence[Any]]) -> Seen:
    """The numbers and times of each column, or of each row where the table is one of names and values."""
    if not rows:
        return {}
    headings, *body = rows
    if list(headings) == ["name", "value"]:
        columns = {name: [value] for name, value in body}
    else:
        columns = {heading: [row[index] for row in body] for index, heading in enumerate(headings)}
    return {
        str(heading): _digest(str(cell) if _NUMBER.fullmatch(str(cell)) else None for cell in cells)
        for heading, cells in columns.items()
    }


def _dss(data: bytes) -> Seen:
    from hecdss import HecDss

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "export.dss")
        path.write_bytes(data)
        with HecDss(str(path)) as file:
            # A river plan has a record for each storm and area.
            records = [file.get(name) for name in sorted(map(str, file.get_catalog().items))]
    return {
        "values": _digest([value for record in records for value in record.values.tolist()]),
        "times": _digest(str(time) for record in records for time in record.times),
    }


def _verified() -> Seen:
    """What `verify` says of each run. It goes through the fits under a run, so those need no call of their own."""
    said: Seen = {}
    for run in model("runs.Run").objects.exclude(kind="upload").order_by("-id"):
        if str(run.pk) not in said:
            said[str(run.pk)] = answer = _attempt(_verify, run.pk)
            if answer == "the same":
                said |= {str(link.fit_id): answer for link in run.fit_links.all()}
    return said


def _verify(run_id: int) -> str:
    out = io.StringIO()
    try:
        call_command("verify", run_id, stdout=out)
    except CommandError as error:
        raise ValueError(f"{error} {out.getvalue()}") from None
    return "the same"


def _digest(values: Iterable[object]) -> str:
    listed = list(values)
    return f"{len(listed)} values, {hashlib.sha256(json.dumps(listed).encode()).hexdigest()[:12]}"
