import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import DAY_MIN, Flag, Series
from rainportal.gauges.editing import corrections, undoing
from rainportal.gauges.models import Change, Group
from rainportal.runs.fits import adoption, comparison, history
from rainportal.runs.fits.design_values import design_values, latest_fits
from rainportal.runs.inputs import run_key, run_keys
from rainportal.runs.models import Schedule
from rainportal.runs.recalculation import changes, staleness
from rainportal.runs.worker import verification_requests
from tests.analysis.frequency.records import gumbel_depths, imported, one_storm_a_year
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db

DEPTHS_MM = gumbel_depths(15)
GUMBEL = {"distribution": "gumbel", "durations": [DAY_MIN]}


def daily(code="A"):
    return add_station(code, one_storm_a_year(DEPTHS_MM, step_min=DAY_MIN))


def write(code, day, *depths_mm):
    add_station(code, Series.of(np.datetime64(day, "m"), DAY_MIN, depths_mm), conflict="replace")


def depth_mm(run):
    rows = run.result["quantiles"]
    return next(r["depth_mm"] for r in rows if (r["duration_min"], r["return_period"]) == (DAY_MIN, 100))


def value(station):
    return design_values("frequency", DAY_MIN, 100).get(station.pk)


def test_keys_made_in_bulk_are_the_keys_of_runs():
    parameters = {"b": [1.5, None], "a": "高梁"}
    assert run_keys("kind", [7], parameters) == {7: run_key("kind", [7], parameters)}


def test_a_trial_or_a_fit_made_inside_another_run_does_not_pass_for_the_latest():
    station = daily()
    done("design-risk", station, **GUMBEL)
    assert value(station) is None

    trial = done("frequency", station, years="1981-1992")
    assert (value(station).latest_run_id, value(station).trial) == (trial.pk, True)

    usual = done("frequency", station)
    done("frequency", station, years="1983-1995")
    done("design-risk", station, distribution="gev", durations=[DAY_MIN])
    found = value(station)
    assert (found.latest_run_id, found.latest_mm, found.choices) == (usual.pk, depth_mm(usual), "default")


def test_a_groups_schedule_says_which_fit_is_the_latest():
    station, other = daily(), daily("B")
    fits = {
        (one.code, name): done("frequency", one, distribution=name).pk
        for one in (station, other)
        for name in ("gumbel", "gev", "auto")
    }
    Schedule.objects.create(name="all").steps.create(kind="frequency", parameters={"distribution": "gev"})
    group = Group.objects.create(name="north")
    group.stations.add(station)
    north = Schedule.objects.create(name="north", group=group)
    north.steps.create(kind="frequency", parameters={"no_such": 1})
    north.steps.create(kind="frequency", parameters={"distribution": "gumbel"})
    found = {pk: (fit.run_id, fit.choices) for pk, fit in latest_fits("frequency").items()}
    assert found == {
        station.pk: (fits["A", "gumbel"], "scheduled"),
        other.pk: (fits["B", "gev"], "scheduled"),
    }


def test_the_latest_is_set_against_the_adopted(settings, django_assert_max_num_queries):
    station = daily()
    official = done("frequency", station, **GUMBEL)
    adoption.adopt(station, official, "agreed", "chief")
    write("A", "1985-07-15", 400)
    staleness.refresh()
    assert value(station).stale and not value(station).moved

    later = done("frequency", station, **GUMBEL)
    for code in "BCDEFG":
        done("frequency", add_station(code, maxima=imported(DEPTHS_MM)), **GUMBEL)
    with django_assert_max_num_queries(9):
        found = value(station)
    assert (found.adopted_mm, found.latest_mm, found.stale) == (depth_mm(official), depth_mm(later), False)
    assert found.change == pytest.approx(depth_mm(later) / depth_mm(official) - 1) and found.moved
    settings.MOVED_SHARE = found.change + 0.01
    assert not found.moved
    assert design_values("frequency", 60, 100)[station.pk].latest_mm is None


def test_a_design_value_is_current_then_unchecked_then_stale_as_its_standing_is():
    station = daily()
    fit = done("frequency", station, **GUMBEL)
    staleness.refresh()
    assert (value(station).unchecked, value(station).stale) == (False, False)
    write("A", "1985-07-15", 400)
    changes.notice()
    assert (value(station).unchecked, value(station).stale) == (True, False)
    staleness.refresh()
    assert value(station).unchecked is False
    assert str(value(station).stale_reason) == str(staleness.of(fit).reason) != "None"


