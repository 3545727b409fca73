"""Gauges drawn by position. It needs no tile server, which a closed network could not reach."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from django.utils.translation import gettext as _

from rainportal.charts.figure import Axis, Figure, Trace


def gauge_map(
    title: str, gauges: Sequence[Mapping[str, Any]], key: str, scale: str, beneath: Sequence[Trace] = ()
) -> Figure:
    """Coloured by each row's `key`, and hollow where that is None."""

    def trace(name: str, rows: Sequence[Mapping[str, Any]], shaded: bool) -> Trace:
        return Trace(
            name,
            [row["lon"] for row in rows],
            [row["lat"] for row in rows],
            "points" if shaded else "hollow",
            colour=0,
            labels=[f"{row['station']}: {row[key]:.4g}" if shaded else row["station"] for row in rows],
            shades=[row[key] for row in rows] if shaded else (),
        )

    traces = [*beneath, trace(scale, [row for row in gauges if row[key] is not None], shaded=True)]
    if silent := [row for row in gauges if row[key] is None]:
        traces.append(trace(_("No value"), silent, shaded=False))
    aspect = 1 / max(math.cos(math.radians(fmean(row["lat"] for row in gauges))), 0.01)
    return Figure(title, Axis(_("Longitude (°)")), Axis(_("Latitude (°)")), traces, aspect=aspect)
