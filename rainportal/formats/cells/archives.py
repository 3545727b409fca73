"""Unpacking .gz and .zip files, within the limits."""

import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from zlib_ng import gzip_ng, zlib_ng

from analysis.messages import InputError
from rainportal.formats.cells.workbooks import is_workbook
from rainportal.formats.limits import MAX_FILE_BYTES, MAX_MEMBERS, MAX_UNPACKED_BYTES

_DEEPEST = 3
_CHUNK = 2**20
_KEPT_UNMEASURED_BYTES = 64 * 2**20
_DAMAGE: tuple[type[Exception], ...] = (
    zipfile.BadZipFile,
    zlib.error,
    zlib_ng.error,  # type: ignore[assignment]
    lzma.LZMAError,
    struct.error,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
)
# What desktops leave in a folder, and the station histories that DWD packs beside its data.
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|~\$|Thumbs\.db$|desktop\.ini$|Metadaten_)")


class Unpacker:
    """Counts all that comes out of one file, archives inside archives included."""

    def __init__(self) -> None:
        self._bytes_left = MAX_UNPACKED_BYTES
        self._members_left = MAX_MEMBERS

    def files(self, name: str, data: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        """The name and content of each file inside, or of the file itself where it is no archive."""
        if not depth and len(data) > MAX_FILE_BYTES:
            raise InputError(
                "{file} is larger than {limit} MB. Compress it or split it.",
                file=name,
                limit=MAX_FILE_BYTES >> 20,
            )
        if depth > _DEEPEST:
            raise InputError("{file} is packed inside too many archives.", file=name)
        try:
            if data.startswith(b"\x1f\x8b"):
                yield from self.files(name, self._gunzipped(name, data), depth + 1)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._members(name, data, depth)
            else:
                # Handed over and not kept, so that the reader can free a large file as soon as it is done with it.
                held = [data]
                del data
                yield name, held.pop()
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                "{file} cannot be unpacked: it is damaged, cut short or has a password ({detail}).",
                file=name,
                detail=error,
            ) from None

    def _members(self, name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            self._members_left -= len(members)
            if self._members_left < 0:
                raise InputError("{file} holds more than {limit:,} files.", file=name, limit=MAX_MEMBERS)
            self._spend(name, sum(member.file_size for member in members))
            if any(
                member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members
            ):
                raise InputError("{file} uses an unusual compression. Pack it as an ordinary zip.", file=name)
            if is_workbook(data):
                yield name, data
                return
            for member in sorted(members, key=_name_of):
                if not _CLUTTER.search(_name_of(member)):
                    with archive.open(member) as stream:
                        yield from self.files(
                            f"{name}/{_name_of(member)}", _read(stream, member.file_size), depth + 1
                        )

    def _gunzipped(self, name: str, data: bytes) -> bytes:
        """A .gz may not state its size truly. Unless it proves small, it is first run through and not kept."""
        stated = int.from_bytes(data[-4:], "little")
        with gzip_ng.GzipNGFile(fileobj=io.BytesIO(data)) as stream:
            if stated < min(_KEPT_UNMEASURED_BYTES, self._bytes_left):
                head = stream.read(stated + 1)
                self._spend(name, len(head))
                if len(head) <= stated:
                    return head
            while chunk := stream.read(_CHUNK):
                self._spend(name, len(chunk))
            size = stream.tell()
            stream.seek(0)
            return _read(stream, size)

    def _spend(self, name: str, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise InputError(
                "{file} unpacks to more than {limit} MB. Split it.", file=name, limit=MAX_UNPACKED_BYTES >> 20
            )


def _read(stream: IO[bytes] | io.BufferedIOBase, size: int) -> bytes:
    """In chunks, since one call would hold the content twice."""
    content = io.BytesIO()
    while chunk := stream.read(min(_CHUNK, size - content.tell())):
        content.write(chunk)
    return content.getvalue()


def stem_of(name: str) -> str:
    """`rain/kobe.csv.gz` gives `kobe`."""
    return PurePosixPath(re.sub(r"(?i)\.gz$", "", name.replace("\\", "/"))).stem or name


def _name_of(member: zipfile.ZipInfo) -> str:
    """Japanese Windows writes names in cp932 and macOS in UTF-8, both without saying so."""
    if not member.flag_bits & 0x800:
        for encoding in ("utf-8", "cp932"):
            try:
                return member.filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
    return member.filename
