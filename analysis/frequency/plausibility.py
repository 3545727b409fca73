"""Design depths beside the rain that has really fallen: anywhere, and at the gauge itself."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from analysis.frequency.notices import FURTHEST_EXTRAPOLATION
from analysis.frequency.samples.maxima import AnnualMaxima
from analysis.frequency.table import DepthTable
from analysis.messages import InputError, Notice, Text
from analysis.series import Floats
from analysis.world_records import world_record_mm


def require_possible_maxima(maxima: AnnualMaxima) -> None:
    record_mm = world_record_mm(maxima.duration_min, or_reported=True)
    if beyond := [year for year in maxima.used if (year.depth_mm or 0) > record_mm]:
        raise InputError(
            "In {year} the record has {depth:g} mm in {duration} minutes, above the world record of about "
            "{record:.0f} mm. Check its unit, or reject the wrong values under Review.",
            year=beyond[0].year,
            depth=beyond[0].depth_mm,
            duration=maxima.duration_min,
            record=record_mm,
        )


def require_possible_depths(durations_min: Sequence[int], periods: Sequence[float], depth_mm: Floats) -> None:
    """`depth_mm` is durations × rising return periods."""
    records_mm = np.array([[world_record_mm(duration, or_reported=True)] for duration in durations_min])
    for column, row in np.argwhere((depth_mm > records_mm).T):
        raise InputError(
            "The {period:g}-year depth for {duration} minutes comes out at {depth:,.0f} mm, above the world "
            "record of about {record:,.0f} mm. Check the largest values under Review, or choose another "
            "distribution or a shorter return period.",
            period=periods[column],
            duration=durations_min[row],
            depth=depth_mm[row, column],
            record=records_mm[row, 0],
        )


def depth_notices(
    table: DepthTable, maxima_mm: Mapping[int, Floats], climate_factor: float
) -> Iterator[Notice]:
    """Where a table is at odds with itself or with the annual maxima behind it, which are by duration."""
    rows = dict(zip(table.durations_min, table.depth_mm, strict=True))
    equal = {
        (short, long): same
        for short, long in pairwise(rows)
        if (same := np.isclose(rows[short], rows[long], rtol=1e-9) & (rows[long] > 0)).any()
    }
    if equal:
        yield Notice(
            "equal_depths",
            "At {periods} years the depth is the same for {pairs} minutes, as if no rain fell in the added time. "
            "Each duration has a fit of its own, and the longer one came out lower, so it was raised. It is "
            "probably still too low: compare it with one named distribution for all durations.",
            periods=np.compress(np.any(list(equal.values()), axis=0), table.return_periods),
            pairs=[Text("{short:g} and {long:g}", short=short, long=long) for short, long in equal],
        )
    period = table.return_periods[-1]
    shares = {
        duration: row[-1] / climate_factor / maxima_mm[duration].max()
        for duration, row in rows.items()
        if period >= FURTHEST_EXTRAPOLATION * len(maxima_mm[duration])
    }
    if under := [duration for duration, share in shares.items() if share < 1]:
        worst = min(under, key=shares.__getitem__)
        yield Notice(
            "depth_under_record",
            "For {durations} minutes the {period:g}-year depth is less than the gauge has already had in {years} "
            "years: {depth:.1f} mm against {largest:.1f} mm in {duration} minutes. Rare depths may be too low: "
            "compare a distribution with a heavier tail, such as GEV.",
            durations=under,
            period=period,
            years=len(maxima_mm[worst]),
            depth=rows[worst][-1] / climate_factor,
            largest=maxima_mm[worst].max(),
            duration=worst,
        )
