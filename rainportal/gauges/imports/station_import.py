"""One station's part of an import: its details, series and annual maxima. The caller holds its lock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from analysis.messages import InputError, Notice, Text
from analysis.series import DECIMALS, AnnualMaximum, Flag, Series
from rainportal.formats.contents import Contents, FileSeries, FileStation
from rainportal.gauges.editing import details
from rainportal.gauges.imports import conflicts, doubts
from rainportal.gauges.imports.clocks import on_station_clock, shift_of
from rainportal.gauges.imports.reports import Imported
from rainportal.gauges.models import Change, ImportedMaximum, Station
from rainportal.gauges.storage import offers, patches, writing
from rainportal.gauges.storage.blocks import MAX_DEPTH_MM
from rainportal.gauges.storage.merging import Conflict, Merge, better_maximum, merge


def place_of(found: FileStation) -> dict[str, float | None]:
    located = found.lat is not None and found.lon is not None
    return {"elevation_m": found.elevation_m} | ({"lat": found.lat, "lon": found.lon} if located else {})


@dataclass(frozen=True)
class StationImport:
    contents: Contents
    found: FileStation
    station: Station
    is_new: bool
    change: Change
    conflict: Conflict

    def run(self) -> Iterator[Imported]:
        doubted = tuple(doubts.of_file(self.station, self.found, self.is_new))
        before = self._describe_station()
        items = [self._store_series(file_series) for file_series in self.found.series]
        ordered = sorted(self.found.maxima, key=lambda maximum: (maximum.duration_min, maximum.year))
        items += [
            self._store_maxima(list(same)) for _, same in groupby(ordered, key=lambda one: one.duration_min)
        ]
        if self.is_new and self.found.utc_offset_min is None:
            # The installation's own clock, which is no news.
            before["utc_offset_min"] = self.station.utc_offset_min
        after = {name: getattr(self.station, name) for name in ("lat", "lon", "utc_offset_min")}
        sets = tuple(details.in_words(before, after))
        if items:
            items[0] = replace(items[0], notices=(*doubted, *items[0].notices), details_set=sets)
        offer = offers.Offer(self.found, self.conflict, details.installation_offset_min())
        shift_min = shift_of(self.station, self.found) if self.found.series else 0
        offers.keep(offer, self.station, self.change, shift_min)
        yield from items

    def _describe_station(self) -> dict[str, Any]:
        """The file fills in what is not known of the station, and overrides nothing. Returns what was known."""
        station = self.station
        offered = details.offered(self.found)
        if self.is_new and not station.revision and not station.from_files:
            # It was made with these, a moment ago.
            vars(station).update({name: details.blank(name) for name in offered})
        before = details.of(station)
        if new := {name: value for name, value in offered.items() if getattr(station, name) in (None, "")}:
            details.set_from_file(station, new)
            writing.touch(station, self.change)
        for site_change in self.found.site_changes:
            if not station.site_changes.filter(date=site_change.date).exists():
                text = site_change.text
                station.site_changes.create(
                    date=site_change.date, note=str(text), wording=text.to_json(), change=self.change
                )
                writing.touch(station, self.change)
        return before

    def _store_series(self, file_series: FileSeries) -> Imported:
        incoming, notices = on_station_clock(self.station, self.found, file_series.series)
        _check_depths(incoming, file_series)
        writer = writing.SeriesWriter(self.station, incoming.step_min, self.change)
        # A year on each side, since a stored accumulation that the file cuts into may cross the new year.
        stored = writer.years(range(incoming.years.start - 1, incoming.years.stop + 1))
        if stored is None:
            merged = Merge(
                incoming, int(np.count_nonzero(incoming.flags != Flag.MISSING)), 0, np.empty(0, int)
            )
        else:
            span = min(stored.start, incoming.start), max(stored.end, incoming.end)
            stored, offered = stored.between(*span), incoming.between(*span)
            removed = patches.removed_by_hand(self.station, stored, incoming.years)
            merged = merge(stored, offered, self.conflict, removed)
            if len(merged.conflicts):
                first = int(merged.conflicts[0])
                line = file_series.lines[first - stored.index_at(incoming.start)]
                example = conflicts.of_step(stored, offered, first, int(line))
                notices.append(self._settle(len(merged.conflicts), example))
        writer.put(_to_write(merged.series, stored, incoming))
        writer.close()
        largest = np.fmax.reduce(incoming.depth_mm)
        return self._report(
            step_min=incoming.step_min,
            duration_min=None,
            first=str(incoming.stamp(0)),
            last=str(incoming.stamp(len(incoming) - 1)),
            values=len(incoming),
            missing=int(np.count_nonzero(incoming.holes)),
            total_mm=incoming.total_mm,
            max_mm=None if np.isnan(largest) else round(float(largest), DECIMALS),
            added=merged.added,
            changed=merged.changed,
            notices=(*self.contents.notices, *file_series.notices, *notices),
            series=incoming,
        )

    def _store_maxima(self, maxima: list[AnnualMaximum]) -> Imported:
        duration_min = maxima[0].duration_min
        current = self.station.maxima.filter(duration_min=duration_min, retired_by=None)
        rows = {row.year: row for row in current}
        new, differing = [], []
        for incoming in maxima:
            row = rows.get(incoming.year)
            better = better_maximum(row.value, incoming) if row else incoming
            if row and better is None:
                differing.append(conflicts.of_maximum(row.value, incoming))
            if better is incoming or (better is None and self.conflict == "replace"):
                new.append(incoming)
        notices = [self._settle(len(differing), differing[0])] if differing else []
        changed = current.filter(year__in=[maximum.year for maximum in new]).update(retired_by=self.change)
        if new:
            ImportedMaximum.objects.bulk_create(
                ImportedMaximum(station=self.station, added_by=self.change, **vars(maximum))
                for maximum in new
            )
            writing.touch(self.station, self.change)
        years = maxima[-1].year - maxima[0].year + 1
        return self._report(
            step_min=None,
            duration_min=duration_min,
            first=str(maxima[0].year),
            last=str(maxima[-1].year),
            values=years,
            missing=years - len(maxima),
            total_mm=None,
            max_mm=max(maximum.depth_mm for maximum in maxima),
            added=len(new) - changed,
            changed=changed,
            notices=(*self.contents.notices, *notices),
        )

    def _settle(self, count: int, example: Text) -> Notice:
        return conflicts.settle(self.conflict, self.station.code, count, example)

    def _report(self, **figures: Any) -> Imported:
        return Imported(self.contents.name, self.contents.format, self.station.code, self.is_new, **figures)


def _to_write(merged: Series, stored: Series | None, incoming: Series) -> Series:
    """The file's own span, and as much around it as the merge changed."""
    if stored is None:
        return merged
    changed = merged.flags != stored.flags
    if not changed.any():
        return merged.between(incoming.start, incoming.end)
    start, end = (
        merged.start + changed.argmax() * merged.step,
        merged.end - changed[::-1].argmax() * merged.step,
    )
    return merged.between(min(start, incoming.start), max(end, incoming.end))


def _check_depths(series: Series, file_series: FileSeries) -> None:
    impossible = np.flatnonzero((series.recorded_mm < 0) | (series.recorded_mm > MAX_DEPTH_MM))
    if len(impossible):
        raise InputError(
            "Line {line} gives {depth:g} mm for {stamp}, which cannot be rain.",
            line=file_series.lines[impossible[0]],
            depth=series.recorded_mm[impossible[0]],
            stamp=series.stamp(impossible[0]),
        )
