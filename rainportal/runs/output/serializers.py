"""A run as JSON, for the command line, the API and exports."""

from typing import Any

from rainportal.runs.models import Run
from rainportal.runs.official import agreement


def summary(run: Run) -> dict[str, Any]:
    return {
        "id": run.pk,
        "kind": run.kind,
        "stations": [station.code for station in run.stations],
        "status": run.status,
        "parameters": run.parameters,
        "warnings": [{"code": stored["code"], "message": stored["message"]} for stored in run.warnings],
        "error": str(run.cause) if run.cause else None,
        "seed": run.seed,
        "requested_by": run.requested_by,
        "created_at": run.created_at.isoformat(timespec="seconds"),
        "finished_at": run.finished_at.isoformat(timespec="seconds") if run.finished_at else None,
        "worker": run.worker,
        "attempts": run.attempts,
        "batch": run.batch_id,
        "made_for": run.made_for_id,
        "method_version": run.method_version,
        "software_version": run.software_version,
    }


def in_full(run: Run) -> dict[str, Any]:
    official = agreement.status_of(run)
    return summary(run) | {
        "official": official.to_json() if official else None,
        "result": run.result if run.status == Run.Status.DONE else None,
    }
