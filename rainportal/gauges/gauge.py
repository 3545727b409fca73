"""A station's record as a study reads it."""

import datetime
from functools import cached_property

import numpy as np

from analysis import long_series
from analysis.messages import InputError, Notice, Text
from analysis.series import DAY_MIN, SHORT_STEPS, AnnualMaximum, Series, combine
from rainportal.gauges.models import ImportedMaximum, StoredOffer
from rainportal.gauges.storage import assumed_steps, blocks, long_reading, offers
from rainportal.gauges.storage.long_reading import BlockReader as BlockReader
from rainportal.gauges.storage.merging import joined_maximum
from rainportal.gauges.storage.station_state import OpenFinding, StationState


class Gauge:
    """A station frozen at one moment. It loads values when asked, and remembers which were asked for."""

    def __init__(self, holding: StationState, read_blocks: BlockReader = blocks.read) -> None:
        self.holding = holding
        self.id, self.code, self.name = holding.id, holding.code, holding.name
        self.lat, self.lon, self.elevation_m = holding.lat, holding.lon, holding.elevation_m
        self.utc_offset_min, self.day_close_hour = holding.utc_offset_min, holding.day_close_hour
        self.synthetic = holding.synthetic
        self.is_basin = holding.basin is not None
        """Its rain is a mean over an area, derived from gauges. It has no coordinates."""
        self.steps = tuple(sorted(holding.blocks))
        """The steps that were measured, in minutes, finest first."""
        self._read_blocks = read_blocks
        self._steps_read: set[int] = set()
        self._maxima_read = self._findings_read = False

    @property
    def site_changes(self) -> list[tuple[datetime.date, Text]]:
        return [(date, Text.from_json(text)) for date, text in self.holding.site_changes]

    def serves(self, step_min: int) -> bool:
        """Whether it has a series at this step, or a finer one that sums to it."""
        return any(step_min % step == 0 for step in self.steps)

    def measured(self, step_min: int) -> Series:
        """The series that was measured at one of `steps`. A long one is read as its parts are asked for."""
        refs = self._refs(step_min)
        # Even three centuries of hours are small.
        if (
            step_min < 60
            and len(long := long_reading.series_of(refs, step_min, self._read_blocks)) > SHORT_STEPS
        ):
            return long
        return self._read_blocks(refs, step_min)

    def _refs(self, step_min: int) -> tuple[blocks.BlockRef, ...]:
        refs = self.holding.blocks[step_min]
        if refs is None:
            raise InputError(
                "The method now reads the {step}-minute series of {code}, which the original run did not.",
                step=step_min,
                code=self.code,
            )
        self._steps_read.add(step_min)
        return tuple(refs)

    def sources(self) -> list[Series]:
        """Every measured series, finest first."""
        return [self.measured(step) for step in self.steps]

    def series(self, step_min: int) -> Series:
        """The record at a step: as measured, and elsewhere summed from finer series."""
        return combine(
            [self.measured(step) for step in self._steps_for(step_min)], step_min, self.day_close_hour
        )

    def unread_series(self, step_min: int) -> Series:
        """The same, for a caller that takes a window or goes part by part. Only the years it asks for are read."""
        steps = self._steps_for(step_min)
        sources = [long_reading.series_of(self._refs(step), step, self._read_blocks) for step in steps]
        return long_series.combined(sources, step_min, self.day_close_hour)

    def _steps_for(self, step_min: int) -> list[int]:
        if not self.steps and self.holding.maxima:
            raise InputError(
                "Station {code} has only annual maxima, and this method needs a series.", code=self.code
            )
        if not self.steps:
            raise InputError("Station {code} has no observations. Import a rain file first.", code=self.code)
        if not self.serves(step_min):
            raise InputError(
                "Station {code} has no record that sums to {wanted} minutes: it is measured every {steps} minutes.",
                code=self.code,
                wanted=step_min,
                steps=self.steps,
            )
        return [step for step in self.steps if step_min % step == 0]

    @property
    def years(self) -> list[int]:
        """The calendar years for which it has a series."""
        return sorted({start.year for start in self._starts.values()})

    @property
    def end(self) -> np.datetime64 | None:
        """The moment at which its latest value ends."""
        ends = [
            np.datetime64(blocks.extent(refs, step)[1], "m") + self.lag(step)
            for step, refs in self.holding.blocks.items()
            if refs and self._starts
        ]
        return max(ends, default=None)

    def lag(self, step_min: int) -> np.timedelta64:
        """What to add to the times of a series to get true ones. A daily series has its rain days at midnight."""
        return np.timedelta64(self.day_close_hour - 24 if step_min == DAY_MIN else 0, "h")

    @cached_property
    def _starts(self) -> dict[int, datetime.datetime]:
        """Of its blocks. Where a series has values is also something learnt from it, so they all count as read."""
        held = {step: refs for step, refs in self.holding.blocks.items() if refs}
        self._steps_read.update(held)
        return blocks.starts([block for refs in held.values() for block, _ in refs])

    def between(self, start: np.datetime64, end: np.datetime64) -> "Gauge":
        """The same station with only the years that reach into this period, so that the others are not loaded."""
        refs = self.holding.blocks
        starts, first, last = self._starts, start.astype("M8[m]").item(), end.astype("M8[m]").item()
        kept = {}
        for step, of_step in refs.items():
            one = datetime.timedelta(minutes=step)
            inside = [
                (pk, n) for pk, n in of_step or () if starts[pk] < last and starts[pk] + n * one > first
            ]
            if inside or of_step is None:
                kept[step] = inside or None
        return Gauge(self.holding.model_copy(update={"blocks": kept, "maxima": None}), self._read_blocks)

    def maxima(self) -> list[AnnualMaximum]:
        """The imported annual maxima, by duration and year."""
        ids = self.holding.maxima
        if ids is None:
            raise InputError(
                "The method now reads the annual maxima of {code}, which the original run did not.",
                code=self.code,
            )
        self._maxima_read = True
        rows = ImportedMaximum.objects.in_bulk(ids)
        joined: dict[tuple[int, int], AnnualMaximum] = {}
        for value in (rows[pk].value for pk in ids):
            key = value.duration_min, value.year
            joined[key] = joined_maximum(joined[key], value) if key in joined else value
        return [joined[key] for key in sorted(joined)]

    def assumed_step_notices(self) -> list[Notice]:
        """A warning if some of the maxima count as sliding only by an assumption."""
        rows = ImportedMaximum.objects.filter(pk__in=self.holding.maxima or [], step_min=None)
        return assumed_steps.notices(self.code, assumed_steps.among(list(rows)))

    def largest_hours(self) -> Series | None:
        """Each day's largest hour as a daily series, if files have listed them. The latest file counts."""
        self._maxima_read = True
        rows = StoredOffer.objects.filter(pk__in=self.holding.largest_hours or []).order_by("-id")
        parts = [hours for row in rows if (hours := offers.read(row).found.largest_hours) is not None]
        return combine(parts, DAY_MIN) if parts else None

    def open_findings(self) -> list[OpenFinding]:
        """The doubts that nobody has decided on. A run that asks is not reused once they have changed."""
        self._findings_read = True
        return self.holding.findings or []

    def count_all_as_read(self) -> None:
        self._steps_read, self._maxima_read = set(self.steps), True

    def what_was_read(self) -> StationState:
        return self.holding.narrowed(self._steps_read, self._maxima_read, self._findings_read)
