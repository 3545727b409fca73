"""The comparisons behind the guards tell a break from an addition."""

from dataclasses import make_dataclass

import pytest

from tools.release import interfaces, names


def ours(value):
    value.__module__ = "analysis.example"
    return value


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, []),
        (lambda a=0, b=1, d=3: 0, []),
        (lambda a, *, d=3: 0, ["f has lost the argument b"]),
        (lambda a, c=2, b=1, *, d=3: 0, ["f has moved the argument b"]),
        (lambda a, *, b=1, d=3: 0, ["f has moved the argument b"]),
        (lambda a, b, *, d=3: 0, ["f now requires the argument b"]),
        (lambda a, b=1, *, d=3, e: 0, ["f now requires the argument e"]),
        (3, ["f can no longer be called"]),
    ],
)
def test_a_function_must_take_every_old_call(now, expected):
    then = names.describe(ours(lambda a, b=1, *, d=3: 0))
    assert list(names.value_faults("f", then, now)) == expected


def test_a_class_must_keep_its_fields_and_properties():
    then = names.describe(ours(make_dataclass("C", ["a", "b"], namespace={"total": property(sum)})))
    faults = set(names.value_faults("C", then, ours(make_dataclass("C", ["a"]))))
    assert faults == {"C.b is gone", "C.total is gone", "C has lost the argument b"}


def test_only_something_new_may_require_something_new():
    then = {"kind > a": False, "kind > a > x": False, "kind > a > y": False}
    now = {"kind > a": False, "kind > a > x": True, "kind > b": False, "kind > b > z": True}
    assert interfaces.faults(then, now) == ["kind > a > y is gone", "kind > a > x is now required"]
