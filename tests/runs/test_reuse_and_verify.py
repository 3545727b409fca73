import pytest
from django.core.management import CommandError, call_command
from django.db.models import ProtectedError

from analysis.messages import InputError
from analysis.series import Series
from rainportal.gauges.editing import removal
from rainportal.runs.inputs import run_key, run_keys
from rainportal.runs.kinds import Outcome
from rainportal.runs.models import Adoption
from tests.builders import add_station, command, done, run_kind
from tests.runs import toys


def hours(*depths):
    return Series.of("2020-01-01", 60, depths)


@pytest.fixture
def station(toy):
    return add_station("A", hours(1, 2), lat=35, lon=135)


def fit_under(station, **parameters):
    return done("toy-double", station, **parameters).fits("toy-total")[0]


def test_a_needed_fit_is_made_in_the_same_task_and_named_in_the_result(station):
    run = done("toy-double", station)
    (fit,) = run.fits("toy-total")
    assert (run.result["total_mm"], fit.made_for) == (6, run)
    assert [row["id"] for row in run.result["parameter_sets_used"]] == [fit.parameter_sets.get().pk]


def test_a_fit_that_cannot_be_made_fails_the_run_in_its_words(station):
    assert str(run_kind("toy-double", station, mood="refuse").cause) == "Too little rain at A."


def test_a_fit_is_reused_only_where_parameters_data_and_version_all_match(station, toy):
    fits = [done("toy-total", station)]
    assert fit_under(station) == fits[0]
    fits.append(fit_under(station, factor=2))
    add_station("A", hours(1, 2, 4))
    fits.append(fit_under(station))
    toy("toy-total", toys.total, version=2)
    fits.append(fit_under(station))
    assert len(set(fits)) == 4
    add_station("A", Series.of("2020-01-01", 60, [1, 2]))
    assert fit_under(station) == fits[-1]


def test_a_new_or_changed_neighbour_calls_for_a_new_fit(station):
    assert fit_under(station, within_km=50).result["total_mm"] == 3
    add_station("near", hours(10), lat=35.4, lon=135)
    add_station("far", hours(100), lat=35.5, lon=135)
    add_station("made up", hours(1000), lat=35, lon=135, synthetic=True)
    add_station("nowhere", hours(10000))
    assert fit_under(station, within_km=50).result["total_mm"] == 13
    neighbour = add_station("near", hours(10, 10))
    assert fit_under(station, within_km=50).result["total_mm"] == 23
    with pytest.raises(ProtectedError):
        removal.delete_with_observations([neighbour])


def test_the_adopted_fit_is_used_when_asked_for(station, toy):
    toy("toy-official", lambda context, _: Outcome(context.adopted("toy-total", context.gauge).result))
    assert "has been adopted for A" in str(run_kind("toy-official", station).cause)
    Adoption.objects.create(station=station, kind="toy-total", run=done("toy-total", station, factor=10))
    done("toy-total", station)
    run = done("toy-official", station)
    assert run.result["total_mm"] == 30
    Adoption.objects.all().delete()
    assert command("verify", run.pk).count("the same") == 2


def test_a_run_verifies_after_its_data_and_neighbours_have_changed(station):
    add_station("B", hours(10), lat=35.1, lon=135)
    run = done("toy-double", station, within_km=50)
    add_station("A", hours(7, 7, 7), conflict="replace")
    add_station("B", hours(10, 5))
    add_station("C", hours(1), lat=35, lon=135)
    assert command("verify", run.pk).count("the same") == 2


def test_verify_shows_a_difference_and_says_that_the_method_changed(station, toy, capsys):
    run = done("toy-total", station)
    toy(
        "toy-total", lambda context, p: toys.total(context, p.model_copy(update={"factor": 1.001})), version=2
    )
    with pytest.raises(CommandError, match="does not come out as it was stored"):
        call_command("verify", run.pk)
    printed = capsys.readouterr().out
    assert "result.total_mm was 3.0, and is now 3.00" in printed
    assert "was version 1" in printed
    assert "probably a correction" in printed


def test_an_old_run_and_its_fit_are_verified_with_their_own_versions(station, toy):
    def improved(context, parameters):
        factor = 1 if context.method_version < 2 else 10
        return toys.total(context, parameters.model_copy(update={"factor": factor}))

    old = done("toy-double", station)
    toy("toy-total", improved, version=2)
    new = done("toy-double", station)
    assert (new.result["total_mm"], done("toy-total", station).result["total_mm"]) == (60, 30)
    printed = command("verify", old.pk)
    assert (printed.count("the same"), printed.count("repeated with its own version")) == (2, 1)
    assert "version" not in command("verify", new.pk)


def test_a_fit_that_failed_fails_again_under_the_version_of_that_time(station, toy):
    def refuses_in_version_2(context, parameters):
        mood = "refuse" if context.method_version == 2 else "good"
        return toys.total(context, parameters.model_copy(update={"mood": mood}))

    def carries_on(context, parameters):
        try:
            return toys.double(context, parameters)
        except InputError as error:
            return Outcome({"total_mm": None, "why": str(error)})

    toy("toy-total", refuses_in_version_2, version=2)
    toy("toy-user", carries_on)
    run = done("toy-user", station)
    toy("toy-total", refuses_in_version_2, version=3)
    assert "the same" in command("verify", run.pk)


def test_a_fit_that_found_nothing_adopted_is_not_reused_once_something_is(station, toy):
    def official_or_none(context, _):
        try:
            return Outcome({"total_mm": context.adopted("toy-total", context.gauge).result["total_mm"]})
        except InputError:
            return Outcome({"total_mm": None})

    toy("toy-official", official_or_none)
    toy(
        "toy-user",
        lambda context, _: Outcome({"total_mm": context.need("toy-official", {}).result["total_mm"]}),
    )
    assert done("toy-user", station).result["total_mm"] is None
    Adoption.objects.create(station=station, kind="toy-total", run=done("toy-total", station, factor=10))
    assert done("toy-user", station).result["total_mm"] == 30


def test_a_parameter_that_is_added_later_and_left_empty_keeps_the_key():
    assert run_key("kind", [2, 1], {"a": 1}) == run_key("kind", [1, 2], {"new": None, "a": 1})
    assert (
        run_key("kind", [1], {"a": 1}) == run_keys("kind", [1], {"a": 1})[1] != run_key("kind", [1], {"a": 2})
    )
