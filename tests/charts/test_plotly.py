import json

import numpy as np

from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.charts.plotly import specification


def test_a_users_text_is_no_markup_and_a_gap_is_null():
    trace = Trace("<b>A</b>", ["<i>"], np.array([np.nan]), labels=["a&b"])
    drawn = specification(Figure("", Axis("<a href=x>"), Axis("mm"), [trace]))
    assert "<" not in json.dumps(drawn, allow_nan=False)
    assert (drawn["data"][0]["name"], drawn["data"][0]["y"]) == ("&lt;b&gt;A&lt;/b&gt;", [None])


def test_a_daily_gauges_three_durations_each_have_a_tick():
    days = [1440, 2880, 4320]
    drawn = specification(Figure("", Axis("min", "duration"), Axis("mm"), [Trace("", days, [3, 2, 1])]))
    assert set(days) <= set(drawn["layout"]["xaxis"]["tickvals"])
