"""The network page's stored summaries say what a fresh look would, and neither they nor the tick read the rest."""

import datetime

import numpy as np
import pytest
from django.db import OperationalError, connection
from django.db.models import F
from django.utils import timezone

from rainportal.gauges.models import Group, Station
from rainportal.runs.fits import adoption
from rainportal.runs.fits.design_values import design_values
from rainportal.runs.fits.staleness_check import StalenessCheck
from rainportal.runs.models import Adoption, Bulletin, Run, Schedule, Standard, Standing, Summary
from rainportal.runs.recalculation import changes, events, network_values, staleness, summaries
from rainportal.runs.worker import background
from tests.analysis.areal.networks import DEGREES_PER_KM
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import add_station, run_kind
from tests.runs.test_schedules import rain, schedule, work
from tests.runs.toys import toy  # noqa: F401
from tests.studies.basins import valley

pytestmark = pytest.mark.django_db

GUMBEL = {"distribution": "gumbel", "bootstrap_samples": 100}


def gauge(code, scale=1.0):
    return add_station(code, maxima=imported(scale * gumbel_depths(20)), lat=35 + scale / 10, lon=135)


def test_every_kind_of_change_reaches_the_summaries_with_or_without_a_tick():
    stations = a, b, c = [gauge(code, 1 + n / 7) for n, code in enumerate("ABC")]
    north, made = Group.objects.create(name="north"), {}

    def fit(name, *on, kind="frequency", **parameters):
        made[name] = run_kind(kind, *on, **parameters)

    def follow():
        plan = Schedule.objects.create(name="plan", group=north, enabled=True)
        plan.steps.create(kind="frequency", parameters=GUMBEL)

    steps = [
        lambda: fit("trial", a, **GUMBEL),
        lambda: fit("usual", a),
        lambda: (follow(), north.stations.add(b), fit("b", b, **GUMBEL)),
        lambda: north.stations.add(a),
        lambda: Schedule.objects.update(enabled=False),
        lambda: (
            Standard.objects.create(choices={"distribution": "gumbel", "bootstrap_samples": 100})
            and fit("b", b)
        ),
        lambda: adoption.adopt(a, made["trial"], "agreed", "chief"),
        lambda: fit("again", a, **GUMBEL),
        staleness.refresh,
        lambda: Standing.objects.filter(run=made["trial"]).update(changes=1),
        lambda: (add_station("A", maxima=imported([400], first_year=2001)), staleness.refresh()),
        lambda: fit("refit", a, **GUMBEL),
        lambda: Run.objects.filter(pk=made["refit"].pk).delete(),
        lambda: Adoption.objects.update(superseded_at=F("adopted_at")),
        lambda: (
            fit("pooled", *stations, kind="regional"),
            adoption.adopt(c, made["pooled"], "agreed", "chief"),
        ),
        lambda: (add_station("B", maxima=imported([300], first_year=2001)), staleness.refresh()),
        lambda: fit("pooled again", *stations, kind="regional"),
        lambda: Station.objects.filter(pk=b.pk).update(successor=c),
        lambda: add_station("B", maxima=imported([90], first_year=2002)),
        lambda: Station.objects.filter(pk=b.pk).update(successor=None),
    ]
    before = None
    for number, step in enumerate(steps):
        step()
        fresh = design_values("frequency", 1440, 50), network_values._Records().compute(None)
        assert fresh != before, f"step {number} shows nothing"
        for _ in ("before the tick", "after it"):
            records = {pk: list(one) for pk, one in network_values.records().items()}
            assert (network_values.depths(1440, 50), records) == (
                design_values("frequency", 1440, 50),
                fresh[1],
            ), number
            changes.notice()
            network_values.keep_up()
        before = design_values("frequency", 1440, 50), fresh[1]


def test_a_summary_is_right_after_a_long_rest_a_new_release_and_a_full_disk(monkeypatch):
    def years():
        (record,) = network_values.records().values()
        return record.years

    def add_year(year):
        add_station("A", maxima=imported([90], first_year=year))
        changes.notice()

    gauge("A")
    assert years() == 20
    add_year(2001)
    Bulletin.objects.update(at=F("at") - 2 * events.KEPT_FOR)
    changes.notice()
    assert Bulletin.objects.count() == 1 and years() == 21

    with connection.cursor() as cursor:
        cursor.execute("UPDATE runs_summary SET release = 'old'; UPDATE runs_summaryvalue SET value = '[]'")
    assert years() == 21

    def refuse(*_):
        raise OperationalError("No space left on device")

    add_year(2002)
    with monkeypatch.context() as patch:
        patch.setattr(summaries, "_store", refuse)
        assert years() == 22
    assert years() == 22

    Summary.objects.update(asked_on=datetime.date(2000, 1, 1))
    network_values.keep_up()
    assert not Summary.objects.exists() and years() == 22


def test_a_fit_whose_check_was_killed_does_not_pass_for_current(monkeypatch):
    def kill(*_):
        raise SystemExit

    def said():
        values = network_values.depths(1440, 50), design_values("frequency", 1440, 50)
        return {staleness.of(fit).unchecked, *(one[station.pk].unchecked for one in values)}

    fit = run_kind("frequency", station := gauge("A"), **GUMBEL)
    staleness.refresh()
    Standing.objects.update(changes=1, due_at=timezone.now() + changes.DRY_WAIT)
    assert said() == {False}
    add_station("A", maxima=imported([400], first_year=2001))
    monkeypatch.setattr(StalenessCheck, "verdict", kill)
    with pytest.raises(SystemExit):
        staleness.refresh()
    assert not staleness.due().exists() and said() == {True}


def rows_sent(work):
    """How many queries it makes, and how many rows they give or change."""
    counts = []

    def count(execute, *arguments):
        execute(*arguments)
        counts.append(max(arguments[-1]["cursor"].rowcount, 0))

    with connection.execute_wrapper(count):
        work()
    return len(counts), sum(counts)


@pytest.mark.usefixtures("toy")
def test_the_background_work_and_the_summaries_cost_what_changed(monkeypatch):
    monkeypatch.setattr("rainportal.runs.broker.send_once", lambda *message: None)
    schedule(repeat="on-change")
    today = timezone.localdate()
    monkeypatch.setattr(timezone, "localdate", lambda: today)

    def cycle():
        background.tick()
        background.work()
        network_values.records(), network_values.depths(1440, 50)

    def costs(codes):
        for code in codes:
            rain(code, 1)
        work(), cycle(), cycle()
        idle = rows_sent(cycle)
        rain(codes[0], 2)
        corrected = rows_sent(cycle)
        assert work() == [codes[0]]
        return idle, corrected

    assert costs("A") == costs("BCDEF")


def test_a_basin_is_on_the_map_with_its_outline(viewer_client):
    valley.gauges([2001])
    valley.define()
    page = viewer_client.get("/")
    ((rings, code, _, _),) = page.context["map"]["basins"]
    lon = np.concatenate(rings)[:, 1] / DEGREES_PER_KM
    assert (code, lon.min(), lon.max()) == ("R", pytest.approx(0, abs=0.01), pytest.approx(10, abs=0.01))
    assert page.context["unplaced"] == 0
    alone = viewer_client.get("/", {"within": "0.03,-1,0.06,1"}).context["map"]
    assert (alone["points"], len(alone["basins"])) == ([], 1)
