"""The `site-depths` study: an atlas's design depths at a place with no gauge."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _
from pydantic import Field

from analysis.messages import phrase
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome, Stations
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.atlas.depths import at_point
from rainportal.studies.frequency.figures import duration_label, grouped, on_paper, paper_axis, period_label
from rainportal.studies.frequency.page import Row, by_return_period, depth_with_limits, labelled
from rainportal.studies.shared.fields import AtlasRun, Durations, Latitude, Longitude, ReturnPeriods
from rainportal.studies.shared.scenarios import ScenarioChoices, use_scenario


class SiteDepthsParameters(ScenarioChoices):
    follows_standard = ("scenario",)
    basic = ("lat", "lon", "atlas", "scenario")

    lat: Latitude = None
    lon: Longitude = None
    atlas: AtlasRun = None
    durations: Durations | None = Field(
        None, title="Durations (min)", description="If empty, those of the atlas."
    )
    return_periods: ReturnPeriods | None = Field(
        None, title="Return periods (years)", description="If empty, those of the atlas."
    )


def compute(context: Context, parameters: SiteDepthsParameters) -> Outcome:
    place = at_point(context, parameters.atlas, parameters.lat, parameters.lon)
    use = use_scenario(context, parameters.scenario or place.scenario)
    durations_min, periods = parameters.durations, parameters.return_periods
    stored = place.stored
    depths = use.future(place.depths(durations_min, periods or stored.return_periods))
    result = {
        "atlas": stored.run_id,
        "lat": place.lat,
        "lon": place.lon,
        "nearest_km": stored.nearest(place.lat, place.lon)[1],
        **depths.terms,
        "quantiles": [
            row | {"intensity_mm_h": row["depth_mm"] * 60 / row["duration_min"]} for row in depths.quantiles
        ],
        "nearest_gauges": stored.nearest_gauges(place.lat, place.lon, durations_min, periods),
    }
    return Outcome(result, depths.notices)


def page(run: Run) -> Iterator[Section]:
    result = run.result
    columns, rows = by_return_period(result["quantiles"], depth_with_limits)
    yield Section(
        _("Design depths (mm)"),
        note=_("With 90% limits, which allow for the place differing from the gauges around it."),
        facts=[
            Fact(_("Latitude"), result["lat"], ".4f"),
            Fact(_("Longitude"), result["lon"], ".4f"),
            Fact(_("Atlas"), f"#{result['atlas']}"),
            Fact(_("Nearest gauge (km)"), result["nearest_km"], ".1f"),
            Fact(_("Sliding correction"), result["sliding_correction"]),
        ],
        columns=columns,
        rows=rows,
    )
    yield Section(
        _("Curves"), figures=[*_intensity_curves(result["quantiles"]), _depth_curves(result["quantiles"])]
    )
    if result["nearest_gauges"]:
        gauges = _nearest_gauges(result["nearest_gauges"])
        yield (
            gauges.with_facts(Fact(_("Climate scenario"), _("Today's climate")))
            if "scenario" in result
            else gauges
        )


def _intensity_curves(quantiles: Sequence[Row]) -> Iterator[Figure]:
    traces = [
        Trace(
            period_label(period),
            [r["duration_min"] for r in rows],
            [r["intensity_mm_h"] for r in rows],
            "line+points",
        )
        for period, rows in grouped(quantiles, "return_period").items()
    ]
    if len(traces[0].x) > 1:
        axes = Axis(_("Duration (min)"), "duration"), Axis(_("Intensity (mm/h)"), "log")
        yield Figure(_("Intensity by duration"), *axes, traces[::-1])


def _depth_curves(quantiles: Sequence[Row]) -> Figure:
    traces = [
        Trace(
            duration_label(duration),
            on_paper([r["return_period"] for r in rows]),
            [r["depth_mm"] for r in rows],
            "line+points",
        )
        for duration, rows in grouped(quantiles, "duration_min").items()
    ]
    axes = paper_axis(quantiles[-1]["return_period"]), Axis(_("Depth (mm)"), from_zero=True)
    return Figure(_("Depth by return period"), *axes, traces[::-1])


def _nearest_gauges(rows: Sequence[Row]) -> Section:
    period = min(grouped(rows, "return_period"), key=lambda period: abs(period - 100))
    known = grouped(rows, "duration_min")
    durations = {min(known, key=lambda d: max(d / usual, usual / d)) for usual in (10, 60, 1440)}
    return Section(
        _("The nearest gauges, %(period)s") % {"period": period_label(period)},
        note=_("A gauge's own depth is that of a GEV fitted to its record alone, and is much less certain."),
        columns=[
            Column("duration", _("Duration")),
            Column("station", _("Station")),
            Column("distance_km", _("Distance (km)"), ".1f"),
            Column("years", _("Years")),
            Column("largest_mm", _("Largest (mm)"), ".1f"),
            Column("own_mm", _("Own depth (mm)"), ".1f"),
            Column("atlas_mm", _("Atlas depth (mm)"), ".1f"),
        ],
        rows=labelled([r for r in rows if r["return_period"] == period and r["duration_min"] in durations]),
    )


KIND = Kind(
    name="site-depths",
    title=phrase("Depths at a place"),
    summary=phrase("The design depths of an atlas at any latitude and longitude, with limits."),
    parameters=SiteDepthsParameters,
    compute=compute,
    page=page,
    main_table="quantiles",
    stations=Stations.NONE,
)
