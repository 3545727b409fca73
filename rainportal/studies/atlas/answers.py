"""A place's depths and storm from an atlas, worked out at once as a run would, but never stored."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from analysis.messages import InputError
from analysis.series import Series
from analysis.storm.hashino.storm import Pattern
from rainportal.formats.writers import swmm
from rainportal.formats.writers.tables import write_csv
from rainportal.runs import kinds, results
from rainportal.runs.context import Context
from rainportal.runs.fits.verification import RecordedSource
from rainportal.runs.inputs import Inputs
from rainportal.runs.models import Run
from rainportal.runs.output.exports import File, scenario_of
from rainportal.runs.parameters import Parameters, parse
from rainportal.studies.atlas.layers import USUAL_RETURN_PERIOD
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.studies.design_storm.exports import START
from rainportal.studies.design_storm.parameters import LONGEST_MIN, METHOD_LABELS
from rainportal.studies.shared.fields import ReturnPeriod

Method = Literal["calibrated", "alternating-block", "chicago"]
"""Those that need no station's record."""
METHODS = {name: METHOD_LABELS[name] for name in get_args(Method)}
StormFormat = Literal["swmm", "csv"]
STORM_FORMATS = get_args(StormFormat)
_USUAL_STORM_MIN = 360


class _Coordinates(Parameters):
    lat: Annotated[float, Field(ge=-90, le=90, title="Latitude (°)")]
    lon: Annotated[float, Field(ge=-180, le=180, title="Longitude (°)")]


class PlaceChoices(_Coordinates):
    duration_min: int | None = Field(
        None, ge=1, le=10**6, title="Duration (min)", description="If empty, those of the atlas."
    )
    return_period: ReturnPeriod | None = Field(
        None, title="Return period (years)", description="If empty, those of the atlas."
    )


class StormChoices(_Coordinates):
    return_period: ReturnPeriod = Field(USUAL_RETURN_PERIOD, title="Return period (years)")
    duration_min: int | None = Field(None, ge=5, le=LONGEST_MIN, title="Duration (min)")
    step_min: int | None = Field(None, ge=1, le=1440, title="Step (min)")
    method: Method = Field("calibrated", title="Method")
    pattern: Pattern | None = Field(None, title="Pattern")


def depths(atlas: Run, place: PlaceChoices, *, public: bool) -> Run:
    """The nearest gauges' own values are observations, which the public does not get."""
    asked = {
        "lat": place.lat,
        "lon": place.lon,
        "durations": place.duration_min and [place.duration_min],
        "return_periods": place.return_period and [place.return_period],
    }
    run = _unsaved("site-depths", atlas, asked)
    if public:
        run.result["nearest_gauges"] = []
    return run


def storm(atlas: Run, choices: StormChoices) -> Run:
    asked = choices.model_dump(include=set(StormChoices.model_fields))
    asked["duration_min"] = choices.duration_min or usual_storm_min(StoredAtlas.of(atlas))
    # With no neighbours, no gauge's record is read or shown.
    return _unsaved("design-storm", atlas, asked | {"depths_from": "atlas", "neighbour_km": 0})


def usual_storm_min(atlas: StoredAtlas) -> int:
    fitted = atlas.atlas.durations_min
    return min(max(_USUAL_STORM_MIN, fitted[0]), fitted[-1])


def file(answer: Run, file_format: str) -> File:
    """It has no run to name, so it names the atlas and the place."""
    asked, result = answer.parameters, answer.result
    stem = f"atlas-{asked['atlas']}_{asked['lat']:.4f}_{asked['lon']:.4f}"
    if is_storm := answer.kind == "design-storm":
        stem += f"_{result['return_period']:g}y_{result['duration_min']}min"
    if file_format == "csv":
        rows = [row | scenario_of(answer) for row in result[kinds.get(answer.kind).main_table]]
        return File("_".join([stem, *scenario_of(answer).values()]) + ".csv", [write_csv(rows)])
    if file_format != "swmm" or not is_storm:
        offered = STORM_FORMATS if is_storm else ["csv"]
        raise InputError(
            "There is no format “{name}”. There are: {names}.", name=file_format[:40], names=offered
        )
    names = ("method", "return_period", "climate_factor", "scenario")
    choices = " ".join(f"{name}={result[name]}" for name in names if result.get(name) is not None)
    note = f"rainportal atlas {asked['atlas']} at {asked['lat']:.4f}, {asked['lon']:.4f}: {choices}."
    note += "".join(f" {notice.message}" for notice in answer.notices if notice.code == "synthetic")
    series = Series.of(START, result["step_min"], [row["depth_mm"] for row in result["hyetograph"]])
    name = f"atlas-{asked['atlas']}-storm"
    return File(f"{name}.dat", [swmm.write(series, name, note=note)])


def _unsaved(kind_name: str, atlas: Run, asked: Mapping[str, Any]) -> Run:
    """It can read no gauge and make no fit. Its id is 0, which no stored run has."""
    kind = kinds.get(kind_name)
    parameters = parse(kind.parameters, {**asked, "atlas": atlas.pk})
    no_data = RecordedSource(Inputs(gauges=[], neighbourhoods=[], fits=[]))
    context = Context(no_data, [], method_version=kind.version)
    done = results.columns_when_done(kind, context, kind.compute(context, parameters))
    run = Run(pk=0, kind=kind_name, parameters=parameters.model_dump(mode="json"), **done)
    run.result.pop("parameter_sets_used", None)
    return run
