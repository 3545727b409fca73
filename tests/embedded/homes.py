"""Watching the processes of one home from outside."""

import os
import time
from pathlib import Path

import psutil


def environment(home, **variables):
    """The environment of a command on `home`, with embedded services whatever the test run itself uses."""
    dropped = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE")
    inherited = {name: value for name, value in os.environ.items() if name not in dropped}
    return inherited | {"RAINPORTAL_HOME": str(home)} | variables


def processes_of(home):
    """Every live process that was started on `home` or works inside it."""
    return [
        process
        for process in psutil.process_iter(["environ", "cwd", "status", "cmdline"])
        if process.info["status"] != psutil.STATUS_ZOMBIE
        and process.pid != os.getpid()
        and (
            (process.info["environ"] or {}).get("RAINPORTAL_HOME") == str(home)
            or Path(process.info["cwd"] or "/").is_relative_to(home)
        )
    ]


def eventually(condition, patience_s=90):
    """The first true value of `condition()`. The patience only bounds a failure; it measures nothing."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition} never came true"
        time.sleep(0.1)
    return value
