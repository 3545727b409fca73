"""Storing what a file holds: all of it, or nothing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from django.db import transaction

from analysis.messages import InputError, Notice, Text
from analysis.series import DECIMALS, AnnualMaximum, Flag, Series
from rainportal.formats.contents import Contents, FileSeries, FileStation
from rainportal.gauges import stations, writing
from rainportal.gauges.blocks import MAX_DEPTH_MM
from rainportal.gauges.clocks import on_station_clock
from rainportal.gauges.merging import Conflict, Merge, better_maximum, merge
from rainportal.gauges.models import Change, ImportedMaximum, SourceFile, Station
from rainportal.gauges.reports import Imported


@dataclass(frozen=True)
class Stored:
    change: Change | None
    """None where the file held nothing new."""
    items: list[Imported]
    stations: list[Station]


@transaction.atomic
def store(
    files: Sequence[Contents],
    *,
    author: str,
    reason: str = "",
    conflict: Conflict = "refuse",
    keep_source: Callable[[], SourceFile] | None = None,
    options: Mapping[str, Any] | None = None,
    synthetic: bool = False,
    admit: Callable[[list[Station], list[Station]], None] | None = None,
) -> Stored:
    """`admit` sees the stations that were there and those just made, before any value is stored, and may refuse."""
    matched, created = _match_stations(files, synthetic)
    if admit:
        # One that another import made and filled a moment ago is not this one's to claim.
        new = [station for station in matched.values() if station.pk in created and not station.revision]
        admit([station for station in matched.values() if station not in new], new)
    locked = writing.lock(matched.values())
    change = Change.objects.create(
        action=Change.Action.IMPORT, author=author, reason=reason, options=options or {}
    )
    items: list[Imported] = []
    for contents in files:
        for found in contents.stations:
            station = locked[matched[found.code].pk]
            try:
                items += _StationImport(
                    contents, found, station, station.pk in created, change, conflict
                ).run()
            except InputError as error:
                raise InputError("{file}: {cause}", file=contents.name, cause=error.text) from None
    if not change.stations.exists():
        change.delete()
        return Stored(None, items, list(locked.values()))
    if keep_source:
        change.source = keep_source()
        change.save(update_fields=["source"])
    return Stored(change, items, list(locked.values()))


def _match_stations(files: Sequence[Contents], synthetic: bool) -> tuple[dict[str, Station], set[int]]:
    """New stations are made in the order of their codes, so that two imports cannot each wait for the other."""
    wanted = {found.code: (contents.name, found) for contents in files for found in contents.stations}
    matched, created = {}, set()
    for code, (file_name, found) in sorted(wanted.items()):
        try:
            station = stations.match(code)
            if station is None:
                station = stations.create(code, name=found.name, synthetic=synthetic, **_place(found))
                created.add(station.pk)
            if station.synthetic != synthetic:
                raise InputError("Synthetic and measured values cannot share the station {code}.", code=code)
        except InputError as error:
            raise InputError("{file}: {cause}", file=file_name, cause=error.text) from None
        matched[code] = station
    return matched, created


def _place(found: FileStation) -> dict[str, float | None]:
    located = found.lat is not None and found.lon is not None
    return {"elevation_m": found.elevation_m} | ({"lat": found.lat, "lon": found.lon} if located else {})


@dataclass(frozen=True)
class _StationImport:
    contents: Contents
    found: FileStation
    station: Station
    is_new: bool
    change: Change
    conflict: Conflict

    def run(self) -> Iterator[Imported]:
        self._describe_station()
        for file_series in self.found.series:
            yield self._store_series(file_series)
        ordered = sorted(self.found.maxima, key=lambda maximum: (maximum.duration_min, maximum.year))
        for _, maxima in groupby(ordered, key=lambda maximum: maximum.duration_min):
            yield self._store_maxima(list(maxima))

    def _describe_station(self) -> None:
        """The file fills in what is not known of the station, and overrides nothing."""
        station = self.station
        offered = {"name": self.found.name[:200], **_place(self.found)}
        new = {k: v for k, v in offered.items() if v not in (None, "") and getattr(station, k) in (None, "")}
        if new:
            Station.objects.filter(pk=station.pk).update(**new)
        for site_change in self.found.site_changes:
            if not station.site_changes.filter(date=site_change.date).exists():
                text = site_change.text
                station.site_changes.create(
                    date=site_change.date, note=str(text), wording=text.to_json(), change=self.change
                )
                writing.touch(station, self.change)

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
            stored, offered = stored.window(*span), incoming.window(*span)
            merged = merge(stored, offered, self.conflict)
            if len(merged.conflicts):
                first = int(merged.conflicts[0])
                line = file_series.lines[first - stored.index_at(incoming.start)]
                example = _disagreement(stored, offered, first, int(line))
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
        new, disagreements = [], []
        for incoming in maxima:
            row = rows.get(incoming.year)
            better = better_maximum(row.value, incoming) if row else incoming
            if row and better is None:
                disagreements.append(_maximum_disagreement(row.value, incoming))
            if better is incoming or (better is None and self.conflict == "replace"):
                new.append(incoming)
        notices = [self._settle(len(disagreements), disagreements[0])] if disagreements else []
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
        values = {"count": count, "code": self.station.code, "example": example}
        if self.conflict == "refuse":
            raise InputError(
                "Values that differ from those stored for {code}: {count}. {example} Nothing was stored."
                " Set conflict=keep to keep the stored values, or conflict=replace to take the file's.",
                **values,
            )
        if self.conflict == "keep":
            return Notice(
                "conflict_kept",
                "Stored values of {code} kept against the file's: {count}. {example}",
                **values,
            )
        return Notice(
            "conflict_replaced",
            "Stored values of {code} replaced by the file's: {count}. {example}",
            **values,
        )

    def _report(self, **figures: Any) -> Imported:
        return Imported(self.contents.name, self.contents.format, self.station.code, self.is_new, **figures)


def _to_write(merged: Series, stored: Series | None, incoming: Series) -> Series:
    """The file's own span, and as much around it as the merge changed."""
    if stored is None:
        return merged
    changed = np.flatnonzero(merged.flags != stored.flags)
    if not len(changed):
        return merged.window(incoming.start, incoming.end)
    start, end = merged.start + changed[0] * merged.step, merged.start + (changed[-1] + 1) * merged.step
    return merged.window(min(start, incoming.start), max(end, incoming.end))


