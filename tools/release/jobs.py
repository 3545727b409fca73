"""The work that is done in a new interpreter, with one checkout's code. `run_job` starts it."""

import gc
import json
import lzma
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import django
from django.core.management import call_command

from . import database, interfaces, names, observed, scenario

ROOT = Path(__file__).resolve().parents[2]

NAMES = "names.json.xz"
INTERFACES = "interfaces.json.xz"
DATABASE = "synthetic-database.sql.xz"
BACKUP = "synthetic-backup.zip"
OBSERVED = "synthetic-observed.json.xz"


class JobError(Exception):
    pass


def run_job(job: str, folder: Path, *, checkout: Path = ROOT, environment: Mapping[str, str] = {}) -> Any:
    """What the job returns for a release's folder, with `analysis` and `rainportal` taken from `checkout`."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("RAINPORTAL_") or name.endswith(("_HOME", "_PROGRAM"))
    }
    own = {
        # This package is imported as `release`, since the checkout has a `tools` of its own.
        "PYTHONPATH": os.pathsep.join([str(checkout), str(ROOT / "tools")]),
        "DJANGO_SETTINGS_MODULE": "rainportal.settings",
        "OPENBLAS_NUM_THREADS": "1",
    }
    with tempfile.TemporaryDirectory() as scratch:
        answer = Path(scratch, "answer.json")
        done = subprocess.run(
            [sys.executable, "-m", "release.jobs", job, folder, answer],
            cwd=checkout,
            env={**inherited, **own, **environment},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise JobError(f"The job “{job}” failed:\n{done.stderr}")
        return json.loads(answer.read_text())


def read(path: Path) -> Any:
    return json.loads(lzma.decompress(path.read_bytes()))


def _write(path: Path, value: object) -> None:
    path.write_bytes(lzma.compress(json.dumps(value, indent=1, sort_keys=True).encode()))


def record(folder: Path) -> None:
    from rainportal.embedded import services

    django.setup()
    _write(folder / NAMES, names.record(Path.cwd()))
    with services():
        call_command("migrate", verbosity=0)
        scenario.build()
        (folder / DATABASE).write_bytes(lzma.compress(database.dump().encode()))
        call_command("backup", folder / BACKUP)
        (folder / BACKUP).chmod(0o644)
        seen = observed.everything()
        if faults := observed.faults(seen):
            raise JobError("\n".join(["The release cannot read its own database:", *faults]))
        _write(folder / OBSERVED, seen)
        _write(folder / INTERFACES, interfaces.record(scenario.signed_in()))


def check_names(folder: Path) -> list[str]:
    return names.faults(read(folder / NAMES))


def _upgrade(folder: Path) -> None:
    """Load the release's database into the empty one that DATABASE_URL names, and upgrade it."""
    django.setup()
    database.load(lzma.decompress((folder / DATABASE).read_bytes()).decode())
    call_command("migrate", verbosity=0)


def migrate(folder: Path) -> dict[str, Any]:
    _upgrade(folder)
    seen = observed.everything(read(folder / OBSERVED))
    return seen | {"interfaces": interfaces.record(scenario.signed_in())}


def draw_reports(folder: Path) -> dict[str, Any]:
    _upgrade(folder)
    return observed.drawn_reports(read(folder / OBSERVED)["runs"])


def restore(folder: Path) -> dict[str, Any]:
    """Restore the release's backup into the empty database that DATABASE_URL names."""
    django.setup()
    call_command("restore", folder / BACKUP)
    return observed.stored_and_some_pages(read(folder / OBSERVED))


JOBS: dict[str, Callable[[Path], object]] = {
    job.__name__: job for job in (record, check_names, migrate, draw_reports, restore)
}


def _main(job: str, folder: str, answer: str) -> None:
    import analysis
    import rainportal

    for package in (analysis, rainportal):
        if Path(str(package.__file__)).resolve().parents[1] != Path.cwd().resolve():
            raise JobError(f"{package.__name__} came from {package.__file__}, and not from the checkout.")
    gc.set_threshold(50_000)
    Path(answer).write_text(json.dumps(JOBS[job](Path(folder))))


if __name__ == "__main__":
    _main(*sys.argv[1:])
