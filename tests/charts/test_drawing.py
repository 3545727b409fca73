import math
from xml.etree import ElementTree

import pytest

from rainportal.charts import numbers, style, svg
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.output.presentation import chart
from rainportal.studies.frequency.figures import paper_axis


def labels_within(scale, low, high):
    figure = Figure("", Axis("x", scale), Axis("y"), [Trace("", [low, high], [1, 2])])
    return [label for position, label in style.ticks(figure, figure.x) if low <= position <= high]


@pytest.mark.parametrize(
    ("scale", "low", "high", "labels"),
    [
        ("duration", 10, 1440, "10 30 60 180 360 720 1440"),
        ("log", 2, 100, "2 5 10 20 50 100"),
        ("log", 55, 90, "60 70 80 90"),
        ("log", 1, 1e5, "1 10 100 1000 10000 100000"),
        ("linear", 2020, 2022, "2020 2021 2022"),
    ],
)
def test_ticks_suit_the_range(scale, low, high, labels):
    assert labels_within(scale, low, high) == labels.split()


def test_the_numbers_of_probability_paper_are_return_periods_and_not_variates():
    variate = -math.log(-math.log(1 - 1 / 50))
    band = Trace("limits", [variate], [80], "band", upper=[120.5])
    assert numbers.rows(Figure("", paper_axis(100), Axis("mm"), [band])) == [
        {"Series": "limits", "Return period (years)": 50, "Lower limit: mm": 80, "Upper limit: mm": 120.5}
    ]


def test_saved_numbers_leave_a_gap_empty_and_run_no_formula():
    figure = Figure("", Axis("x"), Axis("mm"), [Trace("=1+1", [1, 2], [-3.5, math.nan])])
    assert chart(figure)["csv"].splitlines() == ["Series,x,mm", "'=1+1,1,-3.5", "'=1+1,2,"]


@pytest.mark.parametrize("scale", ["linear", "category", "date"])
def test_a_drawing_keeps_any_name_as_text(scale):
    names = ["<script>", "高梁", "$x^2$", "_a&b"]
    x = {"linear": [1, 2], "category": ["a", "b"], "date": ["2020-01-01", "2020-03-01T12:00"]}[scale]
    styles = ["bars", "bars", "steps", "hollow"]
    traces = [Trace(name, x, [1, None], drawn) for name, drawn in zip(names, styles, strict=True)]
    drawing = ElementTree.fromstring(svg.drawing(Figure("", Axis("x", scale), Axis("mm"), traces)))
    assert set(names) <= {element.text for element in drawing.iter()}
    assert not [element for element in drawing.iter() if element.tag.endswith("script")]
