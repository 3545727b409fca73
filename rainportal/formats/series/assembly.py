"""From a table's records to stations with series and maxima. The user's options prevail over the format."""

import datetime
from dataclasses import replace

import numpy as np

from analysis.messages import InputError, Notice, Text
from rainportal.formats.cells.layout import Clock, NoRainTable, Readings
from rainportal.formats.contents import FileSeries, FileStation, SiteChange
from rainportal.formats.limits import MAX_STEPS, latest_second
from rainportal.formats.options import ReadOptions
from rainportal.formats.series import depths, maxima, odd_rows, units
from rainportal.formats.series.counter_signs import is_cumulative
from rainportal.formats.series.gridding import gridded
from rainportal.formats.series.obedience import check_stamp_of_dates, overruled
from rainportal.formats.series.table import Record
from rainportal.formats.times.alignment import Placement, place
from rainportal.formats.times.stamps import DAY_S, moment
from rainportal.formats.zones import zone_named

_EPOCH = datetime.date(1970, 1, 1)


class Assembler:
    """Serves one upload: it counts the steps made so far, and places times that columns share only once."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._steps_left = MAX_STEPS
        self._placed: tuple[object, Clock, Placement] | None = None

    def station(self, records: list[Record], notices: list[Notice]) -> FileStation:
        """From all the records of one station. Notices that concern no series are added to `notices`."""
        first = records[0]
        station = replace(
            first.station,
            utc_offset_min=first.layout.clock.utc_offset_min,
            day_close_hour=self._options.day_close_hour or first.layout.clock.day_close_hour,
            site_changes=_site_changes(records),
        )
        kinds: dict[object, list[Record]] = {}
        for record in records:
            kinds.setdefault(record.field.maximum_of or record.finest, []).append(record)
        for parts in kinds.values():
            record = _joined(parts)
            _check_not_future(record.readings)
            if record.field.maximum_of:
                station = self._with_maxima(station, record, notices)
                continue
            series, placement = self._series(record)
            station = replace(
                station,
                series=(*station.series, series),
                utc_offset_min=placement.utc_offset_min,
                day_close_hour=placement.day_close_hour or station.day_close_hour,
            )
        rates = any(
            units.unit_of(record, self._options) in depths.RATES
            for record in records
            if record.field.maximum_of
        )
        maxima.check_are_depths(station.maxima, rates=rates)
        return replace(station, maxima=maxima.one_for_each_year(station.maxima, notices))

    def _with_maxima(self, station: FileStation, record: Record, notices: list[Notice]) -> FileStation:
        assert record.field.maximum_of is not None
        duration_min, step_min = record.field.maximum_of
        notices += record.notices
        readings = depths.in_mm(
            record.readings, units.mm_per_unit(record, duration_min, self._options, notices)
        )
        found = maxima.annual_maxima(
            readings, record.finest, duration_min, step_min, each_year=bool(self._options.durations)
        )
        if record.field.jma_steps:
            found = maxima.with_jma_steps(found, readings, record.field, self._options, notices)
        if duration_min == 60 and record.finest == "day" and len(readings.seconds) > len(found):
            station = replace(station, largest_hours=maxima.by_day(readings))
        return replace(station, maxima=(*station.maxima, *found))

    def _series(self, record: Record) -> tuple[FileSeries, Placement]:
        layout, notices = record.layout, list(record.notices)
        if record.finest in ("year", "month"):
            raise InputError(
                "Line {line}: the rows are months or years. Totals over more than a day cannot be used; "
                "daily or finer values are needed.",
                line=record.readings.lines[0],
            )
        clock = self._clock(record, notices)
        cumulative = layout.cumulative if self._options.cumulative is None else self._options.cumulative
        readings = odd_rows.without_stray_blanks(record.readings, clock, record.field.total_of_min, notices)
        if layout.cumulative is None and cumulative is not False and not clock.events:
            hourly = odd_rows.routine_reports(readings, record.field.total_of_min, notices)
            readings, cumulative = hourly, cumulative if hourly is readings else False
        record = replace(record, readings=readings)
        placement = self._place(record, clock, notices)
        readings = readings.take(placement.order)
        mm_per_unit = units.mm_per_unit(record, placement.step_min, self._options, notices)
        if cumulative is None:
            cumulative = is_cumulative(
                readings, placement.steps, mm_per_unit, notices, events=bool(clock.events)
            )
        if cumulative:
            noise = 0 if layout.counts_tips else depths.NOISE_MM / mm_per_unit
            readings, found = depths.increments(
                readings,
                placement.steps,
                events=bool(clock.events),
                noise=noise,
                reset_at=self._options.reset_at,
            )
            notices += found
        elif layout.unlabelled:
            depths.check_looks_like_rain(readings)
        readings = depths.in_mm(readings, mm_per_unit)
        if clock.events:
            # Rows with no count mark other events, such as a visit to the logger.
            readings = replace(
                readings, values=np.nan_to_num(readings.values), flags=np.zeros_like(readings.flags)
            )
        rate = units.unit_of(record, self._options) in depths.RATES
        if rate or not (cumulative or clock.events):
            _check_period(record, placement, rate=rate)
        found_series = gridded(readings, placement, clock)
        if np.isnan(found_series.series.depth_mm if cumulative else found_series.series.recorded_mm).all():
            raise NoRainTable(
                "No step of {step} minutes has a whole value. Check step_min, and set absent to dry if the steps "
                "with no row had no rain.",
                step=found_series.series.step_min,
            )
        notices += [*found_series.notices, *depths.implausible(found_series.series)]
        return replace(found_series, notices=tuple(notices)), placement

    def _clock(self, record: Record, notices: list[Notice]) -> Clock:
        stated, options = record.layout.clock, self._options
        for name in ("stamp", "day_close_hour"):
            if (own := getattr(stated, name)) is not None and getattr(options, name) not in (None, own):
                notices.append(overruled(name, own, getattr(options, name)))
        clock = replace(
            stated,
            step_min=options.step_min or stated.step_min,
            stamp=options.stamp or stated.stamp,
            absent=options.absent or stated.absent,
            day_close_hour=options.day_close_hour or stated.day_close_hour,
        )
        if clock.events is None:
            clock = replace(clock, events=not depths.keeps_a_step(record.readings))
        elif record.layout.cumulative is None and not clock.events and odd_rows.lists_tips(record.readings):
            clock = replace(clock, events=True)
            notices.append(
                Notice("tips_inferred", "Each row was read as a tip of a bucket, so equal rows all count.")
            )
        if clock.events:
            clock = replace(clock, absent=clock.absent or "dry")
        if stated.step_min and clock.step_min and clock.step_min % stated.step_min:
            raise InputError(
                "The rows are {found} minutes apart, so they are not values for {step} minutes. "
                "Correct step_min.",
                found=stated.step_min,
                step=clock.step_min,
            )
        if clock.events and clock.step_min is None:
            notices.append(
                Notice("step_assumed", "The tips were summed by the minute. For another step, set step_min.")
            )
        return clock

    def _place(self, record: Record, clock: Clock, notices: list[Notice]) -> Placement:
        zone: datetime.tzinfo | None = None
        if clock.utc_offset_min is not None:
            zone = datetime.timezone(datetime.timedelta(minutes=clock.utc_offset_min))
        if self._options.timezone is not None:
            given = zone_named(self._options.timezone)
            if zone is not None and given != zone:
                notices.append(overruled("timezone", zone, self._options.timezone))
            zone = given
        # A logger always stamps the end, though a spreadsheet may have dropped its 00:00.
        dated = record.finest == "day" and not (
            record.layout.clock.stamp and not record.layout.clock.step_min
        )
        if dated:
            notices += check_stamp_of_dates(clock, self._options)
        if self._placed is None or self._placed[0] is not record.readings.seconds or self._placed[1] != clock:
            placement = place(record.readings, clock, zone, dated=dated)
            self._placed = record.readings.seconds, clock, placement
        placement = self._placed[2]
        if self._options.day_close_hour not in (None, placement.day_close_hour):
            raise InputError(
                "The times in the file close each day at hour {hour}. Leave out day_close_hour, or set it to that.",
                hour=placement.day_close_hour,
            )
        self._steps_left -= int(placement.steps[-1] - placement.steps[0]) + 1
        if self._steps_left < 0:
            raise InputError(
                "From line {first} to line {last} the series come to more than {limit:,} steps. "
                "Check the years on those lines, or split the file.",
                first=record.readings.lines[placement.order][0],
                last=record.readings.lines[placement.order][-1],
                limit=MAX_STEPS,
            )
        return placement


def _check_not_future(readings: Readings) -> None:
    if (future := readings.seconds > latest_second()).any() and (
        future := future & ~np.isnan(readings.values)
    ).any():
        raise InputError(
            "Line {line}: {time} lies in the future. Correct the date, or leave the value blank.",
            line=readings.lines[future.argmax()],
            time=moment(readings.seconds[future.argmax()]),
        )


def _check_period(record: Record, placement: Placement, *, rate: bool) -> None:
    """Each value must be the rain of one step, and no sliding sum or spot intensity."""
    if rate and not placement.regular:
        raise InputError(
            "Intensities in mm/h can be turned into depths only where the rows keep a regular step."
        )
    period_min, step_min = record.field.total_of_min, placement.step_min
    if period_min and not placement.regular:
        # Rows that come sooner than their period overlap, and summing them would count rain twice.
        gaps_min = np.diff(placement.seconds) / 60
        step_min = round(gaps_min[(gaps_min > 0) & (gaps_min < 0.75 * period_min)].min(initial=period_min))
    if not rate and period_min not in (None, step_min):
        raise InputError(
            "The heading says that each value is the rain of {period} minutes, but the rows are {step} "
            "minutes apart. "
            "Set column to one that holds the rain of each step, or correct the heading.",
            period=period_min,
            step=step_min,
        )


def _joined(parts: list[Record]) -> Record:
    if len({part.field.unit or part.layout.unit for part in parts} - {None}) > 1:
        raise InputError("The sheets give their values in different units. Set sheet to read one at a time.")
    stated = next((part for part in parts if part.field.unit or part.layout.unit), parts[0])
    notices = tuple(notice for part in parts for notice in part.notices)
    return replace(stated, readings=Readings.joined([part.readings for part in parts]), notices=notices)


def _site_changes(records: list[Record]) -> tuple[SiteChange, ...]:
    changes = {}
    for record in records:
        if record.field.site_column is None or record.sheet is None:
            continue
        readings = record.readings.take(np.argsort(record.readings.seconds, kind="stable"))
        cells = record.sheet.cells(record.field.site_column, readings.lines - 1)
        numbers = cells.map(lambda text: int(text[:6]) if text.isascii() and text.isdigit() else -1, np.int64)
        seconds, numbers = readings.seconds[numbers >= 0], numbers[numbers >= 0]
        for at in np.flatnonzero(np.diff(numbers)).tolist():
            date = _EPOCH + datetime.timedelta(days=int(seconds[at + 1] - (record.finest == "hour")) // DAY_S)
            text = Text(
                "The publisher's homogeneity number changes from {old} to {new}.",
                old=numbers[at],
                new=numbers[at + 1],
            )
            changes[date] = SiteChange(date, text)
    return tuple(changes[date] for date in sorted(changes))
