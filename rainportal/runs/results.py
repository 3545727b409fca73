"""From what a study returns to what is stored."""

import dataclasses
import datetime
import json
import math
from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

import numpy as np

from analysis.messages import Notice
from rainportal import __version__
from rainportal.gauges.editing import lifecycle
from rainportal.runs import files
from rainportal.runs.context import Context
from rainportal.runs.inputs import digest
from rainportal.runs.kinds import Kind, Outcome
from rainportal.runs.models import ParameterSet, Run, RunFit, RunStation


def result_of(context: Context, outcome: Outcome) -> dict[str, Any]:
    result = {
        name: _entry(name, value) for name, value in {**outcome.result, **context.climate.result}.items()
    }
    if context.fits:
        codes = {holding.id: holding.code for holding in context.inputs().gauges}
        sets = ParameterSet.objects.filter(run__in=context.fits, station__in=codes)
        result["parameter_sets_used"] = [
            {"id": pk, "run": run, "station": codes.get(station), "model": model, "duration_min": duration}
            for pk, run, station, model, duration in sets.values_list(
                "id", "run", "station", "model", "duration_min"
            )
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
        "result_json": json.dumps(result_of(context, outcome), allow_nan=False, separators=(",", ":")),
    }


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
    subjects = {gauge.id for gauge in context.gauges}
    RunStation.objects.bulk_create(
        (
            RunStation(run=run, station_id=pk, subject=pk in subjects)
            for pk in lifecycle.with_predecessors(read.id for read in context.inputs().gauges)
        ),
        ignore_conflicts=True,
    )
    RunFit.objects.bulk_create(RunFit(run=run, fit=fit) for fit in context.fits)
    scenario = {"scenario": name} if (name := context.climate.name) else {}
    ParameterSet.objects.bulk_create(
        ParameterSet(
            run=run,
            station_id=fitted.gauge.id,
            model=fitted.model,
            duration_min=plain(fitted.duration_min),
            values=plain({**fitted.values, **scenario}),
            design_depths=plain(sorted(fitted.design_depths_mm.items())),
        )
        for fitted in outcome.parameter_sets
    )
    if outcome.on_finish:
        outcome.on_finish(run)


def plain(value: Any) -> Any:
    """The value in JSON's own types."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, (float, np.floating)):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else str(value)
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
    if not all(
        isinstance(row, dict) and not any(isinstance(c, dict | list) for c in row.values()) for row in rows
    ):
        raise TypeError(f"The result's {name} is neither a scalar nor a list of flat objects.")
    return entry
