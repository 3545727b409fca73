"""Text in any common encoding, turned into UTF-8 with plain line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from analysis.messages import InputError, Notice
from rainportal.formats.cells.layout import NoRainTable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A word that rain files use, found after decoding, settles the encoding better than letter statistics can.
_JAPANESE = "ダウンロード|降水|雨量|観測|年月日|日時|日付|時刻|地点|[0-9０-９][年時][0-9０-９]"
_TELLTALES = {
    "cp932": _JAPANESE,
    "euc_jp": _JAPANESE,
    "cp950": "日期|測站|雨量|時間|降水",
    "gb18030": "日期|站点|雨量|时间|降水",
    "cp949": "강수|강우|일시|지점",
    "cp1251": "(?i)осадки|дата",
    "cp1252": "(?i)ção|ción|höhe|précip",
}
_SAMPLE_BYTES = 2**16
_PIECE_BYTES = 2**18


def as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, tuple[Notice, ...]]:
    notices: tuple[Notice, ...] = ()
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked and encoding and not codecs.lookup(encoding).name.startswith(marked):
        notices = (
            Notice(
                "encoding_marked",
                "The file marks itself as {marked}, so it was not read as {encoding}.",
                marked=marked,
                encoding=encoding,
            ),
        )
    encoding = marked or encoding or _evident(data)
    if encoding is None:
        encoding = _likeliest(data)
        notices = (
            Notice(
                "encoding_guessed",
                "The text was read as {encoding}. If names come out garbled, set encoding.",
                encoding=encoding,
            ),
        )
    if encoding != "ascii" or not data.isascii():
        data = _recoded(data, encoding)
    # Loggers leave NUL bytes behind, and DOS programs an end-of-file mark.
    for stray in (codecs.BOM_UTF8, b"\x00", b"\x1a", b"\x1f"):
        if stray[0] in data:
            data = data.replace(stray, b"")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 8 or data.startswith(b"%PDF"):
        raise NoRainTable("This is not a text table, a workbook (xlsx, xls), a .zip or a .gz.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notices


def _recoded(data: bytes, encoding: str) -> bytes:
    if encoding == "utf-8" and _decodes(data, encoding):
        return data
    with suppress(UnicodeError), io.BytesIO() as recoded:
        recoded.writelines(piece.encode() for piece in _pieces(data, encoding))
        return recoded.getvalue()
    # Only a decoding of the whole says where the fault is.
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        raise InputError(
            "Line {line} is not valid {encoding} text. The file is damaged, or needs another encoding.",
            line=data.count(b"\n", 0, getattr(error, "start", 0)) + 1,
            encoding=encoding,
        ) from None


def _evident(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "iso2022_jp" if b"\x1b$B" in head else "ascii"
    if _decodes(data, "utf-8"):
        return "utf-8"
    # UTF-8 with a damaged byte is refused as such, since any other reading would garble all its names.
    lenient = data[: 16 * _SAMPLE_BYTES].decode(errors="replace")
    if len(re.findall("[^\x00-\x7f]", lenient)) >= 3 * lenient.count("\ufffd") > 0:
        return "utf-8"
    for encoding, telltale in _TELLTALES.items():
        if re.search(telltale, data[:_SAMPLE_BYTES].decode(encoding, "replace")):
            return encoding
    return None


def _likeliest(data: bytes) -> str:
    from charset_normalizer import from_bytes

    start = max(data.rfind(b"\n", 0, re.search(rb"[\x80-\xff]|$", data).start()), 0)  # type: ignore[union-attr]
    sample = b"\n".join(
        line for line in data[start : start + _SAMPLE_BYTES].split(b"\n") if not line.isascii()
    )
    western = "cp1252" if _decodes(data, "cp1252") else "latin-1"
    # Western text has accents here and there among plain letters, and few bytes from 0x81 to 0x9F.
    if not re.search(rb"[\x80-\xff]{3}|[\x81-\x9f][\x40-\xfc][\x81-\x9f\xe0-\xea]|[\x81\x82]", sample):
        return western
    if _decodes(data, "cp932") and not re.search("[\uff61-\uff9f]", sample.decode("cp932", "ignore")):
        return "cp932"
    best = from_bytes(sample, cp_isolation=list(_TELLTALES)).best()
    return best.encoding if best and _decodes(data, best.encoding) else western


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        for _ in _pieces(data, encoding):
            pass
    except UnicodeError:
        return False
    return True


def _pieces(data: bytes, encoding: str) -> Iterator[str]:
    """As one string, the text could take four times the file's size."""
    starts = range(0, len(data), _PIECE_BYTES)
    return codecs.iterdecode((data[start : start + _PIECE_BYTES] for start in starts), encoding)
