"""Reading settings from environment variables, where the libraries' own ways would surprise an operator."""

import builtins
import os
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

import environ

CONNECT_TIMEOUT_S = 10


class Env(environ.Env):
    def str(self, name: builtins.str, default: builtins.str) -> builtins.str:
        """As it stands. django-environ takes a value that starts with `$` for the name of another variable."""
        return os.environ.get(name, default)


def database_settings(url: str) -> dict[str, Any]:
    """The entry of Django's `DATABASES`. As in libpq, the host may be a socket's folder, percent-encoded."""
    database: dict[str, Any] = Env.db_url_config(url)
    database["HOST"] = unquote(database.get("HOST", ""))
    database.setdefault("OPTIONS", {}).setdefault("connect_timeout", CONNECT_TIMEOUT_S)
    return database


def is_private_link(url: str) -> bool:
    """Whether nobody on the network can read or change what passes."""
    parts = urlsplit(url)
    return parts.scheme == "https" or (
        parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    )


def broker_url(url: str) -> str:
    """Celery's spelling of what redis-py understands by `url`."""
    if url.startswith("unix://"):
        return url.replace("unix://", "redis+socket://", 1).replace("?db=", "?virtual_host=")
    if url.startswith("rediss://") and "ssl_cert_reqs" not in parse_qs(urlsplit(url).query):
        # Unlike redis-py, Celery would accept any certificate.
        return f"{url}{'&' if '?' in url else '?'}ssl_cert_reqs=required"
    return url
