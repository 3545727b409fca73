"""Who the embedded servers run as. PostgreSQL refuses root, whose files are often in a private folder."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from rainportal.embedded.errors import ServiceError

_NOBODY = 65534


@dataclass(frozen=True)
class Account:
    """The words that go before a server's command, and the user id that must own its files."""

    launcher: tuple[str, ...]
    uid: int

    def take(self, folder: Path) -> None:
        """Hand over a folder. Its top changes last, so an interrupted hand-over is done again."""
        if folder.stat().st_uid != self.uid:
            for path in [*folder.rglob("*"), folder]:
                os.chown(path, self.uid, -1, follow_symlinks=False)

    def can_reach(self, path: Path) -> bool:
        try:
            probe = subprocess.run([*self.launcher, "test", "-x", path], capture_output=True, check=False)
        except OSError:
            return False
        return probe.returncode == 0


def _nobody_with(capability: str) -> Account:
    # The one capability lets the server pass private parent folders, whose permissions then stay as they are.
    # Without no_setuid_fixup, access(2), by which PostgreSQL finds its own files, would ignore it.
    launcher = (
        *("setpriv", f"--reuid={_NOBODY}", f"--regid={_NOBODY}", "--clear-groups", "--pdeathsig=keep"),
        *("--securebits=+no_setuid_fixup", f"--inh-caps=+{capability}", f"--ambient-caps=+{capability}"),
    )
    return Account(launcher, _NOBODY)


_WAYS_FOR_ROOT = (
    Account(("unshare", "--user", "--map-user=1000", "--map-group=1000"), 0),
    _nobody_with("dac_read_search"),
    # Containers commonly forbid user namespaces and withhold the narrower capability too.
    _nobody_with("dac_override"),
)


def unprivileged_account(*needed: Path) -> Account:
    """The current user, or for root the first way to give up its rights that still reaches `needed`."""
    if os.geteuid() != 0:
        return Account((), os.geteuid())
    for account in _WAYS_FOR_ROOT:
        if all(account.can_reach(path) for path in needed):
            return account
    raise ServiceError(
        "it must not run as root, and neither unshare nor setpriv works here, "
        "so run rainportal as an ordinary user or set DATABASE_URL and REDIS_URL"
    )
