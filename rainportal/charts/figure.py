"""A chart as plain data. Its labels are already in the reader's language."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Values = Sequence[float | str | None]


@dataclass(frozen=True)
class Axis:
    title: str
    """With the unit."""
    scale: Literal["linear", "log", "date", "category"] = "linear"
    ticks: Sequence[tuple[float, str]] = ()
    """Positions and their labels, as for probability paper. A log axis gets 1, 2, 5 unless told otherwise."""
    from_zero: bool = False


@dataclass(frozen=True)
class Trace:
    name: str
    x: Values
    y: Values
    style: Literal["line", "dashed", "steps", "points", "hollow", "line+points", "bars", "band"] = "line"
    colour: int | None = None
    """A place in the palette, to tie traces together. By default each takes the next."""
    upper: Values = ()
    """For a band: its upper edge. `y` is the lower."""
    width: float | Sequence[float] | None = None
    """For bars, which are centred on x: their width in x's units."""
    labels: Sequence[str] = ()
    """Shown on pointing at each point."""
    shades: Values = ()
    """For points: values that colour them, on a scale titled with the trace's name."""
    second_axis: bool = False
    legend: bool = True


@dataclass(frozen=True)
class Figure:
    title: str
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    y2: Axis | None = None
    aspect: float | None = None
    """For a map: the length on the page of one unit of y, in units of x."""
