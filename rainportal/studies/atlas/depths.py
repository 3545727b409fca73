"""`depths_from=atlas`: which atlas serves a run, and at which place."""

import datetime

from analysis.messages import InputError, Notice, Text, or_refusal
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.depths import PlaceSource
from rainportal.runs.models import Run
from rainportal.runs.official import sources
from rainportal.studies.atlas.place import Place
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.studies.shared.depth_sources import Adjusted, DepthSource, SourceChoices


def depth_source(context: Context, parameters: SourceChoices) -> DepthSource:
    notices = []
    if not context.gauges:
        place = at_point(context, parameters.atlas, parameters.lat, parameters.lon)
    elif parameters.lat is None and parameters.lon is None:
        place = _at_station(context, parameters.atlas, context.gauge)
        if place.row is None:
            notices.append(
                Notice(
                    "not_in_atlas",
                    "{code} is not in atlas #{run}, so its own record played no part: the depths come from the "
                    "gauges around it.",
                    code=context.gauge.code,
                    run=place.stored.run_id,
                )
            )
    else:
        raise InputError("Give either a station, or lat and lon, and not both.")
    return Adjusted.of(place, parameters, notices)


def at_point(context: Context, run_id: int | None, lat: float | None, lon: float | None) -> Place:
    if lat is None or lon is None:
        raise InputError("Give lat and lon, in degrees: the place for which the atlas is to give depths.")
    run = context.chosen_run("atlas", run_id, lambda run: StoredAtlas.of(run).reaches(lat, lon))
    return StoredAtlas.of(run).point(lat, lon)


def _at_station(context: Context, run_id: int | None, gauge: Gauge) -> Place:
    """A station that is not in the atlas, such as a new one, is a place like any other."""
    stored = StoredAtlas.of(
        context.chosen_run("atlas", run_id, lambda run: gauge.id in StoredAtlas.of(run).rows)
    )
    if gauge.id in stored.rows:
        return stored.station(gauge.id)
    if gauge.lat is None or gauge.lon is None:
        raise InputError(
            "Station {code} has no coordinates, so an atlas has no depths for it. Give it coordinates, or set "
            "depths_from=gauge.",
            code=gauge.code,
        )
    return stored.point(gauge.lat, gauge.lon)


def stored_depths(run: Run, station_id: int) -> Place:
    return StoredAtlas.of(run).station(station_id)


def official_at_place(run: Run, at: datetime.datetime | None) -> PlaceSource | None:
    """A point's official depths are those of the newest adopted atlas that reaches it."""
    lat, lon = run.parameters.get("lat"), run.parameters.get("lon")
    if lat is None or lon is None:
        return None
    for atlas in map(StoredAtlas.of, sources.runs_in_force("atlas", at)):
        if isinstance(place := or_refusal(atlas.point, lat, lon), Place):
            name = Text("the adopted atlas #{run}", run=atlas.run_id)
            return PlaceSource(name, sources.with_own_scenario(place).depth_mm, atlas.run_id)
    return PlaceSource()
