"""The room that is left for the embedded database."""

import os
import shutil

from rainportal.home import home

FULL_BYTES = 32 * 2**20
"""PostgreSQL makes its log in files of 16 MB, and stops when it cannot make the next."""


def free_bytes() -> int | None:
    """None for an external database, whose disk cannot be seen from here."""
    if os.environ.get("DATABASE_URL"):
        return None
    folder = home() / "postgres"
    return shutil.disk_usage(folder if folder.exists() else home()).free


def is_full() -> bool:
    free = free_bytes()
    return free is not None and free < FULL_BYTES


def full_sentence() -> str:
    return f"The disk that holds {home()} is full: make room on it, and try again."
