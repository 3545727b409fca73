"""Settings mean what the operator wrote, also to the libraries that receive them."""

import os
import socket
import ssl
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.metadata import requires
from pathlib import Path
from urllib.parse import quote

import kombu
import pytest
import redis
import trustme
from packaging.requirements import Requirement

from rainportal import environment


def test_a_dollar_sign_is_kept_and_hsts_asks_for_no_preload():
    code = "from rainportal import settings as s; print(s.EMAIL_HOST_PASSWORD, hasattr(s, 'SECURE_HSTS_PRELOAD'))"
    variables = os.environ | {"RAINPORTAL_SMTP_PASSWORD": "$ecret$", "RAINPORTAL_HTTPS": "true"}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=variables, text=True) == "$ecret$ False\n"
    )


@pytest.mark.parametrize(
    ("host", "expected"),
    [
        ("%2Fvar%2FRun%2Fpg", "/var/Run/pg"),
        ("%2Ftmp:5433", "/tmp"),
        ("db.example.org:5432", "db.example.org"),
    ],
)
def test_the_host_may_be_a_percent_encoded_folder(host, expected):
    database = environment.database_settings(f"postgres://ana:p%40ss@{host}/rain")
    assert [database[name] for name in ("HOST", "NAME", "PASSWORD")] == [expected, "rain", "p@ss"]


@pytest.mark.parametrize(
    ("trusted", "name", "accepted"),
    [(True, "127.0.0.1", True), (False, "127.0.0.1", False), (True, "other.example.org", False)],
)
def test_celery_speaks_only_to_a_redis_with_a_good_certificate(tmp_path, trusted, name, accepted):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(name).configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    def first_bytes(listener):
        with listener, suppress(OSError), context.wrap_socket(listener.accept()[0], server_side=True) as link:
            return link.recv(100)

    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(60)
    query = f"?ssl_ca_certs={quote(str(tmp_path / 'ca.pem'))}" if trusted else ""
    url = environment.broker_url(f"rediss://:secret@127.0.0.1:{listener.getsockname()[1]}/0{query}")
    with ThreadPoolExecutor() as threads:
        heard = threads.submit(first_bytes, listener)
        with pytest.raises(redis.ConnectionError), kombu.Connection(url) as link:
            link.transport.establish_connection()
        assert bool(heard.result()) is accepted


def test_we_allow_the_versions_of_redis_that_kombu_does():
    ours = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"][
        "dependencies"
    ]
    declared, needed = (
        next(one.specifier for one in map(Requirement, lines) if one.name == "redis")
        for lines in (ours, requires("kombu"))
    )
    assert declared == needed
