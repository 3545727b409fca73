"""`python -m tools.release [CHECKOUT]` records the checkout's commit in `tests/released/COMMIT/`."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .jobs import ROOT, JobError, run_job


def git(checkout: Path, *arguments: str) -> str:
    done = subprocess.run(["git", "-C", checkout, *arguments], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr.strip())
    return done.stdout.strip()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.release", description=__doc__)
    parser.add_argument("checkout", nargs="?", type=Path, default=ROOT, help="By default, this one.")
    checkout = parser.parse_args().checkout.resolve()
    if git(checkout, "status", "--porcelain", "--", "analysis", "rainportal"):
        sys.exit(f"{checkout} has changes that are not committed, so it is not a release.")
    folder = ROOT / "tests" / "released" / git(checkout, "rev-parse", "--short=7", "HEAD")
    if folder.exists():
        sys.exit(f"{folder} is already recorded. Delete it to record it again.")
    with tempfile.TemporaryDirectory(prefix="rainportal-release-") as scratch:
        draft = Path(scratch, "draft")
        draft.mkdir()
        # An installation of its own, whatever the caller's environment names.
        environment = {"RAINPORTAL_HOME": f"{scratch}/home", "DATABASE_URL": "", "REDIS_URL": ""}
        try:
            run_job("record", draft, checkout=checkout, environment=environment)
        except JobError as error:
            sys.exit(str(error))
        shutil.copytree(draft, folder)
    print(f"Recorded {folder.relative_to(ROOT)}.")


main()
