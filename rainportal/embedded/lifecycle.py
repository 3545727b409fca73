"""Sharing the embedded servers among any number of commands.

Three locks in the home settle everything. A command holds `<server>.users`, shared, while it needs the
server. The server's keeper holds `<server>.keeper` while it lives, and stops once it can take
`<server>.users` for itself. Commands arrive and leave one at a time, through `gate`.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rainportal.embedded import disk, locks
from rainportal.embedded.addresses import make_socket_folder, remove_socket_link
from rainportal.embedded.errors import ServiceError, last_words
from rainportal.embedded.processes import log_path, open_log, trim_logs
from rainportal.embedded.servers import SERVERS, Server
from rainportal.home import home, private_folder

# Long enough for PostgreSQL to recover from a crash on a slow disk.
_START_PATIENCE_S = 300
_FULL_DISK_PATIENCE_S = 5

_keepers: list[subprocess.Popen[bytes]] = []


@contextmanager
def services() -> Iterator[None]:
    """Run the servers that no `DATABASE_URL` or `REDIS_URL` replaces. The last user to leave stops them."""
    servers = _needed()
    if not servers:
        yield
        return
    _refuse_foreign_home()
    with ExitStack() as uses:
        try:
            with locks.acquire("gate"):
                for server in servers:
                    uses.enter_context(locks.acquire(f"{server.name}.users", shared=True))
                _start(servers)
            yield
        finally:
            with locks.acquire("gate"):
                uses.close()
                _await_stop(servers)


def revive() -> None:
    """Inside `services()`: start again any server whose keeper has gone."""
    if servers := _needed():
        with locks.acquire("gate"):
            make_socket_folder()
            if lost := [server for server in servers if not _is_kept(server)]:
                _start(lost)


def _needed() -> list[Server]:
    return [server for server in SERVERS.values() if not os.environ.get(server.variable)]


def _refuse_foreign_home() -> None:
    # Root could go on, but would leave files that the owner can no longer open.
    owner = private_folder("locks").stat().st_uid
    if owner != os.geteuid():
        raise ServiceError(f"{home()} belongs to the user with id {owner}: run rainportal as that user.")


def _is_kept(server: Server) -> bool:
    return not locks.is_free(f"{server.name}.keeper")


def _start(servers: list[Server]) -> None:
    make_socket_folder()
    trim_logs()
    for server in servers:
        _start_keeper(server)
    for server in servers:
        _await_answer(server)


def _start_keeper(server: Server) -> None:
    lock = locks.try_acquire(f"{server.name}.keeper")
    if lock is None:
        return
    with lock, open_log(server.name) as log:
        keeper = subprocess.Popen(
            [sys.executable, "-P", "-m", "rainportal.embedded.keeper", server.name, str(lock.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[lock.fileno()],
            env=os.environ | {"RAINPORTAL_HOME": str(home())},
            # Ctrl-C at one terminal must not reach a server that other commands are using.
            start_new_session=True,
        )
    _keepers.append(keeper)


def _await_answer(server: Server) -> None:
    log, started = log_path(server.name), time.monotonic()
    while not server.answers():
        # Asked once, because the keeper may end between two looks.
        gave_up, waited_s = not _is_kept(server), time.monotonic() - started
        if (gave_up or waited_s > _FULL_DISK_PATIENCE_S) and disk.is_full():
            raise ServiceError(disk.full_sentence())
        if gave_up:
            reason = last_words(log).removeprefix("FATAL: ")
            raise ServiceError(f"The embedded {server.title} could not start: {reason} (see {log}).")
        if waited_s > _START_PATIENCE_S:
            raise ServiceError(f"The embedded {server.title} does not answer (see {log}).")
        time.sleep(0.02)


def _await_stop(servers: list[Server]) -> None:
    for server in servers:
        users = f"{server.name}.users"
        # Held, but open to sharing, means held by other commands rather than by the stopping keeper.
        if locks.is_free(users) or not locks.is_free(users, shared=True):
            locks.acquire(f"{server.name}.keeper").close()
            locks.acquire(users, shared=True).close()
    if not any(_is_kept(server) for server in SERVERS.values()):
        remove_socket_link()
    _keepers[:] = [keeper for keeper in _keepers if keeper.poll() is None]
