"""Making and storing result files. `Run.file` reads them."""

import hashlib
import io
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rainportal.runs.models import ResultChunk, ResultFile, Run

Contents = bytes | Iterable[bytes]

CHUNK_BYTES = 1 << 20
_WORTH_COMPRESSING = 0.8
"""A chunk that shrinks less than this, such as one of a zip or of raw floats, is quicker to read as it is."""


def pack_arrays(arrays: Mapping[str, ArrayLike]) -> bytes:
    """The contents of a `.npz` file, which `ResultFile.arrays` reads and `verify` compares as numbers."""
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def parts_of(contents: Contents) -> Iterable[bytes]:
    return [contents] if isinstance(contents, bytes) else contents


def store(run: Run, name: str, contents: Contents, check_in: Callable[[], None]) -> None:
    """Call it in the transaction that finishes the run. `check_in` raises if the run has been cancelled."""
    checksum, size_bytes = hashlib.sha256(), 0
    for number, chunk in enumerate(_in_chunks(parts_of(contents))):
        check_in()
        checksum.update(chunk)
        size_bytes += len(chunk)
        smaller = _compressed(chunk)
        ResultChunk.objects.create(
            run=run, name=name, number=number, compressed=smaller is not None, data=smaller or chunk
        )
    ResultFile.objects.create(
        run=run, name=name, size_bytes=size_bytes, chunk_bytes=CHUNK_BYTES, sha256=checksum.hexdigest()
    )


def _compressed(chunk: bytes) -> bytes | None:
    """A sixteenth, from all over the chunk, is tried first, since compressing takes most of the time."""
    stride = CHUNK_BYTES // 16
    sample = b"".join(chunk[start : start + stride // 16] for start in range(0, len(chunk), stride))
    if len(zlib.compress(sample, 1)) > _WORTH_COMPRESSING * len(sample):
        return None
    return zlib.compress(chunk, 1)


def _in_chunks(parts: Iterable[bytes]) -> Iterator[bytes]:
    waiting = bytearray()
    for part in parts:
        for start in range(0, len(part), CHUNK_BYTES):
            waiting += part[start : start + CHUNK_BYTES]
            if len(waiting) >= CHUNK_BYTES:
                yield bytes(waiting[:CHUNK_BYTES])
                del waiting[:CHUNK_BYTES]
    if waiting:
        yield bytes(waiting)