def _check_depths(series: Series, file_series: FileSeries) -> None:
    impossible = np.flatnonzero((series.recorded_mm < 0) | (series.recorded_mm > MAX_DEPTH_MM))
    if len(impossible):
        raise InputError(
            "Line {line} gives {depth:g} mm for {stamp}, which cannot be rain.",
            line=file_series.lines[impossible[0]],
            depth=series.recorded_mm[impossible[0]],
            stamp=series.stamp(impossible[0]),
        )


def _disagreement(stored: Series, offered: Series, index: int, line: int) -> Text:
    def value(series: Series) -> Text:
        if series.flags[index] == Flag.ACCUMULATED:
            return Text("part of an accumulation")
        if np.isnan(series.recorded_mm[index]):
            return Text("a rejected value")
        return Text("{depth:g} mm", depth=series.recorded_mm[index])

    values = {"stamp": stored.stamp(index), "offered": value(offered), "stored": value(stored)}
    if line:
        return Text(
            "The first is {stamp}: line {line} has {offered}, and {stored} is stored.", line=line, **values
        )
    return Text("The first is {stamp}: the file implies {offered}, and {stored} is stored.", **values)


def _maximum_disagreement(stored: AnnualMaximum, offered: AnnualMaximum) -> Text:
    def value(maximum: AnnualMaximum) -> Text:
        if maximum.step_min:
            return Text("{depth:g} mm from fixed steps", depth=maximum.depth_mm)
        return Text("{depth:g} mm from a sliding window", depth=maximum.depth_mm)

    return Text(
        "The first is the {duration}-minute maximum of {year}: the file has {offered}, and {stored} is stored.",
        duration=stored.duration_min,
        year=stored.year,
        offered=value(offered),
        stored=value(stored),
    )
