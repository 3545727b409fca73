"""What a storm from an atlas borrows, since its place may have no record: gauges nearby, or Hashino's own."""

from analysis.messages import Notice
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context

_MOST_GAUGES = 40


def atlas_gauges(
    context: Context, lat: float | None, lon: float | None, within_km: float
) -> list[tuple[Gauge, float]]:
    """The nearest gauges of the atlas that the run takes its depths from, each with its distance in km."""
    from rainportal.studies.atlas.stored import StoredAtlas

    atlas = next((run for run in context.fits if run.kind == "atlas"), None)
    if atlas is None or lat is None or lon is None:
        return []
    km = StoredAtlas.of(atlas).lenders_within(lat, lon, within_km)
    ids = list(km)[:_MOST_GAUGES]
    return [(gauge, km[gauge.id]) for gauge in context.stations(ids)]


def borrowed_record(gauge: Gauge, km: float) -> Notice:
    return Notice(
        "shape_borrowed",
        "The storm's shape comes from the record of {code}, {km:.1f} km away. Its depths are those of this place.",
        code=gauge.code,
        km=km,
    )


def tokushima_notice() -> Notice:
    return Notice(
        "shape_borrowed",
        "No hourly record gives a storm fit here, so u, σu and k are those of Hashino's gauge at Tokushima. "
        "The calibrated method needs none.",
    )
