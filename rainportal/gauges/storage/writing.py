"""The one way in which observations are written: a year at a time, under a lock, as part of a change."""

from collections.abc import Iterable

import numpy as np
from django.db.models import F

from analysis.messages import InputError
from analysis.series import Series
from rainportal.gauges.models import Block, BlockChange, Change, Station, StoredSeries
from rainportal.gauges.storage import blocks


def lock(stations: Iterable[Station]) -> dict[int, Station]:
    """Wait for other writers, and return the stations as they are then. The fixed order rules out deadlock."""
    rows = Station.objects.filter(pk__in=[station.pk for station in stations]).order_by("pk")
    return {station.pk: station for station in rows.select_for_update(no_key=True)}


def require_gauge(station: Station) -> None:
    if station.is_basin:
        raise InputError(
            "{code} is a basin, whose rain is derived from its gauges. Change the values of those gauges instead.",
            code=station.code,
        )


def touch(station: Station, change: Change) -> None:
    """Every change ends here, within its transaction, so none but a derivation can alter a basin."""
    if change.action != Change.Action.DERIVATION:
        require_gauge(station)
    change.stations.add(station)
    Station.objects.filter(pk=station.pk).update(revision=F("revision") + 1)


class SeriesWriter:
    """Reads and replaces the years of one series. The caller holds the lock on its station."""

    def __init__(self, station: Station, step_min: int, change: Change) -> None:
        self._series = StoredSeries.objects.get_or_create(station=station, step_min=step_min)[0]
        self._station, self._change = station, change
        current = Block.objects.filter(series=self._series, current=True)
        rows = list(current.values_list("year", "id", "length", "known_by_month"))
        self._refs = {year: (block, length) for year, block, length, _ in rows}
        self._known_steps = {year: sum(known) for year, *_, known in rows}
        self._written: list[BlockChange] = []

    def year(self, year: int) -> Series | None:
        return blocks.read([self._refs[year]], self._series.step_min) if year in self._refs else None

    def years(self, years: Iterable[int]) -> Series | None:
        refs = [self._refs[year] for year in years if year in self._refs]
        return blocks.read(refs, self._series.step_min) if refs else None

    def put_year(self, year: int, values: Series | None) -> None:
        """Make `values` the whole of that year: by extending its block where possible, else with a new one."""
        self._replace(year, self.year(year), values)

    def _replace(self, year: int, old: Series | None, values: Series | None) -> None:
        before, after = self._refs.get(year, (None, 0))[0], None
        if values is None and old is None:
            return
        if before and old is not None and values is not None and _begins_with(values, old):
            if len(values) == len(old):
                return
            blocks.extend(before, values)
            after = before
        else:
            if before:
                Block.objects.filter(pk=before).update(current=False)
            if values is not None:
                (after,) = blocks.insert(self._series, {year: values})
        self._note(year, after, values)

    def _note(self, year: int, after: int | None, values: Series | None) -> None:
        before, before_length = self._refs.pop(year, (None, 0))
        after_length = 0 if values is None else len(values)
        self._known_steps[year] = 0 if values is None else len(values) - int(np.count_nonzero(values.holes))
        if after:
            self._refs[year] = (after, after_length)
        self._written.append(
            BlockChange(
                change=self._change,
                series=self._series,
                year=year,
                before_id=before,
                before_length=before_length,
                after_id=after,
                after_length=after_length,
            )
        )

    def put(self, values: Series) -> None:
        """Replace the steps that `values` covers, and keep the rest of their years."""
        new = {}
        for year in values.years:
            part, old = values.in_years(year, year), self.year(year)
            if old is None:
                new[year] = part
                continue
            whole = old.window(min(old.start, part.start), max(old.end, part.end))
            place = slice(whole.index_at(part.start), whole.index_at(part.end))
            whole.recorded_mm[place], whole.flags[place] = part.recorded_mm, part.flags
            self._replace(year, old, whole)
        for year, block in zip(new, blocks.insert(self._series, new) if new else [], strict=True):
            self._note(year, block, new[year])

    def close(self) -> None:
        """Record what was written, and bring the series' summary up to date."""
        if not self._written:
            return
        BlockChange.objects.bulk_create(self._written)
        series, refs = self._series, [self._refs[year] for year in sorted(self._refs)]
        series.start, series.end = blocks.extent(refs, series.step_min) if refs else (None, None)
        series.known_steps = sum(self._known_steps.values())
        series.save(update_fields=["start", "end", "known_steps"])
        touch(self._station, self._change)


def _begins_with(values: Series, old: Series) -> bool:
    return (
        bool(values.start == old.start)
        and np.array_equal(values.flags[: len(old)], old.flags)
        and np.array_equal(blocks.to_units(values)[: len(old)], blocks.to_units(old))
    )
