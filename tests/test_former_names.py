import pickle
import re
from importlib import import_module
from pathlib import Path

import pytest

from analysis.former_names import FORMER_NAMES

CHECKOUT = Path(__file__).resolve().parents[1]


def found(place):
    module, _, name = place.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


def test_a_former_name_is_the_same_object_as_its_present_one():
    assert [former for former, now in FORMER_NAMES.items() if found(former) is not found(now)] == []


def test_a_pickle_made_under_a_former_name_loads():
    assert pickle.loads(b"canalysis.quality.doubts\nDoubt\n.").__name__ == "QualityIssue"


def test_a_name_that_never_existed_is_still_refused():
    with pytest.raises(AttributeError, match="Nothing"):
        found("analysis.storm.brief:Nothing")


def imported_names(text):
    """Found in the text and not in its syntax tree, because tests keep whole scripts in strings."""
    yield from re.findall(r"\b(?:analysis|rainportal)(?:\.\w+)+", text)
    for module, names in re.findall(r"from ((?:analysis|rainportal)[\w.]*) import (\([^)]*\)|.*)", text):
        for name in re.findall(r"\w+", names):
            yield from (f"{module}.{name}", f"{module}:{name}")


def test_the_project_uses_no_former_name():
    exempt = (CHECKOUT / "analysis/former_names.py", Path(__file__), CHECKOUT / "tests/released")
    used = [
        (path.relative_to(CHECKOUT).as_posix(), name)
        for folder in ("analysis", "rainportal", "benchmarks", "tests", "docs")
        for path in (CHECKOUT / folder).rglob("*")
        if path.suffix in (".py", ".md") and not any(map(path.is_relative_to, exempt))
        for name in imported_names(path.read_text(encoding="utf-8"))
        if name in FORMER_NAMES
    ]
    assert used == []


def test_no_folder_holds_a_heap_of_modules():
    folders = [
        path.parent for name in ("analysis", "rainportal") for path in (CHECKOUT / name).rglob("__init__.py")
    ]
    sizes = {folder: len(list(folder.glob("[!_]*.py"))) for folder in folders}
    assert [f for f, size in sizes.items() if size > 16 and f.name not in ("commands", "migrations")] == []
