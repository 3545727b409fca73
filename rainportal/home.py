"""The folder that holds an installation's data, logs and secret."""

import os
import secrets
import sys
import tempfile
from pathlib import Path


def home() -> Path:
    """`RAINPORTAL_HOME`, else a checkout's `rainportal-home`, else the user's data folder. Made if absent."""
    named = os.environ.get("RAINPORTAL_HOME")
    folder = (Path(named).expanduser() if named else _default_home()).resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def private_folder(name: str) -> Path:
    """A folder in the home that only its owner can enter, even where the home itself is open to others."""
    folder = home() / name
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def secret_key() -> str:
    """`SECRET_KEY`, else a key that is generated once and kept in the home."""
    if key := os.environ.get("SECRET_KEY"):
        return key
    path = home() / "secret-key"
    if not path.exists():
        _publish_once(path, secrets.token_urlsafe(50))
    return path.read_text().strip()


def _publish_once(path: Path, text: str) -> None:
    # A link appears whole or not at all and never replaces a file, so racing processes agree on one key.
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return


def _default_home() -> Path:
    checkout = Path(__file__).resolve().parents[1]
    if (checkout / "manage.py").exists() and (checkout / "pyproject.toml").exists():
        return checkout / "rainportal-home"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "rainportal"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "rainportal"
