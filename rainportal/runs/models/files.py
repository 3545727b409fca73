"""Result files: what is too large for a result's tables, kept with the run in chunks."""

import io
import zlib
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from django.db import models
from numpy.typing import NDArray

from rainportal.runs.models.runs import Run

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class ResultFile(models.Model):
    """Triggers keep it and its chunks from changing, and from being deleted without their run."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="files", db_index=False)
    name = models.CharField(max_length=200)
    size_bytes = models.BigIntegerField()
    chunk_bytes = models.PositiveIntegerField()
    """The size of every chunk but the last, before compression."""
    sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["run", "name"], name="one_file_per_name")]

    def __str__(self) -> str:
        return f"{self.run_id}: {self.name}"

    def stream(self) -> Iterator[bytes]:
        """The contents, with only one chunk in memory at a time."""
        for number in range(-(-self.size_bytes // self.chunk_bytes)):
            yield self.chunk(number)

    def read(self) -> bytes:
        return b"".join(self.stream())

    def open(self) -> IO[bytes]:
        """As a binary file that can seek. Only the chunks that are read are fetched."""
        return io.BufferedReader(_Reader(self))

    def arrays(self, *names: str) -> dict[str, NDArray[Any]]:
        """The named arrays, or all, of a file that `runs.files.pack_arrays` made."""
        with self.open() as file, np.load(file) as arrays:
            return {name: arrays[name] for name in names or arrays.files}

    def chunk(self, number: int) -> bytes:
        row = ResultChunk.objects.filter(run=self.run_id, name=self.name, number=number)
        data, compressed = row.values_list("data", "compressed").get()
        return zlib.decompress(data) if compressed else bytes(data)


class ResultChunk(models.Model):
    """It names its file by run and name, because the file's own row is written last, with the checksum."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+", db_index=False)
    name = models.CharField(max_length=200)
    number = models.PositiveIntegerField()
    compressed = models.BooleanField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "name", "number"], name="one_chunk_per_place")]

    def __str__(self) -> str:
        return f"{self.run_id}: {self.name}, chunk {self.number}"


class _Reader(io.RawIOBase):
    def __init__(self, file: ResultFile) -> None:
        self._file, self._position = file, 0
        self._number, self._chunk = -1, b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._file.size_bytes}[whence]
        if origin + offset < 0:
            raise OSError("Cannot seek before the start of a file.")
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if self._position >= self._file.size_bytes:
            return 0
        number, start = divmod(self._position, self._file.chunk_bytes)
        if number != self._number:
            self._number, self._chunk = number, self._file.chunk(number)
        target = memoryview(buffer)
        part = self._chunk[start : start + len(target)]
        target[: len(part)] = part
        self._position += len(part)
        return len(part)
