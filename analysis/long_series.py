"""A series that is read a few years at a time. Forty years of minutes would take 190 MB at once."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.series import DAY_MIN, Flag, Floats, Series, combine, new_year, year_spans

WindowReader = Callable[[np.datetime64, np.datetime64], Series]
"""Gives just the steps from one time to another."""


class LongSeries(Series):
    """A `Series` that reads only the steps that `window`, `part`, `parts` and `summed` need.

    Asking for `recorded_mm`, `flags` or `depth_mm` reads all of it, once.
    """

    _length: int
    _read: WindowReader
    _years_at_once: int

    @classmethod
    def reading(
        cls, start: np.datetime64, end: np.datetime64, step_min: int, read: WindowReader, years_at_once: int
    ) -> "LongSeries":
        series = cls.__new__(cls)
        length = max(int((end - start) // np.timedelta64(step_min, "m")), 0)
        vars(series).update(
            start=start, step_min=step_min, _length=length, _read=read, _years_at_once=years_at_once
        )
        return series

    @cached_property
    def recorded_mm(self) -> Floats:
        return self._whole.recorded_mm

    @cached_property
    def flags(self) -> NDArray[np.uint8]:
        return self._whole.flags

    @cached_property
    def _whole(self) -> Series:
        return self.window(self.start, self.end)

    @property
    def is_read(self) -> bool:
        return not vars(self).keys().isdisjoint(("recorded_mm", "flags"))

    def __len__(self) -> int:
        return len(self.flags) if self.is_read else self._length

    def window(self, start: np.datetime64, end: np.datetime64) -> Series:
        if self.is_read:
            return super().window(start, end)
        found = Series.of(self.start, self.step_min, []).window(start, end)
        first, stop = max(found.start, self.start), min(found.end, self.end)
        for span in year_spans(first, stop, self._years_at_once):
            part, there = self._read(*span), slice(*map(found.index_at, span))
            found.recorded_mm[there], found.flags[there] = part.recorded_mm, part.flags
        return found

    def part(self, first: int, stop: int) -> Series:
        if self.is_read:
            return super().part(first, stop)
        return self.window(*(self.start + min(max(at, 0), len(self)) * self.step for at in (first, stop)))

    def between(self, start: np.datetime64, end: np.datetime64) -> Series:
        if self.is_read:
            return super().between(start, end)
        return self.reading(start, end, self.step_min, self.window, self._years_at_once)

    def in_years(self, first: int, last: int) -> Series:
        if self.is_read:
            return super().in_years(first, last)
        return self.between(max(self.start, new_year(first)), min(self.end, new_year(last + 1)))

    def shifted(self, by: np.timedelta64) -> Series:
        if self.is_read:
            return super().shifted(by)
        return self.reading(
            self.start + by,
            self.end + by,
            self.step_min,
            lambda start, end: self.window(start - by, end - by).shifted(by),
            self._years_at_once,
        )

    def summed(self, step_min: int, day_close_hour: int = 24) -> Series:
        if step_min == self.step_min or step_min % self.step_min:
            return super().summed(step_min, day_close_hour)
        sums = _sums(self, step_min, day_close_hour)
        return sums.part(0, len(sums))


def combined(sources: Sequence[Series], step_min: int, day_close_hour: int = 24) -> Series:
    """As `combine`, with nothing read or summed until it is asked for. Each source must sum to the step."""
    layers = [
        source if source.step_min == step_min else _sums(source, step_min, day_close_hour)
        for source in sorted(sources, key=lambda source: -source.step_min)
    ]
    if len(layers) == 1:
        return layers[0]
    return LongSeries.reading(
        min(layer.start for layer in layers),
        max(layer.end for layer in layers),
        step_min,
        lambda start, end: combine([layer.window(start, end) for layer in layers], step_min),
        step_min,
    )


def with_whole_accumulations(
    series: Series, start: np.datetime64, end: np.datetime64, step_min: int
) -> Series:
    """The window, widened by steps of `step_min` until no accumulation ties it to what lies outside."""
    width, margin = step_min // series.step_min, 1
    while True:
        reach = margin * np.timedelta64(step_min, "m")
        wide = series.window(start - reach, end + reach)
        lasts = slice(width - 1, None, width)
        runs_on = (wide.flags[lasts] == Flag.ACCUMULATED.value) & np.isnan(wide.recorded_mm[lasts])
        if not runs_on[:margin].all() and not runs_on[-margin - 1 :].all():
            return wide
        margin *= 8


def _sums(fine: Series, step_min: int, day_close_hour: int) -> LongSeries:
    lag = np.timedelta64(day_close_hour - 24 if step_min == DAY_MIN else 0, "h")

    def read(start: np.datetime64, end: np.datetime64) -> Series:
        wide = with_whole_accumulations(fine, start + lag, end + lag, step_min)
        return wide.summed(step_min, day_close_hour).window(start, end)

    start, end = fine.span_of_sums(step_min, lag)
    return LongSeries.reading(start - lag, end - lag, step_min, read, fine.step_min)
