import pytest
from pydantic import ValidationError

from rainportal.formats.options import ReadOptions


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("step_min", "7"), ("timezone", "Mars/Olympus"), ("timezone", "+25"), ("timezone", "../x"), ("encoding", "zip"),
        ("durations", ["hour"]), ("sliding", ["maybe"]), ("tip_mm", "nan"), ("unit", "feet"), ("colour", "red"),
    ],
)  # fmt: skip
def test_a_bad_option_is_refused_by_name(name, value):
    with pytest.raises(ValidationError) as error:
        ReadOptions(**{name: value})
    assert error.value.errors()[0]["loc"] == (name,)


def test_options_survive_being_saved():
    options = ReadOptions(step_min="10", column="rain", sliding=["True"], timezone="UTC-3")
    assert ReadOptions.model_validate_json(options.model_dump_json()) == options
    assert (options.step_min, options.column, options.sliding) == (10, ("rain",), ("all",))
