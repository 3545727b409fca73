"""A folder whose files are imported as they arrive.

A file moves to `importing/` once it is whole, and from there to `imported/` or `failed/`. Its place is thus all the
state that there is, and whatever a crash leaves in `importing/` is taken up again.
"""

import codecs
import datetime
import fcntl
import hashlib
import logging
import os
import signal
import stat
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from django.db import InterfaceError, OperationalError, transaction
from django.utils.translation import gettext

from analysis.messages import InputError, Notice, Text
from rainportal.formats.cells.data_files import is_data_file
from rainportal.formats.limits import MAX_FILE_BYTES
from rainportal.gauges.models import Change
from rainportal.studies.upload import file_import

logger = logging.getLogger(__name__)

UNFINISHED_SUFFIXES = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")
REASON_SUFFIX = ".reason.txt"
MOST_ATTEMPTS = 3
_LONGEST_NAME_BYTES = 230
_PACKED = (b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WIDE = ((codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be"))


class WatchedFolder:
    def __init__(self, path: Path, settle_s: float, report: Callable[[str], None]) -> None:
        self.path, self._settle_s, self._report = path.resolve(), settle_s, report
        self._importing = self.path / "importing"
        self._attempts = self._importing / ".attempts"
        self._author = f"{file_import.storable_name(str(self.path))[-180:]} (watched folder)"
        self._unchanged_since: dict[tuple[str, int, int], float] = {}

    def claim(self) -> BinaryIO:
        """The folder is this process's for as long as the returned file is open."""
        try:
            self._importing.mkdir(exist_ok=True)
            lock = (self._importing / ".lock").open("ab")
        except OSError as error:
            raise InputError(
                "{path} cannot be watched: {cause}.", path=self.path, cause=error.strerror
            ) from None
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            raise InputError("Another process is already watching {path}.", path=self.path) from None
        return lock

    def sweep(self, options: file_import.ImportOptions, notices: Sequence[Notice] = ()) -> int:
        """Import all that is ready, oldest first, and say how many files are not. An outage of the database raises.

        `notices` concern the options, and are reported with each file.
        """
        self._importing.mkdir(exist_ok=True)
        for path, _ in _files(self._importing):
            self._import(path, options, notices)
        now, seen = time.monotonic(), self._unchanged_since
        states = {_state(path, status): path for path, status in _files(self.path)}
        self._unchanged_since = {state: seen.get(state, now) for state in states}
        for state, path in states.items():
            with suppress(FileNotFoundError):
                settled = now - self._unchanged_since[state] >= self._settle_s
                # Looked at again, since the files before it may have taken long.
                if settled and _state(path, path.lstat()) == state and not _is_open_for_writing(path):
                    claimed = path.rename(self._importing / path.name)
                    del self._unchanged_since[state]
                    self._import(claimed, options, notices)
        return len(self._unchanged_since)

    def _import(self, path: Path, options: file_import.ImportOptions, notices: Sequence[Notice]) -> None:
        name, fault = file_import.storable_name(path.name), None
        remarks = [notice.text.render(gettext) for notice in notices]
        try:
            if self._note_attempt(path) > MOST_ATTEMPTS:
                raise InputError(
                    "The watcher was stopped {count} times while it read this file.", count=MOST_ATTEMPTS
                )
            data = _read(path)
            if len(whole := _whole_lines(data)) < len(data):
                remarks += [
                    gettext(
                        "The last line has no line end, so it may have been cut short, and was not read. If it is "
                        "whole, add a line end and send the file again."
                    )
                ]
            lines = [*self._store(name, whole, options), *remarks]
        except (OperationalError, InterfaceError, KeyboardInterrupt, SystemExit):
            self._attempts.unlink(missing_ok=True)
            raise
        except InputError as error:
            fault = error.text
        except OSError:
            raise
        except Exception as error:
            logger.exception("%s could not be imported.", name)
            fault = Text(
                "A fault in rainportal ({fault}) stopped the import. See the log.", fault=type(error).__name__
            )
        self._attempts.unlink(missing_ok=True)
        if fault:
            place, reason = (
                _free_place(self.path / "failed", name),
                " ".join([fault.render(gettext), *remarks]),
            )
            place.with_name(place.name + REASON_SUFFIX).write_text(reason + "\n", "utf-8", "replace")
            lines = [gettext("Set aside: %(reason)s") % {"reason": reason}]
        else:
            place = _free_place(self.path / "imported" / datetime.date.today().isoformat(), name)
        path.rename(place)
        for line in lines:
            self._report(f"{name}: {line}")

    def _note_attempt(self, path: Path) -> int:
        """Counted on disk, so that a file which kills the process does not do so for ever."""
        with self._attempts.open("a+b") as tally:
            tally.write(mark := os.fsencode(path.name) + b"\0")
            tally.seek(0)
            return tally.read().count(mark)

    @transaction.atomic
    def _store(self, name: str, data: bytes, options: file_import.ImportOptions) -> list[str]:
        same_file = {"source__name": name, "source__sha256": hashlib.sha256(data).hexdigest()}
        if earlier := Change.objects.filter(author=self._author, undone_by=None, **same_file).first():
            return [gettext("Already imported, as change %(id)d.") % {"id": earlier.pk}]
        stored = file_import.import_file(name, data, options, self._author, shared=True)
        warnings = dict.fromkeys(
            notice.text.render(gettext) for item in stored.items for notice in item.notices
        )
        if stored.change is None:
            return [gettext("Nothing new."), *warnings]
        file_import.queue_checks(stored.stations, self._author)
        return [gettext("Stored as change %(id)d.") % {"id": stored.change.pk}, *warnings]


def _files(folder: Path) -> Iterator[tuple[Path, os.stat_result]]:
    """Oldest first. A link is left alone, since it could lead out of the folder."""
    found = []
    for path in folder.iterdir():
        if not path.name.startswith((".", "~$")) and not path.name.lower().endswith(UNFINISHED_SUFFIXES):
            with suppress(FileNotFoundError):
                found.append((path, path.lstat()))
    regular = [(path, status) for path, status in found if stat.S_ISREG(status.st_mode)]
    return iter(sorted(regular, key=lambda file: (file[1].st_mtime_ns, file[0].name)))


def _state(path: Path, status: os.stat_result) -> tuple[str, int, int]:
    return path.name, status.st_size, status.st_ctime_ns


def _is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. Where no lease can be asked for, only the waiting time tells."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        with path.open("rb") as file:
            # A writer that comes just now breaks the lease with a signal, and the usual one would end the process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return not _leases_are_unusable(path.parent / "importing" / ".probe")
    except OSError:
        pass
    return False


def _leases_are_unusable(probe: Path) -> bool:
    """Some network file systems refuse every lease in the same words, even on a file that nobody has open."""
    probe.touch()
    with probe.open("rb") as file:
        try:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError:
            return True
    return False


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                "{path} is larger than the limit of {limit} MB.", path=path.name, limit=MAX_FILE_BYTES >> 20
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError("{path} cannot be read: {cause}.", path=path.name, cause=error.strerror) from None


def _whole_lines(data: bytes) -> bytes:
    """A transfer that broke off in a number leaves another number. Packed files and web pages show their own end."""
    if data.startswith(_PACKED) or is_data_file(data):
        return data
    encoding = next((name for mark, name in _WIDE if data.startswith(mark)), "ascii")
    ends = [data.rfind(end) + len(end) for mark in "\n\r" if (end := mark.encode(encoding)) in data]
    rest = data[max(ends, default=0) :].strip(b"\0\x1a \t")
    return data if not rest or rest.endswith(b">") else data[: max(ends, default=0)]


def _free_place(folder: Path, name: str) -> Path:
    """A logger may send every file under one name."""
    folder.mkdir(parents=True, exist_ok=True)
    short = Path(name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore"))
    places = (folder / (f"{short.stem}.{n}{short.suffix}" if n > 1 else short.name) for n in count(1))
    return next(place for place in places if not place.exists())
