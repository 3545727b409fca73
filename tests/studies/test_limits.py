"""Every parameter states its limits, so that no request can ask for work or memory without end."""

import pytest
from pydantic import Field

from rainportal.runs import kinds
from rainportal.runs.parameters import ParameterError, Parameters, parse


def unbounded(schema):
    """What a JSON schema leaves open."""
    if "anyOf" in schema:
        shared = {name: value for name, value in schema.items() if name != "anyOf"}
        return [fault for option in schema["anyOf"] for fault in unbounded(shared | option)]
    if schema.keys() & {"enum", "const"} or schema.get("format") in ("date", "date-time"):
        return []
    match schema.get("type"):
        case "null" | "boolean":
            return []
        case "integer" | "number":
            sides = {"no least": {"minimum", "exclusiveMinimum"}, "no most": {"maximum", "exclusiveMaximum"}}
            return [fault for fault, names in sides.items() if not schema.keys() & names]
        case "string":
            return [] if "maxLength" in schema else ["text of any length"]
        case "array":
            members = schema.get("prefixItems") or [schema.get("items", {})]
            own = [] if "maxItems" in schema else ["list of any length"]
            return own + [fault for member in members for fault in unbounded(member)]
    return ["of a type that this test cannot judge"]


def faults_of(model):
    found = {name: unbounded(field) for name, field in model.model_json_schema()["properties"].items()}
    return {name: faults for name, faults in found.items() if faults}


def test_the_walk_finds_each_kind_of_open_end():
    class Careless(Parameters):
        count: int = Field(1, ge=1)
        words: str | None = None
        depths: tuple[float, ...] = Field((), max_length=3)
        anything: dict = {}
        fine: int = Field(1, ge=1, le=2)

    assert set(faults_of(Careless)) == {"count", "words", "depths", "anything"}


@pytest.mark.parametrize("kind", kinds.names())
def test_every_parameter_is_bounded(kind):
    assert faults_of(kinds.get(kind).parameters) == {}


@pytest.mark.parametrize("kind", kinds.names())
def test_extreme_values_are_refused_by_name(kind):
    model, needed = kinds.get(kind).parameters, {"files": [1]} if kind == "upload" else {}
    for name in model.model_fields:
        for value in (
            -(10**400),
            1e308,
            float("nan"),
            ["1"] * 6000,
            "x" * 5_000_001,
            {"a": 1},
            [[1]],
            [10**400],
        ):
            try:
                taken = getattr(parse(model, needed | {name: value}), name)
            except ParameterError as error:
                assert name in error.fields, (name, str(value)[:20])
            else:
                # A number may pass as the name of a column or a station.
                assert kind == "upload" and isinstance(taken, str | tuple) and len(str(taken)) < 500, (
                    name,
                    str(value)[:20],
                )
