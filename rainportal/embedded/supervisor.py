"""Keeping the web server, the workers and the scheduler of one home running."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import psutil

from rainportal.embedded.errors import ServiceError, last_words
from rainportal.embedded.lifecycle import revive
from rainportal.embedded.processes import dying_with_parent, log_path, open_log, trim_logs
from rainportal.home import home

# Set in every child's environment, so that a later start knows what a killed one left behind.
_MARK = "RAINPORTAL_SUPERVISED_HOME"
_WATCH_S = 1.0
_LONGEST_PAUSE_S = 60
# A run that is still going after this is cut short, and the sweeper queues it again.
_STOP_PATIENCE_S = 8


@dataclass(frozen=True)
class Program:
    name: str  # of its log too
    command: Sequence[str]
    # What ends it, and its own children with it, when the supervisor is killed.
    orphan_signal: signal.Signals = signal.SIGKILL
    pass_fds: Sequence[int] = ()
    # Asked while it runs. An answer is the reason to replace it.
    fault: Callable[[], str | None] = lambda: None


class _Child:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.pause_s = _WATCH_S
        self.start()

    def start(self) -> None:
        self.started = time.monotonic()
        self.restart_at: float | None = None
        with open_log(self.program.name) as log:
            self.process = subprocess.Popen(
                self.program.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=self.program.pass_fds,
                env=os.environ | {"RAINPORTAL_HOME": str(home()), _MARK: str(home())},
                start_new_session=True,
                preexec_fn=dying_with_parent(self.program.orphan_signal),
            )

    def failure(self) -> str | None:
        code = self.process.poll()
        if code is None:
            return self.program.fault()
        if code > 0:
            return last_words(log_path(self.program.name))
        return (signal.strsignal(-code) or f"signal {-code}") if code else "it was asked to"

    def schedule_restart(self) -> None:
        """The pause doubles while the program keeps dying young."""
        self.kill()
        died_young = time.monotonic() - self.started < _LONGEST_PAUSE_S
        self.pause_s = min(2 * self.pause_s, _LONGEST_PAUSE_S) if died_young else _WATCH_S
        self.restart_at = time.monotonic() + self.pause_s

    def kill(self) -> None:
        """End its whole process group. Only once: afterwards the number may be another's."""
        if self.restart_at is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class Supervisor:
    """Runs programs for the length of a `with` block, restarting any that fails. Hold the `up` lock first."""

    def __init__(self, programs: Sequence[Program], report: Callable[[str], None]) -> None:
        self._programs = programs
        self._report = report
        self._children: list[_Child] = []
        self._stopping = threading.Event()
        # Linux ties a child to the thread that started it, so one thread starts and stops them all.
        self._thread = threading.Thread(target=self._run)
        self.trouble: str | None = None

    def __enter__(self) -> Self:
        _end_leftovers()
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopping.set()
        self._thread.join()

    def wait(self) -> None:
        """Block for as long as the programs can be kept running."""
        while self._thread.is_alive():
            with suppress(OSError):  # A full disk is no reason to stop serving.
                trim_logs()
            time.sleep(_WATCH_S)
        raise ServiceError(self.trouble)

    def _run(self) -> None:
        try:
            for program in self._programs:
                self._children.append(_Child(program))
            while not self._stopping.wait(_WATCH_S):
                self._mend()
        except (OSError, ServiceError) as error:
            self.trouble = f"The server cannot go on: {error}"
        finally:
            self._stop()

    def _mend(self) -> None:
        revive()
        for child in self._children:
            if child.restart_at is None and (reason := child.failure()):
                child.schedule_restart()
                log = log_path(child.program.name)
                self.trouble = f"The {child.program.name} process stopped: {reason} (see {log})."
                with suppress(OSError):  # A terminal that has gone is no reason to stop serving.
                    self._report(f"{self.trouble} Starting it again.")
            elif child.restart_at is not None and time.monotonic() >= child.restart_at:
                child.start()

    def _stop(self) -> None:
        for child in self._children:
            child.process.terminate()
        deadline = time.monotonic() + _STOP_PATIENCE_S
        for child in self._children:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(0, deadline - time.monotonic()))
            child.kill()


def _end_leftovers() -> None:
    folder = str(home())
    for process in psutil.process_iter(["environ"]):
        if (process.info["environ"] or {}).get(_MARK) == folder:
            with suppress(psutil.Error):
                process.kill()
