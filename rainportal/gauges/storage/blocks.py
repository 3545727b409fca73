"""Blocks to and from numpy, through their packed copies and PostgreSQL's binary array format."""

import datetime
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import psycopg
from django.db import connection
from numpy.typing import NDArray
from psycopg.adapt import Dumper
from psycopg.pq import Format

from analysis.series import DECIMALS, Flag, Floats, Series, monthly_coverage
from rainportal import prepared
from rainportal.gauges.models import StoredSeries
from rainportal.gauges.storage import packing

BlockRef = tuple[int, int]
"""A block's id, and how much of it there was. The block may have grown since."""

UNITS_PER_MM = 10**DECIMALS
MAX_DEPTH_MM = (2**31 - 1) // UNITS_PER_MM
NOTHING = -1

# Most years have no flag but VALID. Not sending those halves the work, which PostgreSQL does value by value.
_FLAGS_OR_VALID = "COALESCE(%b, array_fill(0::int2, ARRAY[%s::int]))"
_ARRAYS = (
    "SELECT array_send(depths), CASE WHEN 0::int2 <> ANY(flags) THEN array_send(flags) END"
    " FROM gauges_block WHERE id = %s"
)
_PACKED = f"SELECT id, start, packed FROM gauges_block WHERE id IN ({prepared.IDS})"

# One dimension: its count, has-nulls, element type, length and lower bound; then each element after its size.
_HEADER = struct.Struct(">5i")
_DEPTH = np.dtype([("size", ">i4"), ("value", ">i4")])
_FLAG = np.dtype([("size", ">i4"), ("value", ">i2")])


class _Depths(bytes):
    pass


class _Flags(bytes):
    pass


class _DepthsDumper(Dumper):
    format = Format.BINARY
    oid = psycopg.postgres.types["int4"].array_oid

    def dump(self, obj: bytes) -> bytes:
        return obj


class _FlagsDumper(_DepthsDumper):
    oid = psycopg.postgres.types["int2"].array_oid


