"""File locks. The kernel frees them when their holder dies, so a killed process leaves none stale."""

import fcntl
from typing import BinaryIO

from rainportal.home import private_folder


def acquire(name: str, *, shared: bool = False) -> BinaryIO:
    """Wait for a lock of the home. Closing the file frees it."""
    return _locked(name, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)


def try_acquire(name: str, *, shared: bool = False) -> BinaryIO | None:
    try:
        return _locked(name, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return None


def is_free(name: str, *, shared: bool = False) -> bool:
    lock = try_acquire(name, shared=shared)
    if lock:
        lock.close()
    return lock is not None


def _locked(name: str, operation: int) -> BinaryIO:
    file = (private_folder("locks") / name).open("ab")
    try:
        fcntl.flock(file, operation)
    except BaseException:
        file.close()
        raise
    return file
