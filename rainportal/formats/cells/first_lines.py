"""The beginning of a file as a person would see it, to show beside a refusal."""

from analysis.messages import InputError
from rainportal.formats.cells.archives import Unpacker
from rainportal.formats.cells.encoding import as_utf8
from rainportal.formats.cells.workbooks import is_workbook, sheets_of

LINES, WIDTH = 12, 200
_READ_BYTES = 64_000


def first_lines(name: str, data: bytes, refusal: str, encoding: str | None = None) -> list[tuple[int, str]]:
    """Each line with its number. Of an archive, the member that the refusal names. Empty if it is not text."""
    try:
        content = next(
            (content for member, content in Unpacker().files(name, data) if member in refusal), None
        )
        content = next(Unpacker().files(name, data), ("", b""))[1] if content is None else content
        if is_workbook(content):
            sheets = sheets_of(content)
            sheet = next((sheet for sheet in sheets if f"{sheet.name}:" in refusal), sheets[0])
            lines = [(index + 1, " | ".join(row)) for index, row in sheet.head.items()]
        else:
            # Cut at a line's end, and so not inside a character. UTF-16's line ends have two bytes.
            whole = len(content) <= _READ_BYTES or content.startswith((b"\xff\xfe", b"\xfe\xff"))
            head = content[:_READ_BYTES] if whole else content[: content.rfind(b"\n", 0, _READ_BYTES) + 1]
            lines = list(enumerate(as_utf8(head, encoding)[0].decode(errors="replace").splitlines(), 1))
    except InputError:
        return []
    return [(number, line[:WIDTH].replace("\x00", "")) for number, line in lines[:LINES]]
