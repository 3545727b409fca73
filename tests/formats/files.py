"""Rain files made in code."""

import datetime
import io
import zipfile

import numpy as np
import xlsxwriter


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
