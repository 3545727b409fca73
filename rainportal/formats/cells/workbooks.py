"""The sheets of an xlsx or xls workbook."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

from analysis.messages import InputError
from rainportal.formats.cells.sheet import SEPARATOR, Sheet
from rainportal.formats.limits import MAX_WORKBOOK_CELLS, MAX_WORKBOOK_MEMORY_BYTES

_OLE_MARK = b"\xd0\xcf\x11\xe0"
_CONVERTER = Path(__file__).with_name("workbook_converter.py")


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLE_MARK)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheets_of(data: bytes) -> list[Sheet]:
    """Read in a process of its own: on a damaged workbook the library can loop for ever or abort."""
    cpu_s = 10 + len(data) // 100_000
    limits = map(str, (cpu_s, MAX_WORKBOOK_MEMORY_BYTES, MAX_WORKBOOK_CELLS))
    done = subprocess.run(
        [sys.executable, "-P", _CONVERTER, SEPARATOR, *limits], input=data, capture_output=True
    )
    if done.returncode:
        raise InputError(
            "The workbook is damaged, has a password, or has more than {limit:,} cells. "
            "Empty cells count up to the farthest one in use.",
            limit=MAX_WORKBOOK_CELLS,
        )
    return [Sheet(text.encode(errors="replace"), name) for name, text in json.loads(done.stdout)]
