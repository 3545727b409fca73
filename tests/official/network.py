"""Stations whose fits are quick to make, and the ways in which a person meets their depths."""

import html
import re

import numpy as np

from analysis.series import AnnualMaximum
from rainportal.runs.models import Run
from rainportal.runs.worker import background, execution
from tests.builders import add_station, done

QUICK = {"bootstrap_samples": 100}
BLOCK = {"method": "alternating-block", "duration_min": 1440, "step_min": 60}


def gauge(code, seed=0, **details):
    """Twenty years of sliding maxima for an hour, six hours and a day."""
    hours_mm = np.random.default_rng(seed).gumbel(30, 8, 20).round(1)
    return add_station(code, maxima=maxima(hours_mm, 1981), **details)


def maxima(hours_mm, first_year):
    return [
        AnnualMaximum(minutes, year, round(float(ratio * depth_mm), 1))
        for minutes, ratio in {60: 1, 360: 2, 1440: 3}.items()
        for year, depth_mm in enumerate(hours_mm, first_year)
    ]


def flood(code, year=2001):
    """A year with three times the usual maxima."""
    add_station(code, maxima=maxima([110], year))


def fit(station, **choices):
    return done("frequency", station, **QUICK | choices)


def storm(station, **choices):
    return done("design-storm", station, **BLOCK | choices)


def depth_in(run, code=None, duration_min=1440, period=50):
    """From the run's own table, which no lookup of official depths reads."""
    (row,) = (
        row
        for row in run.result["quantiles"]
        if (row.get("station", code), row["duration_min"], row["return_period"])
        == (code, duration_min, period)
    )
    return row["depth_mm"]


def codes(run):
    return [notice.code for notice in run.notices]


def work():
    """What the workers do after a tick."""
    background.work()
    for run in Run.objects.filter(status="queued").order_by("id"):
        execution.execute(run.pk)


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def sent_from_form(client, address, station, **changes):
    """Open a form, change some fields, send it and do the run."""
    form = client.get(address).context["form"]
    shown = {field.name: field.value() for field in form} | changes
    body = {name: value for name, value in shown.items() if value not in (None, False)}
    response = client.post(address, body | {"station": station.code})
    assert response.status_code == 302, response.context["form"].errors
    run_id = int(response.url.split("/")[2])
    execution.execute(run_id)
    run = Run.objects.get(pk=run_id)
    assert run.status == "done", run.cause or run.traceback
    return run


def form_storm(client, station, **changes):
    return sent_from_form(client, f"/new/design-storm/?station={station.code}", station, **BLOCK | changes)
