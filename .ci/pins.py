"""Print constraints.txt: the installed version of everything that pyproject.toml needs, directly or not."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def pins(wanted: list[str]) -> dict[str, str]:
    versions: dict[str, str] = {}
    pending, seen = [Requirement(line) for line in wanted], set()
    while pending:
        requirement = pending.pop()
        package = metadata.distribution(requirement.name)
        versions[canonicalize_name(requirement.name)] = package.version
        for extra in ("", *requirement.extras):
            if (package.name, extra) not in seen:
                seen.add((package.name, extra))
                needs = map(Requirement, package.requires or [])
                pending += [n for n in needs if not n.marker or n.marker.evaluate({"extra": extra})]
    return versions


if __name__ == "__main__":
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    print("# Written by `make constraints`, on Python 3.11.")
    for name, version in sorted(pins(project["dependencies"] + extras).items()):
        print(f"{name}=={version}")
