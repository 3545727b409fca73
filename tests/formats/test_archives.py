"""Archives, and the limits on what one file may hold."""

import gzip
import io
import tracemalloc

import pytest
import xlsxwriter

from rainportal.formats.cells import archives
from rainportal.formats.limits import MAX_COLUMNS
from rainportal.formats.series import assembly
from tests.formats.files import timed, workbook, zipped
from tests.formats.reading import read, refusal, series, values

RAIN = timed([1, 0])


def test_a_zip_of_many_files():
    members = {
        "b.csv.gz": gzip.compress(RAIN.encode()),
        "in/a.xlsx": workbook(Data=[row.split(",") for row in RAIN.split()]),
        "readme.txt": "Made in 2020 by the town.",
        "__MACOSX/._b.csv": b"\0\5\26\7",
    }
    found = read(zipped(members), name="all.zip")
    assert [(c.name, c.stations[0].code) for c in found] == [
        ("all.zip/b.csv.gz", "b"),
        ("all.zip/in/a.xlsx", "a"),
    ]
    assert [notice.code for notice in found[0].notices] == ["left_out"]


def test_one_bad_member_refuses_the_zip():
    assert refusal(zipped({"a.csv": RAIN, "b.csv": timed([1, "x"])}), name="all.zip").startswith(
        "all.zip/b.csv: Line 3"
    )


def test_station_names_unnamed_members_but_does_not_merge_different_stations():
    assert [c.stations[0].code for c in read(zipped({"2019.csv": RAIN, "2020.csv": RAIN}), station="K")] == [
        "K",
        "K",
    ]
    two = zipped({f"{name}.csv": RAIN.replace("mm", name) for name in ("Hill", "Dale")})
    assert "Dale, Hill" in refusal(two, station="K")
    assert [c.name for c in read(two, name="z", station="Hill")] == ["z/Hill.csv"]


def test_member_names_from_japanese_windows():
    data = zipped({"XXXX.csv": RAIN}).replace(b"XXXX", "神戸".encode("cp932"))
    assert read(data)[0].stations[0].code == "神戸"


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "empty"),
        (gzip.compress(RAIN.encode())[:-9], "cut short"),
        (zipped({"a.csv": RAIN})[:-30], "cut short"),
        (zipped({}), "no files"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"\x89PNG" + bytes(range(256)), "not a text table"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), "too many archives"),
        (timed([1, "1" * 40_000]).encode(), "Line 3 has a cell"),
        (b"time" + b",a" * MAX_COLUMNS, "columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_are_refused_with_the_reason(data, said):
    message = refusal(data)
    assert message.startswith("rain.csv") and said in message


def test_a_gz_of_several_parts_is_read_whole():
    text = timed([1, 0, 2, 3]).encode()
    assert values(series(gzip.compress(text[:-20]) + gzip.compress(text[-20:]))) == [1, 0, 2, 3]


def test_a_gz_with_any_byte_of_its_content_changed_is_refused_as_damaged():
    data = gzip.compress(timed(range(30)).encode())
    header, padded_byte = 10, len(data) - 9
    for at in set(range(header, len(data))) - {padded_byte}:
        assert "damaged" in refusal(data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :])


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_too_much_to_unpack_is_refused_in_little_memory(pack, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 20 * 2**20)
    data = pack(bytes(21 * 2**20))
    tracemalloc.start()
    try:
        assert "more than 20 MB" in refusal(data)
        assert tracemalloc.get_traced_memory()[1] < 8 * 2**20
    finally:
        tracemalloc.stop()


def test_file_size_and_steps_are_limited(monkeypatch):
    monkeypatch.setattr(assembly, "MAX_STEPS", 3)
    assert "more than 3 steps" in refusal(timed(["1,1", "0,0"], heading="time,A,B"))
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 10)
    assert "larger than" in refusal(RAIN)


def test_a_stray_cell_far_away_does_not_take_all_memory():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD9000", 1)
    assert "10,000,000 cells" in refusal(stream.getvalue())
