"""The zones of a revision, their gauges, and the design depths that the gauges give."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import shapely

from analysis.depths import Depths
from analysis.formulas.fitting import USUAL_POINTS_MIN
from analysis.messages import InputError, Notice, or_refusal
from analysis.series import DAY_MIN
from rainportal.formats.geo.shapes import outline, read_shapes
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.studies.intensity_formula.parameters import FormulaParameters
from rainportal.studies.shared.depth_sources import open_present

MOST_ZONES = 60


@dataclass(frozen=True)
class Zone:
    name: str | None
    gauges: Sequence[Gauge]


@dataclass
class ZoneDepths:
    """Today's depths at the gauges that can give them, and why the others cannot. Both are by code."""

    at: dict[str, Depths] = field(default_factory=dict)
    left_out: dict[str, InputError] = field(default_factory=dict)


def outlines(text: str | None) -> dict[str, shapely.Geometry]:
    """By name. Areas that share one are one zone."""
    areas = [shape for shape in read_shapes("zones", text.encode()) if shape.is_area] if text else []
    if text and not areas:
        raise InputError("The file of zones holds no area.")
    names = [" ".join(shape.name.split())[:100] for shape in areas]
    if len(set(names)) > MOST_ZONES or (len(set(names)) > 1 and "" in names):
        raise InputError("Give up to {most} zones, each with a property called name.", most=MOST_ZONES)
    return {
        name: outline([area for area, own in zip(areas, names, strict=True) if own == name])
        for name in dict.fromkeys(names)
    }


def zones_of(gauges: Sequence[Gauge], parameters: FormulaParameters) -> tuple[list[Zone], list[Notice]]:
    """A single zone has all the gauges, since the one that stands for it may lie outside."""
    areas, name = outlines(parameters.zones), parameters.zone or parameters.formula
    if strangers := sorted(set(parameters.representative or ()) - {gauge.code for gauge in gauges}):
        raise InputError("The representative gauge {code} is not among the stations.", code=strangers[0])
    if len(areas) > 1 and name and name not in areas:
        raise InputError("There is no zone “{zone}”. There are: {zones}.", zone=name, zones=list(areas))
    if name or len(areas) < 2:
        return [Zone(name or next(iter(areas), None) or None, gauges)], []
    placed = [gauge for gauge in gauges if gauge.lat is not None and gauge.lon is not None]
    zones = [
        Zone(name, [g for g in placed if shapely.intersects_xy(area, g.lon or 0.0, g.lat or 0.0)])
        for name, area in areas.items()
    ]
    inside, notices = {gauge.code for zone in zones for gauge in zone.gauges}, []
    if not inside:
        raise InputError("None of the stations has coordinates inside a zone.")
    if outside := [gauge.code for gauge in gauges if gauge.code not in inside]:
        notices.append(
            Notice(
                "gauges_outside_zones",
                "These stations lie in no zone, and are left out: {codes}.",
                codes=outside,
            )
        )
    if empty := [zone.name for zone in zones if not zone.gauges]:
        notices.append(
            Notice(
                "zones_without_gauges", "These zones hold no gauge, and get no formula: {zones}.", zones=empty
            )
        )
    return [zone for zone in zones if zone.gauges], notices


def gauges_used(zone: Zone, parameters: FormulaParameters) -> Sequence[Gauge]:
    if parameters.zone_depths != "representative" or len(zone.gauges) == 1:
        return zone.gauges
    named = [gauge for gauge in zone.gauges if gauge.code in (parameters.representative or ())]
    if len(named) != 1:
        raise InputError(
            "Name exactly one of {codes} in representative.", codes=[gauge.code for gauge in zone.gauges]
        )
    return named


def zone_depths(
    context: Context, gauges: Sequence[Gauge], parameters: FormulaParameters, periods: Sequence[float]
) -> ZoneDepths:
    sources = {gauge.code: open_present(context.at(gauge), parameters) for gauge in gauges}
    durations = parameters.durations or _usual_durations(
        [source.coverage().durations_min for source in sources.values()], parameters
    )
    found = ZoneDepths()
    for done, (code, source) in enumerate(sources.items()):
        context.progress(0.9 * done / len(sources))
        depths = or_refusal(source.depths, durations, periods)
        if isinstance(depths, Depths):
            found.at[code] = depths
        else:
            found.left_out[code] = depths
    if not found.at:
        code, refusal = next(iter(found.left_out.items()))
        raise refusal if len(gauges) == 1 else InputError("{place}: {cause}", place=code, cause=refusal.text)
    if len({depths.climate_factor for depths in found.at.values()}) > 1:
        raise InputError("The stations' sources of depths have different climate factors. Choose one.")
    return found


def _usual_durations(offered: Sequence[Sequence[int]], parameters: FormulaParameters) -> list[int]:
    """Those that the finest gauges share. A drain needs the short ones, so a coarser gauge is left out."""
    last = max(parameters.to_min or DAY_MIN, *(parameters.through or (0,)))
    first = min(parameters.from_min or 1, *(parameters.through or (DAY_MIN,)))
    known = [own for minutes in offered if (own := {one for one in minutes if first <= one <= last})]
    if not known:
        return []
    shortest = min(max(min(own), USUAL_POINTS_MIN[0]) for own in known)
    shared = set.intersection(*(own for own in known if min(own) <= shortest))
    if parameters.fit == "two-point" and not (parameters.from_min or parameters.to_min):
        points = set(parameters.through or USUAL_POINTS_MIN)
        if points <= shared:
            return sorted(points | {one for one in shared if min(points) < one < max(points)})
    return sorted(shared)
