"""Tables of no known format. Their layout is worked out from headings and cells, or asked for."""

from rainportal.formats.layout import Layout
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain import calendars, rows
from rainportal.formats.plain.outline import outline_of
from rainportal.formats.sheet import Sheet


def describe(sheet: Sheet, options: ReadOptions) -> Layout:
    return calendars.describe(sheet, options) or rows.describe(outline_of(sheet, options), options)
