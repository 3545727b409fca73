"""Holds the table in docs/python.md, each package's `__all__` and the docstrings together."""

import dataclasses
import inspect
import re
import subprocess
import sys
from collections import defaultdict
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def listed_names():
    section = (ROOT / "docs/python.md").read_text().split("## The public API")[1].split("\n## ")[0]
    names = defaultdict(list)
    for row in re.findall(r"(?m)^\|.*`.*", section):
        package, *in_row = re.findall(r"`([\w.]+)`", row)
        names[package] += in_row
    return names


LISTED = listed_names()
METHODS = [("analysis", f"Series.{name}") for name in ("of", "from_pandas", "to_pandas")]


def imported(package, name):
    first, *rest = name.split(".")
    return reduce(getattr, rest, getattr(__import__(package, fromlist=[first]), first))


def missing_from_docstring(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if "\n\n" not in text:
        yield "more than a summary"
    if inspect.isroutine(thing):
        yield from (n for n in inspect.signature(thing).parameters if n != "self" and f" {n}: " not in text)
        if not re.search(r"(?m)^(Returns|Yields):", text):
            yield "Returns"
        if re.search(r"(?m)^ +raise ", inspect.getsource(thing)) and "Raises:" not in text:
            yield "Raises"
    elif dataclasses.is_dataclass(thing):
        source = inspect.getsource(thing)
        for field in dataclasses.fields(thing):
            if f" {field.name}: " not in text and not re.search(rf'\n    {field.name}: .*\n    """', source):
                yield field.name


@pytest.mark.parametrize("package", LISTED)
def test_the_page_lists_exactly_what_a_package_declares(package):
    assert {name.split(".")[0] for name in LISTED[package]} == set(import_module(package).__all__)


def test_every_topic_of_the_science_is_on_the_page():
    topics = {f"analysis.{path.parent.name}" for path in ROOT.glob("analysis/*/__init__.py")}
    assert topics <= {".".join(package.split(".")[:2]) for package in LISTED}


def test_every_public_name_imports_and_has_a_full_docstring():
    places = [(package, name) for package, names in LISTED.items() for name in names] + METHODS
    things = {place: imported(*place) for place in places}
    lacking = {place: list(missing_from_docstring(t)) for place, t in things.items() if callable(t)}
    assert {place: parts for place, parts in lacking.items() if parts} == {}


def test_declaring_the_names_loads_no_heavy_library():
    code = """
import sys, analysis.areal, rainportal.formats, rainportal.runs
assert not {"numpy", "pydantic", "django.db"} & set(sys.modules)
from analysis import Series, to_dataframe
from analysis.areal import Network
assert not {"pandas", "pyproj"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