def test_adoptions_supersede_one_another_and_stay_on_record():
    station, other = daily(), daily("B")
    first, second = (done("frequency", station, **GUMBEL, climate_factor=factor) for factor in (1, 1.1))
    adoption.adopt(station, first, "one", "chief")
    for where, run, note, cause in (
        (station, first, "again", "already the adopted"),
        (station, second, " ", "Say why"),
        (other, second, "wrong station", "no parameter set for B"),
    ):
        with pytest.raises(InputError, match=cause):
            adoption.adopt(where, run, note, "chief")
    adoption.adopt(station, second, "two", "chief")
    found = history.of(station)
    assert [(one.note, one.superseded_at is None, mm) for one, mm in found.adoptions] == [
        ("two", True, pytest.approx(1.1 * depth_mm(first))),
        ("one", False, depth_mm(first)),
    ]
    assert [(fit.run_id, fit.adopted, fit.latest) for fit in found.fits] == [
        (second.pk, True, True),
        (first.pk, False, False),
    ]


def test_a_comparison_names_the_years_the_values_and_the_changes_between_two_fits():
    station = daily()
    write("A", "1982-01-01", 1)
    before = done("frequency", station, **GUMBEL)
    edit = corrections.Edit(np.datetime64("1985-07-15"), corrections.Value(400, Flag.ESTIMATED))
    corrections.correct(station, DAY_MIN, [edit], "chief", "the chart says so")
    write("A", "1990-01-01", 7)
    undoing.undo(Change.objects.first(), "chief", "")
    add_station("A", one_storm_a_year([77], 1996, DAY_MIN), maxima=imported([55], first_year=1970))
    between = list(Change.objects.all()[:4])
    after = done("frequency", station, **GUMBEL, climate_factor=1.1)
    write("A", "1985-01-01", 2)

    found = comparison.compare(station, after, before)
    assert (found.before, found.after) == (before, after)
    assert [(y.year, y.added, y.changed, y.removed) for y in found.data.years] == [
        (1985, 0, 1, 0),
        (1996, 366, 0, 0),
    ]
    assert [(str(v.stamp), v.before_mm, v.after_mm, v.after_flag) for v in found.data.values] == [
        ("1985-07-15", DEPTHS_MM[4], 400, Flag.ESTIMATED)
    ]
    assert list(found.data.changes) == between
    assert [(m.year, m.before_mm, m.after_mm) for m in found.data.imported_maxima] == [(1970, None, 55)]
    assert [(m.year, m.after_mm) for m in found.sample] == [(1970, 55), (1985, 400), (1996, 77)]
    assert [(p.name, p.before, p.after) for p in found.parameters] == [("climate_factor", 1, 1.1)]
    (hundred,) = [depth for depth in found.depths if depth.return_period == 100]
    assert (hundred.before_mm, hundred.after_mm) == (depth_mm(before), depth_mm(after))
    assert ("years", 15, 17) in [(one.name, one.before, one.after) for one in found.fitted]


def test_a_year_that_was_taken_back_is_traced_to_its_undo():
    station = daily()
    add_station("A", one_storm_a_year([77], 1996, DAY_MIN))
    before = done("frequency", station, **GUMBEL)
    undo = undoing.undo(Change.objects.first(), "chief", "")
    found = comparison.compare(station, before, done("frequency", station, **GUMBEL))
    assert [(year.year, year.removed) for year in found.data.years] == [(1996, 366)]
    assert list(found.data.changes) == [undo]


def test_a_worker_verifies_a_run_and_reports_a_difference(monkeypatch):
    run = done("frequency", daily(), **GUMBEL)
    write("A", "1985-07-15", 400)
    request = verification_requests.ask(run, "test")
    assert verification_requests.ask(run, "test") == request and request.same is None
    verification_requests.carry_out(request.pk)
    assert run.verifications.get().same is True

    monkeypatch.setattr("rainportal.runs.results.result_of", lambda context, outcome: {})
    verification_requests.carry_out(verification_requests.ask(run, "test").pk)
    assert run.verifications.first().same is False and "climate_factor" in str(
        run.verifications.first().texts[0]
    )
