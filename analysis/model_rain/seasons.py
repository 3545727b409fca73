"""Seasons that divide the year, and where they fall in common and leap years.

A date is a slot: its place, 0 to 365, in a leap year. A common year skips the slot of 29 February.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.messages import InputError

Ints = NDArray[np.int64]

SLOTS = 366
LEAP_DAY = 59
LEAP_CYCLE_YEARS = 400

_NEW_YEAR = date(2000, 1, 1)
_DATES = [_NEW_YEAR + timedelta(days=slot) for slot in range(SLOTS)]
MONTH_OF_SLOT = np.array([day.month for day in _DATES])
DAY_OF_SLOT = np.array([day.day for day in _DATES])


@dataclass(frozen=True)
class Season:
    """The slots from `first` to `last`, both included. It crosses the new year where `last` < `first`."""

    first: int
    last: int

    @property
    def start(self) -> str:
        return date_of(self.first)

    @property
    def end(self) -> str:
        return date_of(self.last)

    @property
    def slots(self) -> Ints:
        return (self.first + np.arange((self.last - self.first) % SLOTS + 1)) % SLOTS

    def slots_in(self, year: int) -> Ints:
        """The dates of the season that begins in this year."""
        return self.slots if self.days(year) == len(self.slots) else self.slots[self.slots != LEAP_DAY]

    def first_day(self, years: ArrayLike) -> Ints:
        """The day of the year, from 0, on which the season begins in these years."""
        return self.first - ((self.first > LEAP_DAY) & ~is_leap(years)).astype(np.int64)

    def days(self, years: ArrayLike) -> Ints:
        """The length n of the season that begins in these years."""
        february = np.asarray(years) + (self.first > LEAP_DAY)
        return len(self.slots) - ((LEAP_DAY in self.slots) & ~is_leap(february)).astype(np.int64)


def is_leap(years: ArrayLike) -> NDArray[np.bool_]:
    year = np.asarray(years)
    return (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))


def slots_at(day_of_year: Ints, leap: NDArray[np.bool_]) -> Ints:
    return day_of_year + ((day_of_year >= LEAP_DAY) & ~leap)


def date_of(slot: int) -> str:
    return f"{_DATES[slot]:%m-%d}"


def slot_of(month_day: str) -> int:
    match = re.fullmatch(r"(\d{1,2})[-/](\d{1,2})", month_day.strip())
    try:
        month, day = map(int, match.groups() if match else ())
        return (date(_NEW_YEAR.year, month, day) - _NEW_YEAR).days
    except ValueError:
        raise InputError(
            "“{text}” is not a day of the year. Write month and day, such as 06-15.", text=month_day
        ) from None


def divide_year(first_slots: Iterable[int]) -> tuple[Season, ...]:
    """Each season runs to the day before the next begins."""
    firsts = sorted(first_slots)
    lasts = [(first - 1) % SLOTS for first in firsts[1:] + firsts[:1]]
    return tuple(map(Season, firsts, lasts))


def seasons_starting(dates: Sequence[str]) -> tuple[Season, ...]:
    """Divide the year into seasons.

    Args:
        dates: The first day of each season as month and day, such as `06-15`.

    Returns:
        Seasons that cover the whole year. The last may continue into the next year.

    Raises:
        InputError: There is no date, a date is invalid or repeated, or 29 February would be a season alone.
    """
    firsts = [slot_of(text) for text in dates]
    if not firsts:
        raise InputError("Give the first day of at least one season, such as 06-15.")
    for first in firsts:
        if firsts.count(first) > 1:
            raise InputError("Two seasons begin on {date}.", date=date_of(first))
    seasons = divide_year(firsts)
    if Season(LEAP_DAY, LEAP_DAY) in seasons:
        raise InputError("29 February cannot be a season of its own: most years do not have it.")
    return seasons


MONTHS = divide_year(np.flatnonzero(DAY_OF_SLOT == 1).tolist())

TEN_DAY_PERIODS = divide_year(np.flatnonzero(np.isin(DAY_OF_SLOT, (1, 11, 21))).tolist())

THIRD_OF_SLOT = (3 * (DAY_OF_SLOT - 0.5) // np.bincount(MONTH_OF_SLOT)[MONTH_OF_SLOT]).astype(np.int64)
"""The third of its month, 0 to 2, in which a day's noon lies. The first and last are equally long."""
