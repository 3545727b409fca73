"""Whether a recomputed result file is the one that was stored."""

import hashlib
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import PurePath
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from analysis.messages import Text
from rainportal.runs import files
from rainportal.runs.kinds import FileValues, Kind
from rainportal.runs.models import ResultChunk, ResultFile

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-9


def difference(kind: Kind[Any], stored: ResultFile, again: files.Contents | None) -> Text | None:
    """The first one found. Files whose bytes differ are the same if the values in them are."""
    if not _is_intact(stored):
        return Text("The stored file {name} is damaged. Restore it from a backup.", name=stored.name)
    if again is None:
        return Text("The method no longer makes the file {name}.", name=stored.name)
    with tempfile.TemporaryFile() as new:
        checksum = hashlib.sha256()
        for part in files.parts_of(again):
            checksum.update(part)
            new.write(part)
        if checksum.hexdigest() == stored.sha256:
            return None
        values = kind.file_values.get(stored.name) or _BY_SUFFIX.get(PurePath(stored.name).suffix)
        if values is None:
            return Text("The file {name} is not the same.", name=stored.name)
        new.seek(0)
        with stored.open() as old:
            for then, now in zip_longest(values(old), values(new)):
                if then is None or now is None or then[0] != now[0] or not _close(then[1], now[1]):
                    return Text("The file {name} differs in {part}.", name=stored.name, part=(then or now)[0])
    return None


def _is_intact(file: ResultFile) -> bool:
    checksum = hashlib.sha256()
    try:
        for chunk in file.stream():
            checksum.update(chunk)
    except (zlib.error, ResultChunk.DoesNotExist):
        return False
    return checksum.hexdigest() == file.sha256


def _close(then: NDArray[Any], now: NDArray[Any]) -> bool:
    if then.shape != now.shape:
        return False
    if then.dtype.kind == now.dtype.kind == "f":
        return np.allclose(now, then, rtol=RELATIVE_TOLERANCE, atol=ABSOLUTE_TOLERANCE, equal_nan=True)
    return np.array_equal(then, now, equal_nan=then.dtype.kind == now.dtype.kind == "M")


def _arrays(file: IO[bytes]) -> Iterator[tuple[str, NDArray[Any]]]:
    with np.load(file) as arrays:
        for name in sorted(arrays.files):
            yield name, arrays[name]


def _members(file: IO[bytes]) -> Iterator[tuple[str, NDArray[Any]]]:
    """An archive's bytes also hold the time of writing, and depend on the compressor's release."""
    with zipfile.ZipFile(file) as archive:
        for name in sorted(archive.namelist()):
            yield name, np.frombuffer(archive.read(name), np.uint8)


_BY_SUFFIX: dict[str, FileValues] = {".npz": _arrays, ".zip": _members}
