"""A chart as plain data. Its labels are already in the reader's language."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

Values = Sequence[float | str | None]


@dataclass(frozen=True)
class Axis:
    title: str
    """With the unit."""
    scale: Literal["linear", "log", "duration", "date", "category"] = "linear"
    """A duration scale is a log scale of minutes, with ticks at round hours and days."""
    ticks: Sequence[tuple[float, str]] = ()
    """Positions and their labels, as for probability paper. A log axis gets 1, 2, 5 unless told otherwise."""
    from_zero: bool = False
    limits: tuple[float, float] | tuple[str, str] | None = None
    reading: Callable[[float], float | str] | None = None
    """For an x axis whose positions are not in its title's unit: the value that a position stands for."""

    @property
    def is_log(self) -> bool:
        return self.scale in ("log", "duration")

    def read(self, positions: Values) -> Values:
        if self.reading is None:
            return positions
        return [None if position is None else self.reading(float(position)) for position in positions]


@dataclass(frozen=True)
class Trace:
    name: str
    x: Values
    y: Values
    style: Literal["line", "dashed", "steps", "points", "hollow", "line+points", "bars", "shade", "band"] = (
        "line"
    )
    """A shade is bars that other traces show through."""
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
    stacked: bool = False
    """Bars at the same x stand on one another, and not side by side."""

    def axis_of(self, trace: Trace) -> Axis:
        return self.y2 if trace.second_axis and self.y2 else self.y
