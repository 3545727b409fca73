"""Child processes that do not outlive their parent, and their logs."""

import ctypes
import os
import shutil
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from rainportal.home import private_folder

_PR_SET_PDEATHSIG = 1
_LOG_LIMIT_BYTES = 20_000_000


def dying_with_parent(signal_number: signal.Signals) -> Callable[[], None] | None:
    """A `preexec_fn` that has Linux signal the child when its parent dies, even of SIGKILL."""
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def ask() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal_number))
        if os.getppid() != parent:
            os._exit(1)

    return ask


def log_path(name: str) -> Path:
    return private_folder("logs") / f"{name}.log"


def open_log(name: str) -> BinaryIO:
    return log_path(name).open("ab")


def trim_logs() -> None:
    """Move a large log's text aside, in place of the last lot. Its writers keep the same file open."""
    for path in private_folder("logs").glob("*.log"):
        if path.stat().st_size > _LOG_LIMIT_BYTES:
            shutil.copyfile(path, path.with_suffix(".log.1"))
            os.truncate(path, 0)
