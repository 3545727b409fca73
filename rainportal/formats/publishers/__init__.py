"""The formats of agencies and loggers.

Each is a function that returns the layout of a sheet, or None where the sheet is not in its format.
"""

from collections.abc import Callable

from rainportal.formats.layout import Layout
from rainportal.formats.options import ReadOptions
from rainportal.formats.publishers import jma
from rainportal.formats.sheet import Sheet

FORMATS: tuple[Callable[[Sheet, ReadOptions], Layout | None], ...] = (jma.download,)
