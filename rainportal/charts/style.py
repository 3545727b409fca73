"""What a chart on the screen and a chart on paper have in common: colours, and the ticks of an axis."""

import math
from collections.abc import Iterator

from rainportal.charts.figure import Axis, Figure, Trace

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the yellow that fades on white,
# and then four of Tol's, so that each standard duration has its own.
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"),
    *("#882255", "#999933", "#332288", "#117733"),
)
INK, FRAME, GRID = "#1c2733", "#7b8794", "#e3e7eb"

DURATION_TICKS_MIN = (1, 2, 5, 10, 30, 60, 180, 360, 720, 1440, 4320, 14_400, 43_200)
_BETWEEN_DURATION_TICKS_MIN = (15, 120, 2880)
_MOST_DECADES_WITH_FINE_TICKS = 3.5


def placed(figure: Figure) -> Iterator[tuple[Trace, int]]:
    """Each trace and its place in the palette."""
    for place, trace in enumerate(figure.traces):
        yield trace, (place if trace.colour is None else trace.colour) % len(PALETTE)


def ticks(figure: Figure, axis: Axis) -> list[tuple[float, str]]:
    """Positions and labels. There are none where the drawing library's own will do."""
    if axis.ticks:
        return [(float(position), label) for position, label in axis.ticks]
    numbers = _numbers_along(figure, axis)
    if axis.scale == "linear" and numbers and all(number == round(number) for number in numbers):
        # Years and counts have no halves.
        low, high = 0 if axis.from_zero else int(min(numbers)), int(max(numbers))
        return [(n, str(n)) for n in range(low, high + 1)] if 0 < high - low < 6 and axis is figure.x else []
    positive = [number for number in numbers if number > 0]
    if not axis.is_log or not positive:
        return []
    decades = math.log10(max(positive) / min(positive))
    if axis.scale == "duration" and decades >= 0.45:
        between = _BETWEEN_DURATION_TICKS_MIN if decades <= 1.1 else ()
        return [(minutes, str(minutes)) for minutes in sorted((*DURATION_TICKS_MIN, *between))]
    digits = range(1, 10) if decades < 1 else (1, 2, 5) if decades <= _MOST_DECADES_WITH_FINE_TICKS else (1,)
    powers = range(math.floor(math.log10(min(positive))) - 1, math.ceil(math.log10(max(positive))) + 1)
    return [(digit * 10.0**power, f"{digit * 10.0**power:.10g}") for power in powers for digit in digits]


def _numbers_along(figure: Figure, axis: Axis) -> list[float]:
    if axis is figure.x:
        values = [value for trace in figure.traces for value in trace.x]
    else:
        on_it = [trace for trace in figure.traces if figure.axis_of(trace) is axis]
        values = [value for trace in on_it for value in (*trace.y, *trace.upper)]
    return [v for v in values if v is not None and not isinstance(v, str) and math.isfinite(v)]
