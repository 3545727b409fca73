"""One design depth of a station, from fit to fit."""

import datetime
from collections.abc import Iterator
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs import kinds
from rainportal.runs.fits.history import Fit, History
from rainportal.runs.output import presentation


def chart(history: History) -> dict[str, Any] | None:
    if history.duration_min is None:
        return None
    numbers = {"period": history.return_period, "minutes": history.duration_min}
    figure = Figure(
        gettext("The %(period)g-year depth in %(minutes)d minutes, from fit to fit") % numbers,
        Axis(gettext("When it was fitted"), "date", limits=_until_now(history)),
        Axis(gettext("Depth (mm)"), from_zero=True),
        list(_traces(history)),
    )
    return presentation.chart(figure)


def _until_now(history: History) -> tuple[str, str]:
    """Left to itself, the axis of a single fit would span two milliseconds."""
    first, now = min(fit.finished_at for fit in history.fits if fit.depth_mm is not None), timezone.now()
    margin = max((now - first) / 25, datetime.timedelta(minutes=30))
    return _clock(first - margin), _clock(now + margin)


def _traces(history: History) -> Iterator[Trace]:
    """Only fits with the same parameters are joined, since only between them does a step mean new data."""
    fits = [fit for fit in reversed(history.fits) if fit.depth_mm is not None]
    for colour, kind in enumerate(dict.fromkeys(fit.kind for fit in fits)):
        name = {"method": kinds.title(kind)}
        if alike := [fit for fit in fits if fit.kind == kind and fit.like_latest]:
            yield _trace(name["method"], alike, "line+points", colour)
        if others := [fit for fit in fits if fit.kind == kind and not fit.like_latest]:
            yield _trace(gettext("%(method)s, other parameters") % name, others, "hollow", colour)
        times: list[str | None] = []
        depths_mm: list[float | None] = []
        for adoption, depth_mm in reversed(history.adoptions):
            if adoption.kind == kind and depth_mm is not None:
                times += [_clock(adoption.adopted_at), _clock(adoption.superseded_at or timezone.now()), None]
                depths_mm += [depth_mm, depth_mm, None]
        if times:
            yield Trace(gettext("%(method)s, adopted") % name, times, depths_mm, "dashed", colour)


def _trace(name: str, fits: list[Fit], style: Any, colour: int) -> Trace:
    times, depths_mm = [_clock(fit.finished_at) for fit in fits], [fit.depth_mm for fit in fits]
    return Trace(name, times, depths_mm, style, colour, labels=[f"#{fit.run_id}" for fit in fits])


def _clock(moment: datetime.datetime) -> str:
    return timezone.localtime(moment).strftime("%Y-%m-%d %H:%M:%S")
