"""Rain files made in code, and short ways to read them."""

import datetime
import io
import zipfile

import numpy as np
import pytest
import xlsxwriter

from analysis.messages import InputError
from rainportal.formats.options import ReadOptions
from rainportal.formats.read import read_file


def read(content, name="rain.csv", **options):
    data = content if isinstance(content, bytes) else content.encode()
    return read_file(name, data, ReadOptions(**options))


def stations(content, **options):
    (contents,) = read(content, **options)
    return {station.code: station for station in contents.stations}


def station(content, **options):
    (only,) = stations(content, **options).values()
    return only


def series(content, **options):
    (only,) = station(content, **options).series
    return only.series


def warnings(content, **options):
    (contents,) = read(content, **options)
    of_series = [notice for one in contents.stations for found in one.series for notice in found.notices]
    return {notice.code for notice in (*contents.notices, *of_series)}


def refusal(content, **options):
    with pytest.raises(InputError) as error:
        read(content, **options)
    return str(error.value)


def values(found):
    """The recorded depths, with None for NaN."""
    return [None if np.isnan(depth) else depth for depth in found.recorded_mm.tolist()]


def summary(found):
    return str(found.stamp(0)), found.step_min, values(found)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def timed(depths, first="2020-06-01T01:00", step_min=60, heading="time,mm"):
    start = np.datetime64(first)
    return lines(heading, *(f"{start + np.timedelta64(i * step_min, 'm')},{d}" for i, d in enumerate(depths)))


def workbook(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        formats = {
            datetime.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            datetime.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime.time: book.add_format({"num_format": "hh:mm"}),
            datetime.timedelta: book.add_format({"num_format": "[h]:mm"}),
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell, formats.get(type(cell)))
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()
