"""How a station differs from a `ReplayedStation`: in words, and by storing it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.messages import Text
from analysis.series import Flag, Series
from rainportal.gauges.editing import details
from rainportal.gauges.editing.replay.station import ReplayedStation
from rainportal.gauges.models import Block, Change, ImportedMaximum, SiteChange, Station, StoredOffer
from rainportal.gauges.storage import blocks, writing
from rainportal.gauges.storage.patches import aligned, differs


@dataclass(frozen=True)
class _Year:
    year: int
    step_min: int
    ref: blocks.BlockRef | None
    wanted: Series | None

    def stored(self) -> Series | None:
        """Read each time, since every year of a long record may differ."""
        return blocks.read([self.ref], self.step_min) if self.ref else None


class Difference:
    def __init__(self, station: Station, replayed: ReplayedStation) -> None:
        self.station, self._replayed = station, replayed
        self._years: dict[int, list[_Year]] = {}
        self._totals_mm: dict[int, float] = {}
        for step_min in sorted({*replayed.records, *station.series.values_list("step_min", flat=True)}):
            self._compare_series(step_min)
        rows = {(row.duration_min, row.year): row for row in station.maxima.filter(retired_by=None)}
        self._old_maxima = [row for key, row in rows.items() if replayed.maxima.get(key) != row.value]
        self._new_maxima = [
            new for key, new in replayed.maxima.items() if key not in rows or rows[key].value != new
        ]
        self._site_changes = list(station.site_changes.all())
        from_files = [row for row in self._site_changes if row.change_id]
        self._old_site_changes = [row for row in from_files if row.date not in replayed.site_changes]
        self._new_dates = sorted(replayed.site_changes.keys() - {row.date for row in self._site_changes})

    def _compare_series(self, step_min: int) -> None:
        current = Block.objects.filter(series__station=self.station, series__step_min=step_min, current=True)
        rows = list(current.values_list("year", "id", "length", "total_mm"))
        refs, record = {row[0]: row[1:3] for row in rows}, self._replayed.records.get(step_min)
        self._totals_mm[step_min] = sum(row[3] for row in rows)
        for year in sorted(refs.keys() | (record.years if record else set())):
            one = _Year(year, step_min, refs.get(year), record.year(year) if record else None)
            stored, wanted = one.stored(), one.wanted
            same_steps = stored and wanted and (stored.start, stored.end) == (wanted.start, wanted.end)
            if not same_steps or differs(*aligned(stored, wanted)).any():
                self._years.setdefault(step_min, []).append(one)

    def texts(self) -> Iterator[Text]:
        for step_min, years in self._years.items():
            yield from self._of_series(step_min, years)
        unread = self.station.offers.filter(details__has_key="series_lost", change__source__isnull=False)
        ids = [row.change_id for row in unread if row.pk in self._replayed.shifts_min]
        if ids and (self._years or self._old_maxima):
            yield Text(
                "The files of changes {ids} no longer read as they did, so a value that they only repeated may go too.",
                ids=ids,
            )
        if self._old_maxima or self._new_maxima:
            counts = {"gone": len(self._old_maxima), "new": len(self._new_maxima)}
            yield Text("Annual maxima removed: {gone:,}. Added: {new:,}.", **counts)
        yield from details.in_words(details.of(self.station), self._replayed.details)
        for row in self._old_site_changes:
            yield Text("Site change removed: {date}.", date=row.date)
        for date in self._new_dates:
            yield Text("Site change added: {date}.", date=date)

    def _of_series(self, step_min: int, years: list[_Year]) -> Iterator[Text]:
        counts, stamps, gain_mm = np.zeros(3, int), [], 0.0
        for old, new in (aligned(year.stored(), year.wanted) for year in years):
            had, has, other = old.flags != Flag.MISSING, new.flags != Flag.MISSING, differs(old, new)
            counts += [np.count_nonzero(which) for which in (had & ~has, has & ~had, had & has & other)]
            stamps += list(old.stamps(np.flatnonzero(other)[[0, -1]])) if other.any() else []
            gain_mm += new.total_mm - old.total_mm
        if stamps:
            yield Text(
                "{step}-minute series, {first} to {last}. Values removed: {gone:,}. Added: {new:,}. Changed:"
                " {changed:,}. The series' total goes from {before:,.1f} mm to {after:,.1f} mm.",
                step=step_min,
                first=stamps[0],
                last=stamps[-1],
                gone=counts[0],
                new=counts[1],
                changed=counts[2],
                before=self._totals_mm[step_min],
                after=abs(self._totals_mm[step_min] + gain_mm),
            )

    def store(self, change: Change) -> None:
        station, replayed = self.station, self._replayed
        for step_min, years in self._years.items():
            writer = writing.SeriesWriter(station, step_min, change)
            for year in years:
                writer.put_year(year.year, year.wanted)
            writer.close()
        ImportedMaximum.objects.filter(pk__in=[row.pk for row in self._old_maxima]).update(retired_by=change)
        ImportedMaximum.objects.bulk_create(
            ImportedMaximum(station=station, added_by=change, **vars(new)) for new in self._new_maxima
        )
        self._store_site_changes()
        from_files = {
            n: [old, replayed.details[n]] for n, old in replayed.by_hand.items() if old != replayed.details[n]
        }
        Station.objects.filter(pk=station.pk).update(**replayed.details, from_files=from_files)
        for pk, shift_min in station.offers.values_list("id", "shift_min"):
            if replayed.shifts_min.get(pk) != shift_min:
                StoredOffer.objects.filter(pk=pk).update(shift_min=replayed.shifts_min.get(pk))
        writing.touch(station, change)

    def _store_site_changes(self) -> None:
        SiteChange.objects.filter(pk__in=[row.pk for row in self._old_site_changes]).delete()
        stored = {row.date: row for row in self._site_changes}
        for date, (change_id, text) in self._replayed.site_changes.items():
            row = stored.get(date) or SiteChange(station=self.station, date=date)
            if row.pk is None or row.change_id not in (None, change_id):
                row.change_id, row.note, row.wording = change_id, str(text), text.to_json()
                row.save()