def read(refs: Sequence[BlockRef], step_min: int, *, from_arrays: bool = False) -> Series:
    """The blocks as one series, missing between them. Where two overlap, the later one's values win,
    unless they are missing or rejected. With `from_arrays`, it does not rely on their packed copies."""
    ids = [block for block, _ in refs]
    rows = {row[0]: row[1:] for row in prepared.rows(_PACKED, [ids], binary=True)}
    step = datetime.timedelta(minutes=step_min)
    origin = min(start for start, _ in rows.values())
    offsets = [(rows[block][0] - origin) // step for block in ids]
    size = max(offset + length for offset, (_, length) in zip(offsets, refs, strict=True))
    recorded_mm, flags, filled = np.empty(size), np.full(size, Flag.MISSING, dtype=np.uint8), 0
    for offset, (block, length) in zip(offsets, refs, strict=True):
        block_mm, block_flags = _values(block, length, None if from_arrays else rows[block][1])
        there = slice(offset, offset + length)
        if offset >= filled:
            recorded_mm[filled:offset] = np.nan
            recorded_mm[there], flags[there] = block_mm, block_flags
        else:
            recorded_mm[filled : there.stop] = np.nan
            wins = (block_flags != Flag.MISSING) & (block_flags != Flag.REJECTED) | (
                flags[there] == Flag.MISSING
            )
            np.copyto(recorded_mm[there], block_mm, where=wins)
            np.copyto(flags[there], block_flags, where=wins)
        filled = max(filled, there.stop)
    return Series(np.datetime64(origin, "m"), step_min, recorded_mm, flags)


def _values(block: int, length: int, packed: bytes | None) -> tuple[Floats, NDArray[np.uint8]]:
    """A block's first steps. A copy is missing or short where anything else wrote the block, as an earlier release."""
    if packed:
        counts, units, flags = packing.unpack(packed)
        all_flags = flags.repeat(counts)
        if len(all_flags) >= length:
            return _in_mm(units, flags).repeat(counts)[:length], all_flags[:length]
    ((depth_array, flag_array),) = prepared.rows(_ARRAYS, [block], binary=True)
    flags = _unpack(flag_array, _FLAG, length).astype(np.uint8) if flag_array else np.zeros(length, np.uint8)
    return _in_mm(_unpack(depth_array, _DEPTH, length), flags), flags


def _in_mm(units: NDArray[np.int32], flags: NDArray[np.uint8]) -> Floats:
    depth_mm = units / UNITS_PER_MM
    depth_mm[(units == NOTHING) | (flags == Flag.MISSING.value)] = np.nan
    return depth_mm


def extent(refs: Sequence[BlockRef], step_min: int) -> tuple[datetime.datetime, datetime.datetime]:
    """From the start of the first step that is not missing to the end of the last, or of all if none is.

    A file of many gauges gives each the file's whole span, so blocks can begin years before a record does.
    """
    with _cursor() as cursor:
        cursor.execute(
            "SELECT id, start, length, (SELECT sum(n) FROM unnest(known_by_month) n)"
            " FROM gauges_block WHERE id = ANY(%s)",
            [[block for block, _ in refs]],
        )
        rows = {row[0]: row[1:] for row in cursor}
    step = datetime.timedelta(minutes=step_min)
    held = [ref for ref in refs if rows[ref[0]][2]] or refs

    def edge(ref: BlockRef, side: int) -> datetime.datetime:
        start, length, known = rows[ref[0]]
        places = (0, ref[1] - 1)
        if 0 < known < length and len(there := np.flatnonzero(read([ref], step_min).flags != Flag.MISSING)):
            places = int(there[0]), int(there[-1])
        return start + (places[side] + side) * step

    first = min(held, key=lambda ref: rows[ref[0]][0])
    last = max(held, key=lambda ref: rows[ref[0]][0] + ref[1] * step)
    return edge(first, 0), edge(last, 1)


def starts(block_ids: Sequence[int]) -> dict[int, datetime.datetime]:
    with _cursor() as cursor:
        return dict(
            cursor.execute("SELECT id, start FROM gauges_block WHERE id = ANY(%s)", [list(block_ids)])
        )


def insert(series: StoredSeries, years: Mapping[int, Series]) -> list[int]:
    """A new block for each year. The next is packed here while PostgreSQL stores the last."""
    with _cursor() as cursor:
        cursor.executemany(
            "INSERT INTO gauges_block"
            " (series_id, year, start, current, depths, flags, length, known_by_month, total_mm, max_mm, packed)"
            f" VALUES (%s, %s, %s, true, %b, {_FLAGS_OR_VALID}, %s, %s, %s, %s, %b) RETURNING id",
            ([series.pk, year, values.start.item(), *_columns(values)] for year, values in years.items()),
            returning=True,
        )
        return [int(next(result)[0]) for result in cursor.results()]


def extend(block_id: int, values: Series) -> None:
    """Grow a block to `values`, which must begin with all that it holds."""
    with _cursor() as cursor:
        cursor.execute(
            f"UPDATE gauges_block SET depths = %b, flags = {_FLAGS_OR_VALID}, length = %s, known_by_month = %s,"
            " total_mm = %s, max_mm = %s, packed = %b WHERE id = %s",
            [*_columns(values), block_id],
        )


def to_units(series: Series) -> NDArray[np.int32]:
    units = np.empty(len(series), np.int32)
    for first, part in series.parts():
        rounded = np.rint(part.recorded_mm * UNITS_PER_MM)
        rounded[np.isnan(rounded)] = NOTHING
        units[first : first + len(part)] = rounded
    return units


def _columns(values: Series) -> list[object]:
    largest, units = np.fmax.reduce(values.depth_mm), to_units(values)
    return [
        _Depths(_pack(units, _DEPTH, "int4")),
        _Flags(_pack(values.flags, _FLAG, "int2")) if values.flags.any() else None,
        len(values),
        len(values),
        monthly_coverage(values)[0][0].tolist(),
        values.total_mm,
        None if np.isnan(largest) else round(float(largest), DECIMALS),
        packing.pack(units, values.flags),
    ]


def _pack(values: NDArray[Any], layout: np.dtype[np.void], element: str) -> bytes:
    elements = np.empty(len(values), layout)
    elements["size"], elements["value"] = layout["value"].itemsize, values
    return _HEADER.pack(1, 0, psycopg.postgres.types[element].oid, len(values), 1) + elements.tobytes()


def _unpack(packed: bytes, layout: np.dtype[np.void], length: int) -> NDArray[Any]:
    return np.frombuffer(packed, layout, count=length, offset=_HEADER.size)["value"]


@contextmanager
def _cursor() -> Iterator[psycopg.Cursor[Any]]:
    """A cursor in Django's transaction that, unlike Django's own, can send and receive binary values."""
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.format = Format.BINARY
        cursor.adapters.register_dumper(_Depths, _DepthsDumper)
        cursor.adapters.register_dumper(_Flags, _FlagsDumper)
        yield cursor
