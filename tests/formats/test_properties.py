"""Random series in random spellings read back equal, and damaged files never crash."""

import contextlib
import csv
import datetime
import gzip
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.messages import InputError
from analysis.series import STEPS_MIN, Flag
from tests.formats import samples
from tests.formats.files import lines, timed, workbook, zipped
from tests.formats.reading import read, series, summary

DATES = {
    "%Y-%m-%d": None, "%Y/%m/%d": None, "%Y%m%d": None, "%Y年%m月%d日": None, "%d %b %Y": None, "%B %d, %Y": None,
    "%d.%m.%Y": "dmy", "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%Y|%m|%d": None,
}  # fmt: skip
CLOCKS = (" %H:%M", " %H:%M:%S", " %I:%M %p", "|%H:%M", " %H時%M分")
FULL_WIDTH = str.maketrans("0123456789", "０１２３４５６７８９")


@st.composite
def spelled_series(draw):
    step_min = draw(st.sampled_from(STEPS_MIN))
    step = datetime.timedelta(minutes=step_min)
    day = draw(st.dates(datetime.date(1880, 1, 1), datetime.date(2024, 1, 1)))
    first = datetime.datetime.combine(day, datetime.time()) + step * draw(st.integers(0, 200))
    hundredths = [0, *draw(st.lists(st.none() | st.just(0) | st.integers(1, 9000), min_size=1, max_size=20))]
    depths = [None if depth is None else depth / 100 for depth in hundredths]

    date = draw(st.sampled_from(list(DATES)))
    clock = "" if step_min == 1440 else "|%H:%M" if "|" in date else draw(st.sampled_from(CLOCKS))
    headings = ["year", "month", "day"] if "|" in date else [draw(st.sampled_from(["date", "Datum", "日付"]))]
    headings += ["time"] * ("|" in clock) + [draw(st.sampled_from(["mm", "Rain (mm)", "雨量", "Hill"]))]
    mark, missing = draw(st.sampled_from(".,")), draw(st.sampled_from(["", "NA", "-999", "NaN"]))
    rows = [
        [
            *f"{first + i * step:{date}{clock}}".split("|"),
            missing if mm is None else str(mm).replace(".", mark),
        ]
        for i, mm in enumerate(depths)
    ]
    if draw(st.booleans()):
        rows = [[cell.translate(FULL_WIDTH) for cell in row] for row in rows]
    rows = draw(st.permutations(rows + [[]] * draw(st.integers(0, 2))))
    titles = draw(st.sampled_from([[], [["Gauge 12, read in 2021"], []]]))
    totals = draw(st.sampled_from([[], [["Total", *[""] * (len(headings) - 2), "12"]]]))
    case = draw(st.sampled_from([str, str.upper]))

    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    writer.writerows([*titles, map(case, headings), *rows, *totals])
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"])))
    data = draw(st.sampled_from([bytes, gzip.compress, lambda data: zipped({"a.txt": data})]))(data)
    stamp = first.date().isoformat() if step_min == 1440 else first.isoformat(timespec="minutes")
    return data, DATES[date], (stamp, step_min, depths)


@settings(max_examples=250)
@given(spelled_series())
def test_any_series_in_any_spelling_reads_back_equal(case):
    data, date_order, expected = case
    assert summary(series(data, date_order=date_order)) == expected


@given(st.lists(st.integers(0, 3 * 86400), min_size=1, max_size=40), st.sampled_from(STEPS_MIN))
def test_no_tip_is_lost_or_moved_out_of_its_step(seconds, step_min):
    stamps = np.datetime64("2020-06-01T00:00:00") + np.array(seconds)
    found = series(lines("time", *stamps), tip_mm=0.5, step_min=step_min)
    edges = (found.start + np.arange(len(found) + 1) * found.step).astype("M8[s]")
    assert found.depth_mm.tolist() == [
        0.5 * n for n in np.diff(np.searchsorted(np.sort(stamps), edges, "right"))
    ]
    assert found.total_mm == 0.5 * len(seconds)


SOUND = {
    **samples.ALL | samples.MORE_AGENCIES,
    "plain": (timed([1.5, 0, "", 2] * 3, heading="time,A"), {}),
    "zoned": (timed([1.5, 0] * 3, "2020-10-24T01:00"), {"timezone": "Europe/Berlin"}),
    "parts": ("station;year;month;day;rain\nA;2020;6;1;1,5\nA;2020;6;2;0\nB;2020;6;1;2\nB;2020;6;2;0\n", {}),
    "maxima": ("year,1h,24h\n1990,30,80\n1991,25,70\n", {"sliding": ["all"]}),
    "xlsx": (
        workbook(Data=[["date", "mm"], [datetime.date(2020, 6, 1), 1], [datetime.date(2020, 6, 2), 0]]),
        {},
    ),
    "zip": (zipped({"a.csv": timed([1, 0])}), {}),
}
SCRAPS = st.sampled_from(
    [*(bytes([c]) for c in b'0129,;.:-/"#\n \t\0\xff'), b"", b"1e99", b"99999999", "²年".encode()]
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SOUND)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 1, 3, 30]), SCRAPS), min_size=1, max_size=4
    )
)
def test_a_damaged_file_gives_a_sound_result_or_a_refusal(name, edits):
    content, options = SOUND[name]
    data = content if isinstance(content, bytes) else content.encode()
    for place, length, scrap in edits:
        at = place % (len(data) + 1)
        data = data[:at] + scrap + data[at + length :]
    with contextlib.suppress(InputError):
        for found in (f for c in read(data, **options) for station in c.stations for f in station.series):
            depths, flags = found.series.recorded_mm, found.series.flags
            assert len(depths) == len(flags) == len(found.lines) and found.series.step_min in STEPS_MIN
            assert not (depths < 0).any() and not np.isinf(depths).any()
            assert (np.isnan(depths) == (flags == Flag.MISSING))[flags != Flag.ACCUMULATED].all()
