"""Cutting text into cells: at a separator, at spaces, or at fixed places."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import accumulate, islice, pairwise

from analysis.messages import InputError
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.limits import MAX_CELL_BYTES

_FIXED_WIDTHS = {
    # GHCN-Daily: station, year, month, element, then a value and three flags for each day.
    re.compile(rb"\s*[A-Z]{2}[0-9A-Z_-]{9}[0-9]{6}[A-Z][A-Z0-9*]{3}[ 0-9-]{5}"): (
        11,
        4,
        2,
        4,
        *(5, 1, 1, 1) * 31,
    ),
    # Canada's archive of hours: station, year, month, day, element, then a value and a flag for each hour.
    re.compile(rb"[0-9A-Z]{7}[0-9]{11}(?:[ 0-][0-9]{5}[^\n]){23}[ 0-][0-9]{5}"): (
        7,
        4,
        2,
        2,
        3,
        *(6, 1) * 24,
    ),
}
_SAMPLE_BYTES = 2**18
_RULER = re.compile(rb"(?m)^ *-+(?: +-+){2,} *$")
_DATA_LINE = re.compile(r"(?!#|;+ ?[^\W\d])(?:.*\d(?:\d{7}|[-/.年]\d\d?[-/.月]\d)|(?:\D*\d+[\s,;|\"]){3})")
_NUMBERS = re.compile(r"""[\s"',;|]*\d(?!.*[^\W\d]{2}).*""")
_TABBED_HEADINGS = re.compile(r"(?m)^[^#;\n].*\t[^\W\d]")
# ZRXP and SWMM part their cells by any run of blanks, whatever their remarks hold.
_SPACED = re.compile(r"#.*(?:\|\*\||;\*;)|\s*[^\s,;]+[ \t]+\d{4}(?:[ \t]+\d\d?){4}[ \t]+[\d.]+[ \t]*$")
_SPACED_DECIMAL_COMMAS = re.compile(r"[^,]*[-/.]\d+(?:[ T]\d+:[\d:]+)?(?: +-?\d+(?:,\d+)?)+ *")


def split(text: bytes) -> Sheet:
    for pattern, widths in _FIXED_WIDTHS.items():
        if pattern.match(text):
            cuts = list(pairwise(accumulate(widths, initial=0)))
            # A line that is cut short in a number would give another number.
            lines = (line.rstrip("\r\n") for line in io.StringIO(text.decode()))
            return Sheet.of([line[a:b] if b <= len(line) else "" for a, b in cuts] for line in lines)
    if cuts := _ruled_columns(text):
        return Sheet.of([line[a:b] for a, b in cuts] for line in io.StringIO(_RULER.sub(b"", text).decode()))
    separator = _separator(text)
    if separator == " ":
        text = _single_spaced(text)
    return Sheet.of(_unquoted(text, separator)) if b'"' in text else Sheet(text, separator=separator)


def _single_spaced(text: bytes) -> bytes:
    """Some lines at a time, since a substitution holds a Python object for every piece that it makes."""
    source, spaced = io.BytesIO(text), io.BytesIO()
    while lines := source.read(_SAMPLE_BYTES) + source.readline():
        lines = re.sub(rb"(?m)^ | $", b"", re.sub(rb"(?:[ \t]|\xe3\x80\x80)+", b" ", lines))
        # Here quotation marks that stand in a comment need not pair up.
        spaced.write(re.sub(rb"(?m)^;.*", b";", lines))
    return spaced.getvalue()


def _ruled_columns(text: bytes) -> list[tuple[int, int]]:
    """Where a row of dashes under the headings marks the columns, cells may be blank or hold spaces."""
    if not (ruler := _RULER.search(text, 0, 2**14)):
        return []
    starts = [run.start() for run in re.finditer(b"-+", ruler[0])][1:]
    above = text[: ruler.start()].splitlines()[-1:]
    below = text[ruler.end() : ruler.end() + _SAMPLE_BYTES].splitlines()[:200]
    lines = [line.decode(errors="ignore") for line in (*above, *below)]
    if any(line[start - 1 : start].strip() or "\t" in line for line in lines for start in starts):
        return []
    return list(pairwise([0, *starts, MAX_CELL_BYTES]))


def _separator(text: bytes) -> str:
    if declared := re.match(rb'(?i)"?sep=([,;|\t])', text):
        return declared[1].decode()
    sample = text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n", 3000)[:3000]
    lines = [line[:500] for line in sample if line.strip()]
    if any(map(_SPACED.match, [*lines[:10], *lines[-1:]])) and not _TABBED_HEADINGS.search(
        "\n".join(lines[:10])
    ):
        return " "
    of_data = (line for line in reversed(lines) if _DATA_LINE.match(line) or _NUMBERS.fullmatch(line))
    lines = [re.sub('"[^"]*"', "x", line) for line in list(islice(of_data, 200)) or lines[-200:]]
    shares = {mark: sum(mark in line for line in lines) / max(len(lines), 1) for mark in "\t;|,"}
    for mark in "\t;|":
        if shares[mark] > 0.5 or shares[mark] > max(shares[","], 0.2):
            return mark
    if all(_SPACED_DECIMAL_COMMAS.fullmatch(line) for line in lines):
        return " "
    return "," if shares[","] >= 0.3 else " "


def _unquoted(text: bytes, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")
    reader = csv.reader(
        (line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line for line in lines),
        delimiter=separator,
        skipinitialspace=True,
    )
    swallowed = re.compile(rf"\n.*\d.*{re.escape(separator)}.*\d|\n\d{{4}}")
    done = 0
    try:
        for row in reader:
            extra = reader.line_num - done - 1
            # A cell may hold line breaks, but one that holds rows of the table comes from a stray quote.
            if extra and any(swallowed.search(cell) for cell in row):
                raise csv.Error
            yield row
            yield from [[]] * extra
            done = reader.line_num
    except csv.Error:
        raise InputError("Line {line} opens a quotation mark that is not closed.", line=done + 1) from None
