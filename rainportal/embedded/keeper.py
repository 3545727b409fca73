"""The process that owns one embedded server: starts it, restarts it, and stops it when nobody uses it.

It belongs to no command, so the command that started it may leave first, or be killed.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from rainportal.embedded import disk, locks
from rainportal.embedded.account import Account, unprivileged_account
from rainportal.embedded.errors import ServiceError
from rainportal.embedded.processes import dying_with_parent
from rainportal.embedded.servers import SERVERS, Server, server_environment
from rainportal.home import home, private_folder

_POLL_S = 0.1
_STOP_PATIENCE_S = 60
# A server that reports failure this soon after its start would only fail again.
_FAILED_START_S = 5


def keep(server: Server) -> None:
    unused = threading.Event()
    threading.Thread(target=_wait_until_unused, args=(server, unused), daemon=True).start()
    account = unprivileged_account(home(), server.program())
    while not unused.is_set():
        started = time.monotonic()
        process = _start(server, account)
        while process.poll() is None and not unused.wait(_POLL_S):
            pass
        _stop(server, process)
        if process.returncode > 0 and time.monotonic() - started < _FAILED_START_S:
            return


def _wait_until_unused(server: Server, unused: threading.Event) -> None:
    # The copy keeps the lock until this process ends, so a newcomer waits for the stop and starts afresh.
    with locks.acquire(f"{server.name}.users") as lock:
        os.dup(lock.fileno())
    unused.set()


def _start(server: Server, account: Account) -> subprocess.Popen[bytes]:
    folder = private_folder(server.name)
    if (folder / server.pid_file).exists():
        _end_leftovers(server, folder)
        # After a reboot its number may belong to any process, and PostgreSQL would take that for itself.
        (folder / server.pid_file).unlink(missing_ok=True)
    account.take(folder)
    account.take(private_folder("sockets"))
    server.prepare(account)
    return subprocess.Popen(
        [*account.launcher, server.program(), *server.arguments()],
        cwd=folder,
        env=server_environment(),
        preexec_fn=dying_with_parent(server.stop_signal),
    )


def _stop(server: Server, process: subprocess.Popen[bytes]) -> None:
    process.send_signal(server.stop_signal)
    try:
        # On a full disk it may never finish. What PostgreSQL has committed is in its log already.
        process.wait(_FAILED_START_S if disk.is_full() else _STOP_PATIENCE_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _end_leftovers(server: Server, folder: Path) -> None:
    """End what remains of a killed server, known by its program and its working folder, never by a number."""
    import psutil

    def leftovers() -> list[psutil.Process]:
        mark = {"name": server.program().name, "cwd": str(folder)}
        return [process for process in psutil.process_iter(list(mark)) if process.info == mark]

    deadline = time.monotonic() + _STOP_PATIENCE_S
    while found := leftovers():
        for process in found:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(server.stop_signal if time.monotonic() < deadline else signal.SIGKILL)
        time.sleep(_POLL_S)


def main(name: str, keeper_lock: int) -> None:
    """`keeper_lock` is the open lock, handed down by the starter, that tells others a keeper is alive."""
    try:
        keep(SERVERS[name])
    except (ServiceError, OSError) as error:
        print(f"FATAL: {error}", flush=True)
    except subprocess.CalledProcessError:
        pass  # The program has already written its reason to the log.
    finally:
        os.close(keeper_lock)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
