"""A file's cells and bytes are held once, and let go before its series is made."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pytest

from analysis.series import Series
from rainportal.formats.cells import encoding
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file
from rainportal.formats.writers import plain_series

ROWS = 500_000
BYTES_A_ROW = 66
"""For the 21 million minutes of 40 years, this is 1.39 GB."""


@pytest.fixture(scope="module")
def minutes():
    depth_mm = np.repeat(np.random.default_rng(0).random(ROWS // 20) < 0.05, 20) * 0.5
    return depth_mm, b"".join(plain_series.write(Series.of("2001-01-01", 1, depth_mm)))


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("rain.csv", text)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "packed",
    [
        lambda text: gzip.compress(text + b"total,\n", 1),
        lambda text: zipped(
            text.replace(b"\n", b"\r\n").replace(b"time,mm", "日時,降水量(mm)".encode("cp932"))
        ),
    ],
    ids=["gz with a last line of totals", "zip from Japanese Windows"],
)
def test_reading_takes_little_memory_for_each_row(minutes, packed):
    depth_mm, text = minutes
    read_file("short.csv", text[:2108], ReadOptions())  # What is loaded once is no cost of a row.
    data = packed(text)
    tracemalloc.start()
    (found,) = read_file("rain.csv", data, ReadOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(found.stations[0].series[0].series.depth_mm, depth_mm)
    assert peak < BYTES_A_ROW * ROWS + 2**20


def test_cells_are_the_same_wherever_the_text_ends():
    rng = np.random.default_rng(0)
    for _ in range(200):
        rows = [
            ["x" * rng.choice([0, 1, 7, 8, 9, 70]) for _ in range(rng.integers(1, 4))]
            for _ in range(rng.integers(1, 5))
        ]
        text = "\n".join(",".join(row) for row in rows)
        sheet = Sheet(
            (text if rows[-1] != [""] and rng.random() < 0.5 else text + "\n").encode(), separator=","
        )
        for column in range(3):
            found = sheet.cells(column, np.arange(len(rows))).map(str, object).tolist()
            assert found == [row[column] if column < len(row) else "" for row in rows]


@pytest.mark.parametrize("name", ["cp932", "utf-16", "iso2022_jp", "utf-8"])
def test_a_letter_is_not_broken_where_the_text_is_decoded_in_pieces(name, monkeypatch):
    monkeypatch.setattr(encoding, "_PIECE_BYTES", 3)
    text = "日時,降水量\n2020年1月1日,1\n"
    assert encoding.as_utf8(text.encode(name), name)[0] == text.encode()
