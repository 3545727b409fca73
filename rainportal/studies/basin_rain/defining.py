"""From a GIS file to a basin whose rain is queued. Pages, the command and the API all come this way."""

import re

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import HttpRequest
from pydantic import Field

from analysis.basin import BasinOutline
from analysis.messages import InputError
from rainportal.access import audit, rights
from rainportal.formats.geo.shapes import MAX_SHAPES_BYTES, read_shapes
from rainportal.gauges import basins, stations
from rainportal.gauges.models import Basin, SourceFile
from rainportal.runs.models import Run
from rainportal.runs.parameters import Parameters
from rainportal.runs.recalculation import basins as derivations
from rainportal.studies.upload.file_import import storable_name


class BasinOptions(Parameters):
    basic = ("name", "group")

    name: str = Field("", max_length=200, title="Name", description="If empty, it goes by its code.")
    group: str = Field(
        "",
        max_length=100,
        title="Group of gauges",
        description="Only its gauges are used, and the basin joins it. If empty, all gauges within reach.",
    )
    gauge_km: float = Field(
        15,
        gt=0,
        le=200,
        title="Largest mean distance to a gauge (km)",
        description="A step is missing where the nearest reporting gauge is on average further from a point.",
    )
    reach_km: float = Field(
        50,
        gt=0,
        le=200,
        title="Gauges within (km)",
        description="Gauges further from the outline are not used.",
    )
    name_field: str = Field(
        "",
        max_length=100,
        title="Field that names the sub-basins",
        description="If empty, a field such as “name”. Polygons with the same name make one sub-basin.",
    )
    crs: str = Field(
        "",
        max_length=100,
        title="Coordinate system",
        description="Such as EPSG:6677, for a file that does not state its own.",
    )


def stored_options(code: str) -> dict[str, object]:
    """Those that a basin with this code has, which a change keeps unless it gives others."""
    basin = Basin.objects.filter(station=stations.match_code(code)).first()
    if basin is None:
        return {}
    definition = basin.definition
    group = definition.group.name if definition.group else ""
    return {
        "name": basin.station.name,
        "group": group,
        "gauge_km": definition.gauge_km,
        "reach_km": definition.reach_km,
    }


def catchment_of(run_id: str) -> tuple[str, bytes] | None:
    """The outline that a run was given, such as one of areal reduction, as a file."""
    run = Run.objects.listed().filter(pk=run_id).first() if re.fullmatch(r"[0-9]{1,18}", run_id) else None
    text = run and run.parameters.get("catchment")
    return (f"catchment-{run_id}.geojson", text.encode()) if text else None


def define_for(
    request: HttpRequest,
    code: str,
    file: UploadedFile | tuple[str, bytes] | None,
    options: BasinOptions,
    *,
    analyse: bool = False,
    as_new: bool = False,
) -> Run:
    """`define`, for a person's request. `as_new` refuses a basin that exists, unless its own file is sent again."""
    if isinstance(file, UploadedFile):
        file = file.name or "", file.read(MAX_SHAPES_BYTES + 1)
    known = Basin.objects.filter(station=stations.match_code(code)).first() if as_new else None
    if known and not (file and file[1] == known.definition.source.data):
        raise InputError("There is a basin {code} already. Change it from its own page.", code=code)
    run = define(code, file, options, request.user.get_username(), analyse=analyse)
    audit.note_stations(request, run.stations)
    return run


@transaction.atomic
def define(
    code: str, file: tuple[str, bytes] | None, options: BasinOptions, author: str, *, analyse: bool = False
) -> Run:
    """Make or change the basin, and return the run that derives its rain. With no file, it keeps its outline."""
    code, allowed = code.strip(), rights.of_author(author)
    known = Basin.objects.filter(station=stations.match_code(code)).first()
    allowed.require_stations([known.station] if known else [])
    group = stations.find_group(options.group) if options.group else None
    joined = allowed.group_for_new_station(options.group) if group or not known else None
    if file:
        outline, source = (
            _outline(code, *file, options),
            SourceFile.objects.keep(storable_name(file[0]), file[1]),
        )
    elif known:
        outline, source = basins.outline_of(known.definition), known.definition.source
    else:
        raise InputError("A new basin needs its outline, as GeoJSON or a zipped shapefile.")
    rules = basins.GaugeRules(group, options.reach_km, options.gauge_km)
    whole, *parts = basins.define(code, options.name, outline, source, rules, author)
    if joined:
        whole.groups.add(joined)
    for own in whole.groups.all():
        own.stations.add(*parts)
    return derivations.derive(Basin.objects.get(station=whole), author, analyse=analyse)


def _outline(code: str, file_name: str, data: bytes, options: BasinOptions) -> BasinOutline:
    file_name = storable_name(file_name)
    shapes = read_shapes(file_name, data, name_field=options.name_field or None, crs=options.crs or None)
    areas = [shape for shape in shapes if shape.is_area]
    names = [shape.name for shape in areas]
    try:
        if any(names) and not all(names):
            raise InputError("Polygon {number} has no name, and others have one.", number=names.index("") + 1)
        return BasinOutline.of((shape.name or code, shape.geometry) for shape in areas)
    except InputError as error:
        raise InputError("{file}: {cause}", file=file_name, cause=error.text) from None
