"""The maps of an atlas."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from django.conf import settings
from django.utils.translation import gettext as _

from rainportal.charts.maps.figure import Bounds, Grid, Map, Point, narrowest_span
from rainportal.charts.maps.scales import Ramp
from rainportal.formats.geo.shapes import outline, read_shapes
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.atlas.layers import Layer, LayerChoices, nearest_duration, station_depths
from rainportal.studies.atlas.stored import StoredAtlas

_RAMPS: dict[str, Ramp] = {"width": "spread", "change": "change"}
_MARGIN_DEGREES = 0.03
_MOST_MOVED = 20


@dataclass(frozen=True)
class Ground:
    """What every map of one atlas shares."""

    names: dict[str, str]
    boundary: shapely.Geometry | None
    scores: dict[str, Any]


def ground(run: Run) -> Ground:
    return _ground(run.pk, run.finished_at)


@lru_cache(maxsize=8)
def _ground(run_id: int, _finished_at: object) -> Ground:
    run = Run.objects.defer("inputs").get(pk=run_id)
    names = {row["station"]: row["name"] or row["station"] for row in run.result["stations"]}
    scores = {name: run.result[name] for name in ("validation", "hidden_gauge")}
    text = run.parameters.get("boundary")
    return Ground(names, outline(read_shapes("boundary", text.encode())) if text else None, scores)


def figure(layer: Layer, link: Callable[[str], str] = lambda code: "") -> Map:
    atlas, shared = StoredAtlas.of(layer.run), ground(layer.run)
    points = [
        Point(
            float(lat), float(lon), shared.names[code], None if np.isnan(value) else float(value), link(code)
        )
        for code, lat, lon, value in zip(atlas.codes, atlas.lat, atlas.lon, layer.stations, strict=True)
    ]
    return Map(
        layer.title,
        points,
        grid=Grid(atlas.grid.lats, atlas.grid.lons, layer.cells, shared.boundary),
        legend=layer.title,
        number_format="+z.1f" if layer.show == "change" else ".1f",
        colours=_RAMPS.get(layer.show, "rain"),
        view=bounds(layer.run),
    )


def bounds(run: Run) -> Bounds:
    """Within a boundary, the grid's. Else the gauges' with a margin, since the grid may reach far beyond them."""
    atlas = StoredAtlas.of(run)
    if ground(run).boundary:
        return Map(
            "", grid=Grid(atlas.grid.lats, atlas.grid.lons, np.where(atlas.grid.inside, 0, np.nan))
        ).bounds
    lend = atlas.years.any(axis=0)
    (west, east), south, north = narrowest_span(atlas.lon[lend]), atlas.lat[lend].min(), atlas.lat[lend].max()
    margin = _MARGIN_DEGREES
    return west - margin, float(south - margin), east + margin, float(north + margin)


def headline(run: Run) -> Map:
    return figure(Layer.of(run, LayerChoices()))


def further_sections(run: Run) -> Iterator[Section]:
    """What a report needs beside the `headline`."""
    atlas, day = StoredAtlas.of(run), Layer.of(run, LayerChoices(show="width"))
    hour_min = nearest_duration(atlas, 60)
    if hour_min != day.duration_min:
        hour = Layer.of(run, LayerChoices(duration_min=hour_min))
        yield Section(_("Map of a short duration"), maps=[figure(hour)], folded=True)
    yield Section(_("Map of the uncertainty"), note=note(day), maps=[figure(day)], folded=True)


def note(layer: Layer) -> str:
    if layer.show == "width":
        return _("Half the distance between the 90% limits, as a share of the depth.")
    if layer.show == "change":
        return _("Orange is wetter than before, and blue is drier. A white dot is not in the earlier atlas.")
    return _(
        "A gauge's dot includes what is special to its own site, so it can differ from the map around it."
    )


def change_section(layer: Layer) -> Section:
    """The figures that go with a map of change."""
    assert layer.earlier
    atlas, names, limit = StoredAtlas.of(layer.run), ground(layer.run).names, 100 * settings.MOVED_SHARE
    now, before = (
        station_depths(run, layer.duration_min, layer.return_period) for run in (layer.run, layer.earlier)
    )
    rows = [
        {"station": code, "name": names[code], "before_mm": before[pk], "now_mm": now[pk], "percent": percent}
        for code, pk, percent in zip(atlas.codes, atlas.station_ids, layer.stations.tolist(), strict=True)
        if np.isfinite(percent)
    ]
    both = np.isfinite(layer.cells)
    # Cells are equal in degrees, and so smaller towards the poles.
    area = np.broadcast_to(np.cos(np.radians(atlas.grid.lats))[:, None], both.shape)[both]
    cells = layer.cells[both]
    return Section(
        _("What has changed"),
        note=_(
            "Over the ground that both atlases cover. The table lists the stations that have changed most."
        ),
        facts=[
            Fact(_("Mean change (%)"), np.average(cells, weights=area), "+z.1f"),
            Fact(
                _("Area up by over %(limit)g%%") % {"limit": limit},
                np.average(cells > limit, weights=area),
                ".0%",
            ),
            Fact(
                _("Area down by over %(limit)g%%") % {"limit": limit},
                np.average(cells < -limit, weights=area),
                ".0%",
            ),
            Fact(_("Stations added"), len(now.keys() - before.keys())),
            Fact(_("Stations dropped"), len(before.keys() - now.keys())),
        ],
        columns=[
            Column("station", _("Station")),
            Column("name", _("Name")),
            Column("before_mm", _("Atlas #%(id)d (mm)") % {"id": layer.earlier.pk}, ".1f"),
            Column("now_mm", _("Atlas #%(id)d (mm)") % {"id": layer.run.pk}, ".1f"),
            Column("percent", _("Change (%)"), "+z.1f"),
        ],
        rows=sorted(rows, key=lambda row: -abs(row["percent"]))[:_MOST_MOVED],
    )
