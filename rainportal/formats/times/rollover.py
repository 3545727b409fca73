"""Rows whose time runs past midnight, or past the new year, while the date beside them stays."""

import numpy as np

from analysis.messages import InputError, Notice
from rainportal.formats.cells.sheet import Ints
from rainportal.formats.times.stamps import DAY_S, Parts, seconds_of


def past_midnight(
    seconds: Ints, parts: Parts, lines: Ints, stations: Ints | None
) -> tuple[Ints, list[Notice]]:
    """A 00:00 that ends the rows of its date is 24:00, which spreadsheets do not keep."""
    gaps = np.diff(seconds)
    if "hour" not in parts or len(gaps) < 3 or gaps.min() > -DAY_S / 2:
        return seconds, []
    step_s = int(np.median(gaps))
    if not 0 < step_s < DAY_S / 2 or np.mean(gaps == step_s) < 0.5:
        return seconds, []
    dates = seconds_of({name: parts[name] for name in ("year", "month", "day")})[0]
    same = np.diff(dates) == 0
    if stations is not None:
        same &= np.diff(stations) == 0
    firsts = np.maximum.accumulate(np.where(np.append(False, same), 0, np.arange(len(seconds))))
    # A day that is merely repeated falls back to where it began, and no further.
    wraps = np.append(False, same & (gaps == step_s - DAY_S)) & (seconds < seconds[firsts])
    if (running_on := wraps & np.append(same, False)).any():
        raise InputError(
            "Line {line}: the time passes midnight but the date stays the same. "
            "Give each row its calendar date.",
            line=lines[running_on.argmax()],
        )
    if not (closing := wraps & (seconds == dates)).any():
        return seconds, []
    notice = Notice(
        "midnight_closes_day",
        "00:00 at the end of a date's rows was read as 24:00, first on line {line}.",
        line=lines[closing.argmax()],
    )
    return seconds + DAY_S * closing, [notice]


def check_one_year(months: Ints, lines: Ints) -> None:
    """Of dates that were all given the same year."""
    wraps = (months[:-1] == 12) & (months[1:] == 1)
    if months[0] != 1 and wraps.any():
        raise InputError(
            "Line {line}: the dates run into a new year, so one year cannot serve them all. "
            "Add a column of years.",
            line=lines[1:][wraps.argmax()],
        )
