"""Readers and writers of files. No Django, no database."""

from typing import TYPE_CHECKING

from analysis.lazy_names import load_on_first_use

if TYPE_CHECKING:
    from rainportal.formats.contents import Contents, FileSeries, FileStation
    from rainportal.formats.options import ReadOptions
    from rainportal.formats.read import read_file

__all__ = ["Contents", "FileSeries", "FileStation", "ReadOptions", "read_file"]

load_on_first_use(globals(), "contents", "options", "read")
