"""A design storm at a point of an atlas, made at once and never stored, for pages that must write nothing."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone, translation

from analysis.messages import InputError
from rainportal.runs import kinds, results
from rainportal.runs.context import Context
from rainportal.runs.fits.verification import RecordedSource
from rainportal.runs.inputs import Inputs
from rainportal.runs.models import Run
from rainportal.runs.parameters import parse

CHOICES = (
    *("lat", "lon", "return_period", "life_years", "risk", "climate_factor", "scenario", "areal_factor"),
    *("method", "duration_min", "step_min", "pattern", "peak_position", "durations"),
)
"""The others name a run or a gauge's record, which such a page must not show."""


def storm_at(atlas: Run, given: Mapping[str, Any]) -> Run:
    """An unsaved `design-storm` run, whose page and exports work. It reads the atlas, and no gauge."""
    if unknown := [name for name in given if name not in CHOICES]:
        raise InputError(
            "A storm at a point takes only {names}, and not {name}.", names=CHOICES, name=unknown[0][:60]
        )
    kind = kinds.get("design-storm")
    parameters = parse(
        kind.parameters, {**given, "depths_from": "atlas", "atlas": atlas.pk, "neighbour_km": 0}
    )
    nothing = RecordedSource(Inputs(gauges=[], neighbourhoods=[], fits=[]))
    context = Context(nothing, [], method_version=kind.version)
    with translation.override("en"):
        columns = results.columns_when_done(kind, context, kind.compute(context, parameters))
    now = timezone.now()
    # No stored run has the id 0, so whatever is looked up for this one is not found.
    return Run(
        pk=0,
        kind=kind.name,
        parameters=parameters.model_dump(mode="json"),
        started_at=now,
        finished_at=now,
        **columns,
    )
