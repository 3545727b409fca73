"""Tables of no known format. Their layout is worked out from headings and cells, or asked for."""

from dataclasses import replace

from rainportal.formats.cells.layout import Layout
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain import calendars, rows
from rainportal.formats.plain.outline import outline_of
from rainportal.formats.plain.times import time_columns


def describe(sheet: Sheet, options: ReadOptions) -> Layout:
    if layout := calendars.describe(sheet, options):
        return layout
    outline = outline_of(sheet, options)
    return rows.describe(replace(outline, time=time_columns(outline, options)), options)
