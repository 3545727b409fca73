"""Where the embedded servers listen: Unix sockets in a private folder of the home."""

import hashlib
import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from typing import Any

from rainportal.embedded.errors import ServiceError
from rainportal.environment import CONNECT_TIMEOUT_S
from rainportal.home import home, private_folder

DATABASE = "rainportal"
ROLE = "rainportal"
# Only part of the socket's name: nothing listens on TCP.
PORT = 5432

# A socket's whole path must fit in about 100 bytes, and pass unquoted through URLs and comma-separated lists.
_USABLE_FOLDER = re.compile(r"[A-Za-z0-9_./-]{1,80}")


def database_settings() -> dict[str, Any]:
    """The entry of Django's `DATABASES` for the embedded PostgreSQL."""
    return {
        "ENGINE": "django.db.backends.postgresql",
        "NAME": DATABASE,
        "USER": ROLE,
        "HOST": str(socket_folder()),
        "PORT": PORT,
        "OPTIONS": {"connect_timeout": CONNECT_TIMEOUT_S},
    }


def broker_url() -> str:
    """The embedded Redis, as Celery names it."""
    return f"redis+socket://{redis_socket()}"


def redis_url() -> str:
    """The embedded Redis, as `redis.Redis.from_url` names it."""
    return f"unix://{redis_socket()}"


def redis_socket() -> Path:
    return socket_folder() / "redis"


def socket_folder() -> Path:
    """The home's `sockets` folder, or a short link to it where its own path would not do."""
    folder = home() / "sockets"
    if _USABLE_FOLDER.fullmatch(str(folder)):
        return folder
    # Not TMPDIR: that can be long itself, and differ between two commands on one home.
    return Path(f"/tmp/rainportal-{os.geteuid()}") / hashlib.sha256(bytes(folder)).hexdigest()[:20]


def make_socket_folder() -> None:
    folder, link = private_folder("sockets"), socket_folder()
    if link == folder:
        return
    link.parent.mkdir(mode=0o700, exist_ok=True)
    found = link.parent.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o077:
        raise ServiceError(
            f"{link.parent} must be a folder that only you can enter: remove it and try again."
        )
    with suppress(FileExistsError):
        link.symlink_to(folder)


def remove_socket_link() -> None:
    if socket_folder() != home() / "sockets":
        socket_folder().unlink(missing_ok=True)
