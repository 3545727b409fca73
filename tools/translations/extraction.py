"""Every message in the product."""

import ast
from dataclasses import dataclass, field
from pathlib import Path

from tools.translations import python_source, templates
from tools.translations.found import Fault, Message

PACKAGES = ("analysis", "rainportal")
API = Path("rainportal/api")
"""The descriptions of its fields are for the OpenAPI document, which is in English."""


@dataclass(frozen=True)
class Extraction:
    files_of: dict[Message, set[str]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def extract(checkout: Path) -> Extraction:
    paths = sorted(path.relative_to(checkout) for name in PACKAGES for path in (checkout / name).rglob("*.*"))
    sources = {path: (checkout / path).read_text(encoding="utf-8") for path in paths if _has_wording(path)}
    modules = {path: ast.parse(source, path) for path, source in sources.items() if path.suffix == ".py"}
    positions, extraction = python_source.template_positions(modules.values()), Extraction()
    for path, source in sources.items():
        found = (
            python_source.search(modules[path], positions, fields=API not in path.parents)
            if path in modules
            else templates.search(source)
        )
        for item in found:
            if isinstance(item, Fault):
                extraction.faults.append(f"{path}:{item.line}: {item.cause}")
            elif item.text:
                extraction.files_of.setdefault(item, set()).add(path.as_posix())
    return extraction


def _has_wording(path: Path) -> bool:
    if path.suffix == ".py":
        return "migrations" not in path.parts
    return "templates" in path.parts and path.suffix in (".html", ".txt")
