"""Build the wheel, install it in an empty environment outside the checkout, and use it from there."""

import os
import re
import subprocess
import sys
import tempfile
import urllib.request
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]


def build(folder: Path) -> Path:
    subprocess.run([*UV, "build", "--wheel", "--out-dir", folder, CHECKOUT], check=True)
    (wheel,) = folder.glob("*.whl")
    tracked = subprocess.check_output(
        ["git", "ls-files", "-z", "analysis", "rainportal"], cwd=CHECKOUT, text=True
    )
    with zipfile.ZipFile(wheel) as archive:
        if left_out := set(filter(None, tracked.split("\0"))) - set(archive.namelist()):
            sys.exit(f"The wheel lacks {sorted(left_out)}.")
    return wheel


def install(wheel: Path, folder: Path) -> Path:
    """With only what the wheel declares. uv links the packages from its cache, so none is fetched twice."""
    subprocess.run([*UV, "venv", "--python", sys.executable, folder / "venv"], check=True)
    pip = [*UV, "pip", "install", "--python", folder / "venv", "--constraint", "constraints.txt"]
    subprocess.run([*pip, wheel], cwd=CHECKOUT, check=True)
    return folder / "venv/bin/rainportal"


def visit(url: str) -> None:
    """Fetch the sign-in page and every static file that it names. A status of 400 or more raises."""
    client = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    static = re.findall(r'(?:src|href)="/(static/[^"]+)"', client.open(url).read().decode())
    if not static:
        sys.exit("The sign-in page names no static file.")
    for path in static:
        client.open(url + path).read()
    japanese = client.open(urllib.request.Request(url, headers={"Accept-Language": "ja"})).read().decode()
    # Django's own catalogue would translate the form, but not this link.
    if "Skip to the content" in japanese:
        sys.exit("The sign-in page is not in Japanese where the browser asks for it.")
    print(f"The installed wheel ran its demo, and served both languages and {len(static)} static files.")


def run_demo(command: Path, folder: Path) -> None:
    environment = {"PATH": os.environ["PATH"], "RAINPORTAL_HOME": str(folder / "home")}
    arguments = [str(command), "demo", "--port", "0"]
    with subprocess.Popen(arguments, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as demo:
        try:
            for line in demo.stdout or ():
                if found := re.search(r"running at (\S+)", line):
                    visit(found[1])
                    return
            sys.exit("The installed wheel's demo stopped before it was ready.")
        finally:
            demo.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run_demo(install(build(scratch), scratch), scratch)
