"""`rainportal up`: the whole server on one machine."""

import errno
import http.client
import os
import secrets
import signal
import socket
import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from types import FrameType
from typing import Any, BinaryIO

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError
from django.db.models import Q

from rainportal.cli.base import RainportalCommand
from rainportal.cli.schema import ensure_schema
from rainportal.embedded import locks
from rainportal.embedded.processes import log_path
from rainportal.embedded.supervisor import Program, Supervisor
from rainportal.home import home
from rainportal.runs import broker
from rainportal.runs.worker import vitality
from rainportal.studies.upload import file_import

ADMINISTRATOR = "admin"
_START_PATIENCE_S = 180
_PYTHON = (sys.executable, "-P", "-m")
_CELERY = (*_PYTHON, "celery", "--app=rainportal.celery")


class Command(RainportalCommand):
    help = "Migrate the database, then run the web server, the workers and the scheduler until Ctrl-C."
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="Default 8000; 0 takes any free port.")
        parser.add_argument(
            "--host", default="127.0.0.1", help="The address to listen on. Default: loopback."
        )
        parser.add_argument(
            "--workers",
            type=int,
            default=min(os.cpu_count() or 1, 4),
            help="Runs computed at once (default %(default)s), besides one process kept for single runs.",
        )

    def ready(self, url: str, **options: Any) -> None:
        """Called once everything answers, before the sign-in lines are printed."""

    def handle(self, *args: Any, **options: Any) -> None:
        if options["workers"] < 1:
            raise CommandError("--workers must be at least 1.")
        try:
            _on_stop_signals(_interrupt)
            with _only_server_of_home(), _listen(options["host"], options["port"]) as listener:
                ensure_schema(migrate_external=True)
                if not broker.answers():
                    raise CommandError(
                        "Redis does not answer: check REDIS_URL, and that the server is running."
                    )
                self._serve(listener, options)
        except KeyboardInterrupt:
            self.tell("Stopped.")

    def _serve(self, listener: socket.socket, options: dict[str, Any]) -> None:
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        url = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
        self.tell(f"Starting, with data and logs in {home()}")
        with Supervisor(_programs(listener, options["workers"]), self.tell) as supervisor:
            try:
                _await(supervisor, "web", lambda: _is_healthy(host, port))
                _await(supervisor, "worker", lambda: _node("worker") in broker.workers())
                _await(supervisor, "interactive", lambda: _node("interactive") in broker.workers())
                self.ready(url, **options)
                self._print_sign_in(url)
                supervisor.wait()
            finally:
                # A second Ctrl-C must not cut the stop short; it ends within seconds anyway.
                _on_stop_signals(lambda *_: None)

    def _print_sign_in(self, url: str) -> None:
        lines = ["", f"rainportal is running at {url}"]
        # Made only now, so that a failed or interrupted start cannot lose the one sight of the password.
        if not User.objects.filter(Q(is_superuser=True) | Q(username=ADMINISTRATOR)).exists():
            password = secrets.token_urlsafe(12)
            User.objects.create_superuser(ADMINISTRATOR, password=password)
            lines += [
                f"  User:     {ADMINISTRATOR}",
                f"  Password: {password}",
                "It is shown only this once.",
            ]
        else:
            name = ADMINISTRATOR if User.objects.filter(username=ADMINISTRATOR).exists() else "NAME"
            lines += [f"Sign in with your account. `rainportal changepassword {name}` sets a new password."]
        self.stdout.write("\n".join([*lines, "Press Ctrl-C to stop."]))
        self.stdout.flush()


def _programs(listener: socket.socket, workers: int) -> list[Program]:
    def worker(name: str, queues: str, processes: int) -> Program:
        options = (f"--hostname={_node(name)}", f"--queues={queues}", f"--concurrency={processes}")
        quiet = ("--without-gossip", "--without-mingle", "--without-heartbeat")
        return Program(
            name, (*_CELERY, "worker", *options, *quiet, "--loglevel=INFO"), fault=vitality.Watch(_node(name))
        )

    web = (
        *(*_PYTHON, "gunicorn", "rainportal.wsgi", f"--bind=fd://{listener.fileno()}", "--preload"),
        *("--workers=2", "--threads=4", "--timeout=120", "--graceful-timeout=3", "--no-control-socket"),
        "--worker-class=rainportal.web.waits.clients.Worker",
    )
    return [
        Program("web", web, orphan_signal=signal.SIGTERM, pass_fds=[listener.fileno()]),
        worker("worker", "interactive,batch", workers),
        worker("interactive", "interactive", 1),
        Program("scheduler", (*_CELERY, "beat")),
        *_watcher(),
    ]


def _watcher() -> list[Program]:
    if not settings.WATCH_FOLDER:
        return []
    if not Path(settings.WATCH_FOLDER).is_dir():
        raise CommandError(f"RAINPORTAL_WATCH_FOLDER names {settings.WATCH_FOLDER}, which is not a folder.")
    if settings.WATCH_PRESET:
        file_import.preset_options(settings.WATCH_PRESET)
    options = ("--settings=rainportal.settings", f"--preset={settings.WATCH_PRESET}")
    return [
        Program(
            "watcher", (*_PYTHON, "django", "watch", str(Path(settings.WATCH_FOLDER).resolve()), *options)
        )
    ]


def _node(name: str) -> str:
    return f"{name}-{os.getpid()}@{socket.gethostname()}"


def _only_server_of_home() -> BinaryIO:
    if lock := locks.try_acquire("up"):
        return lock
    raise CommandError(f"rainportal is already running on {home()}: stop it, or set another RAINPORTAL_HOME.")


def _listen(host: str, port: int) -> socket.socket:
    """Bound here and handed to gunicorn, so the port stays ours while the web server restarts."""
    if not 0 <= port <= 65535:
        raise CommandError(f"--port must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CommandError(
                f"Port {port} is already in use: choose another with --port (or `make demo PORT=…`)."
            ) from error
        raise CommandError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error


def _await(supervisor: Supervisor, name: str, answers: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _START_PATIENCE_S
    while not answers():
        if supervisor.trouble:
            raise CommandError(supervisor.trouble)
        if time.monotonic() > deadline:
            raise CommandError(f"The {name} process does not answer (see {log_path(name)}).")
        time.sleep(0.1)


def _is_healthy(host: str, port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=3)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def _on_stop_signals(handler: Callable[[int, FrameType | None], None]) -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup leaves it
        signal.signal(signal.SIGHUP, handler)


def _interrupt(signal_number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt
