"""From what a study returns to what is stored."""

import dataclasses
import datetime
import json
import math
from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

import numpy as np
from pydantic_core import PydanticSerializationError, to_json

from analysis.messages import Notice
from rainportal import __version__, prepared
from rainportal.gauges.editing import lifecycle
from rainportal.gauges.storage import station_state
from rainportal.runs import files
from rainportal.runs.context import Context
from rainportal.runs.inputs import digest
from rainportal.runs.kinds import Kind, Outcome
from rainportal.runs.models import Run

_PLAIN = frozenset((str, int, bool, type(None)))
_NESTED = frozenset((dict, list))

_LINK_STATIONS = """
INSERT INTO runs_runstation (run_id, station_id, subject)
SELECT %s, station, station = ANY(%s::bigint[]) FROM unnest((SELECT %s::bigint[])) AS station ON CONFLICT DO NOTHING
"""
_LINK_FITS = "INSERT INTO runs_runfit (run_id, fit_id) SELECT %s, unnest((SELECT %s::bigint[]))"
_STORE_SETS = """
INSERT INTO runs_parameterset (run_id, station_id, model, duration_min, "values", design_depths)
SELECT %s, * FROM jsonb_to_recordset(%s::jsonb)
    AS (station bigint, model text, duration_min int, fitted jsonb, design_depths jsonb)
"""
_SETS_OF_FITS = """
SELECT id, run_id, station_id, model, duration_min FROM runs_parameterset
WHERE run_id = ANY((SELECT %s::bigint[])::bigint[]) AND station_id = ANY((SELECT %s::bigint[])::bigint[])
ORDER BY run_id, id
"""


def result_of(context: Context, outcome: Outcome) -> dict[str, Any]:
    result = {
        name: _entry(name, value) for name, value in {**outcome.result, **context.climate.result}.items()
    }
    if context.fits:
        codes = {gauge.id: gauge.code for gauge in context.opened}
        sets = prepared.rows(_SETS_OF_FITS, [[fit.pk for fit in context.fits], list(codes)])
        result["parameter_sets_used"] = [
            {"id": pk, "run": run, "station": codes.get(station), "model": model, "duration_min": duration}
            for pk, run, station, model, duration in sets
        ]
    return result


def columns_when_done(kind: Kind[Any], context: Context, outcome: Outcome) -> dict[str, Any]:
    notices = [*outcome.notices, *context.climate.notices]
    if any(gauge.synthetic for gauge in context.gauges):
        notices.append(Notice("synthetic", "The data is synthetic. Do not design with this result."))
    return {
        "status": Run.Status.DONE,
        "progress": 1.0,
        "method_version": kind.version,
        "software_version": __version__,
        "inputs": context.inputs().model_dump(mode="json"),
        "basis": "" if outcome.rests_on is None else digest(outcome.rests_on),
        "warnings": list({(n.code, n.message): n.to_json() for n in notices}.values()),
        "result_json": _as_json(result_of(context, outcome)),
    }


def _as_json(result: dict[str, Any]) -> str:
    try:
        return to_json(result).decode()  # Five times as quick, but it refuses a broken character.
    except PydanticSerializationError:
        return json.dumps(result, allow_nan=False, separators=(",", ":"))


def store_files(run: Run, context: Context, outcome: Outcome, check_in: Callable[[], None]) -> None:
    if not outcome.files:
        return
    recorded = context.inputs()
    for name, contents in outcome.files.items():
        files.store(run, name, contents, check_in)
    if context.inputs() != recorded:
        raise TypeError("A result file's generator read data that the run has not recorded.")


def store_links(run: Run, context: Context, outcome: Outcome) -> None:
    """Store all that the run leaves, and tie the run to the stations and fits that it read."""
    read = lifecycle.with_predecessors(gauge.id for gauge in context.opened)
    read |= station_state.members_of(gauge.holding for gauge in context.opened)
    if read:
        prepared.rows(_LINK_STATIONS, [run.pk, [gauge.id for gauge in context.gauges], sorted(read)])
    if context.fits:
        prepared.rows(_LINK_FITS, [run.pk, [fit.pk for fit in context.fits]])
    scenario = {"scenario": name} if (name := context.climate.name) else {}
    sets = [
        {
            "station": fitted.gauge.id,
            "model": fitted.model,
            "duration_min": fitted.duration_min,
            "fitted": {**fitted.values, **scenario},
            "design_depths": sorted(fitted.design_depths_mm.items()),
        }
        for fitted in outcome.parameter_sets
    ]
    if sets:
        prepared.rows(_STORE_SETS, [run.pk, json.dumps(plain(sets))])
    if outcome.on_finish:
        outcome.on_finish(run)


def plain(value: Any) -> Any:
    """The value in JSON's own types."""
    if (kind := type(value)) in _PLAIN:
        return value
    if kind is float or kind is np.float64:
        return float(value) if math.isfinite(value) else None
    if kind is dict:
        # Most of a result is the cells of such rows, and a call for each would double the time.
        return {
            str(key): cell
            if type(cell) in _PLAIN or (type(cell) is float and math.isfinite(cell))
            else plain(cell)
            for key, cell in value.items()
        }
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, (float, np.floating)):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.datetime64):
        return None if (text := str(value)) == "NaT" else text
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime.datetime):
        return value.isoformat(timespec="minutes")
    if isinstance(value, datetime.date):
        return value.isoformat()
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value]


def _entry(name: str, value: Any) -> Any:
    entry = plain(value)
    rows = entry if isinstance(entry, list) else [{name: entry}]
    if not all(isinstance(row, dict) and _NESTED.isdisjoint(map(type, row.values())) for row in rows):
        raise TypeError(f"The result's {name} is neither a scalar nor a list of flat objects.")
    return entry
