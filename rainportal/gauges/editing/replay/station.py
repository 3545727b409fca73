"""A station's details, series, maxima and site changes, as a chosen set of its changes leaves them."""

import dataclasses
import datetime
from collections import defaultdict
from collections.abc import Collection

import numpy as np
from django.db.models import Q

from analysis.messages import Text
from analysis.series import DAY_MIN, AnnualMaximum, Series
from rainportal.formats.contents import FileStation
from rainportal.gauges.editing import details, lifecycle
from rainportal.gauges.editing.replay.record import Record, Stamps
from rainportal.gauges.models import Change, Station, StoredOffer
from rainportal.gauges.storage import offers
from rainportal.gauges.storage.merging import better_maximum
from rainportal.gauges.storage.offers import Offer
from rainportal.gauges.storage.patches import PatchReader

REPLAYED = (Change.Action.IMPORT, Change.Action.REPEAT, Change.Action.MERGED, Change.Action.CORRECTION)


class ReplayedStation:
    def __init__(self, station: Station, undone: Collection[int]) -> None:
        """The changes with the numbers `undone` are left out. The caller holds the station's lock."""
        self._station = station
        from_files = details.without_files(station)
        if len(lifecycle.joined_with(station)) > 1:
            # The other stations of its record share its clock.
            from_files = {name: old for name, old in from_files.items() if name not in details.CLOCK}
        self._set_by_files = set(from_files)
        self.by_hand = details.of(station) | from_files
        self.details = dict(self.by_hand)
        self.records: dict[int, Record] = {}
        self.maxima: dict[tuple[int, int], AnnualMaximum] = {}
        self.site_changes: dict[datetime.date, tuple[int, Text]] = {}
        self.shifts_min: dict[int, int] = {}
        """By offer: how far its stamps are moved."""
        self.clashes: dict[tuple[int, str], Text] = {}
        """By change and place: what could not have been stored as it was. It is stored all the same."""
        self._moved = False
        correction = Change.Action.CORRECTION
        # In order of id, so that the row which a correction retired comes before the one that it added.
        self._corrected = list(
            station.maxima.filter(Q(added_by__action=correction) | Q(retired_by__action=correction)).order_by(
                "id"
            )
        )
        self._replay(undone)

    def _replay(self, undone: Collection[int]) -> None:
        station, reader = self._station, PatchReader()
        offered, written = defaultdict(list), defaultdict(list)
        for row in station.offers.order_by("id"):
            offered[row.change_id].append(row)
        exact = station.offers.exclude(details__has_key="series_lost").values("change")
        for step in reader.rows().filter(series__station=station).exclude(change__in=exact):
            written[step.change_id].append(step)
        changes = station.changes.filter(action__in=REPLAYED).order_by("id").values_list("id", "action")
        for change_id, action in changes:
            if change_id in undone:
                continue
            for row in offered[change_id]:
                self._import(row, offers.read(row))
            if action == Change.Action.CORRECTION:
                self._correct_maxima(change_id)
            for patch in reader.read(written[change_id]):
                if action != Change.Action.CORRECTION:
                    self._record(patch.after).write(patch)
                    continue
                self._differ(change_id, self._record(patch.after).correct(patch))
                if self._moved:
                    self.clashes[change_id, "moved"] = Text("its stamps are on the present clock.")
            if self.details["utc_offset_min"] is None and any(one.years for one in self.records.values()):
                self.details["utc_offset_min"] = station.utc_offset_min

    def _import(self, row: StoredOffer, offer: Offer) -> None:
        found, stood = offer.found, row.shift_min is not None
        for name, value in details.offered(found).items():
            # A detail that a standing file gives and the station lacks was cleared by hand.
            if self.details[name] in (None, "") and (name in self._set_by_files or not stood):
                self.details[name] = value
        for site_change in found.site_changes:
            self.site_changes.setdefault(site_change.date, (row.change_id, site_change.text))
        self.shifts_min[row.pk] = shift_min = self._shift_min(row, offer) if found.series else 0
        self._moved |= stood and shift_min != row.shift_min
        for series in (one.series for one in found.series):
            if series.step_min == DAY_MIN:
                self._agree_on_rain_day(row, found, shift_min)
            elif shift_min % series.step_min:
                self.clashes[row.change_id, "clock"] = Text("its clock would not fit the station's.")
                continue
            else:
                series = dataclasses.replace(series, start=series.start + np.timedelta64(shift_min, "m"))
            self._differ(row.change_id, self._record(series).take(series, offer.conflict))
        for maximum in found.maxima:
            self._take_maximum(row.change_id, maximum, offer)

    def _shift_min(self, row: StoredOffer, offer: Offer) -> int:
        stated = offer.found.utc_offset_min
        if self.details["utc_offset_min"] is None:
            self.details["utc_offset_min"] = offer.assumed_offset_min if stated is None else stated
        # An offset that was corrected by hand renamed the stored times, and did not move them.
        if row.shift_min is not None and self.details["utc_offset_min"] == self._station.utc_offset_min:
            return row.shift_min
        return 0 if stated is None else int(self.details["utc_offset_min"] - stated)

    def _agree_on_rain_day(self, row: StoredOffer, found: FileStation, shift_min: int) -> None:
        now = self.details["day_close_hour"]
        if found.day_close_hour is None or (
            row.shift_min == shift_min and now == self._station.day_close_hour
        ):
            return
        hour = found.day_close_hour + shift_min / 60
        has_days = DAY_MIN in self.records and self.records[DAY_MIN].years
        if hour != now and (has_days or hour % 1 or not 1 <= hour <= 47):
            self.clashes[row.change_id, "rain day"] = Text(
                "its rain days would not close with the station's."
            )
        else:
            self.details["day_close_hour"] = int(hour)

    def _correct_maxima(self, change_id: int) -> None:
        for row in self._corrected:
            key = row.duration_min, row.year
            if row.retired_by_id == change_id and self.maxima.get(key) != row.value:
                self.clashes[change_id, str(key)] = _other_maximum(*key)
            if row.added_by_id == change_id:
                self.maxima[key] = row.value

    def _take_maximum(self, change_id: int, incoming: AnnualMaximum, offer: Offer) -> None:
        key = incoming.duration_min, incoming.year
        better = better_maximum(self.maxima[key], incoming) if key in self.maxima else incoming
        if better is None and offer.conflict == "refuse":
            self.clashes[change_id, str(key)] = _other_maximum(*key)
        if better is incoming or (better is None and offer.conflict != "keep"):
            self.maxima[key] = incoming

    def _record(self, like: Series) -> Record:
        if like.step_min not in self.records:
            self.records[like.step_min] = Record(like)
        return self.records[like.step_min]

    def _differ(self, change_id: int, stamps: Stamps) -> None:
        if len(stamps):
            place = f"{len(stamps)} from {stamps[0]} to {stamps[-1]}"
            self.clashes[change_id, place] = Text("it would meet another value for {stamp}.", stamp=stamps[0])


def _other_maximum(duration_min: int, year: int) -> Text:
    return Text(
        "it would meet another {duration}-minute maximum for {year}.", duration=duration_min, year=year
    )
