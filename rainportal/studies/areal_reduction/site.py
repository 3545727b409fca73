"""The reduction factor at one station, for a study that applies it."""

from analysis.messages import InputError, Notice
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context


def site_factor(
    context: Context,
    gauge: Gauge,
    duration_min: int,
    return_period: float,
    *,
    area_km2: float | None = None,
    catchment: str | None = None,
    neighbour_km: float = 50.0,
    years: str | None = None,
    min_years: int = 10,
) -> tuple[float, list[Notice]]:
    """From the station and its neighbours, for circles of an area or for a catchment, with its warnings."""
    if (area_km2 is None) == (catchment is None):
        raise InputError("Give either an area or a catchment for the areal reduction, and not both.")
    if gauge.lat is None or gauge.lon is None:
        raise InputError(
            "Station {code} has no coordinates, so the gauges for its areal reduction cannot be found.",
            code=gauge.code,
        )
    parameters = {
        "durations": [duration_min],
        "return_periods": [return_period],
        "areas_km2": None if area_km2 is None else [area_km2],
        "catchment": catchment,
        "years": years,
        "min_years": min_years,
    }
    try:
        run = context.need("areal-reduction", parameters, [gauge, *context.neighbours(gauge, neighbour_km)])
    except InputError as refusal:
        raise InputError(
            "The gauges within {distance:g} km of {code} give no areal reduction. {reason}",
            distance=neighbour_km,
            code=gauge.code,
            reason=refusal.text,
        ) from None
    (row,) = run.result["factors"]
    # Beside the caller's own warnings, "the record is short" would seem to be about the station.
    return row["factor"], [
        Notice(notice.code, "Areal reduction: {warning}", warning=notice.text)
        for notice in run.notices
        if notice.code != "synthetic"
    ]
