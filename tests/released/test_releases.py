"""Today's code against each folder here, which `python -m tools.release` recorded from a released commit.

Never record a folder again to make a test pass: it stands for installations and scripts that exist.
"""

from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.system.databases import new_database
from tools.release import interfaces, jobs, observed

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob(f"*/{jobs.NAMES}"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def then(release):
    return jobs.read(release / jobs.OBSERVED)


@pytest.fixture(scope="module")
def migrated(release, embedded_services):
    with new_database() as url:
        return jobs.run_job("migrate", release, environment={"DATABASE_URL": url})


@pytest.fixture(scope="module")
def restored(release, embedded_services):
    with new_database() as url:
        return jobs.run_job("restore", release, environment={"DATABASE_URL": url})


def differences(then, now, place="", agree=lambda then, now: then == now):
    """What was recorded and is now absent or otherwise. What has been added is no difference."""
    if isinstance(now, dict) and observed.FAULT in now:
        return [f"{place}: {now[observed.FAULT]}"]
    if isinstance(then, dict) and isinstance(now, dict):
        return [
            line for key in then for line in differences(then[key], now.get(key), f"{place} {key}", agree)
        ]
    return [] if agree(then, now) else [f"{place} was {then}, and is now {now}"]


def shows_no_less(then, now):
    """A page keeps its language, and may gain tables, figures and facts."""
    return now >= then if isinstance(then, int) and isinstance(now, int) else now == then


def assert_none(faults):
    assert not faults, "\n".join(faults)


def test_the_first_release_is_among_those_guarded():
    assert "69bef25" in [folder.name for folder in RELEASES]


def test_every_public_name_imports_with_its_members_and_arguments(release):
    assert_none(jobs.run_job("check_names", release))


@pytest.mark.parametrize("part", ["command", "import option", "route", "kind", "task", "api"])
def test_nothing_that_was_offered_is_gone(release, migrated, part):
    offered = jobs.read(release / jobs.INTERFACES)
    offered = {
        path: required for path, required in offered.items() if path.startswith(part + interfaces.STEP)
    }
    assert offered
    assert_none(interfaces.faults(offered, migrated["interfaces"]))


@pytest.mark.parametrize("part", ["columns", "series", "runs"])
def test_the_migrated_database_holds_what_it_held(then, migrated, part):
    assert then[part]
    assert_none(differences(then[part], migrated[part]))


def test_every_page_opens_in_both_languages(then, migrated):
    assert {f"/runs/{run_id}/" for run_id in then["runs"]} <= set(then["pages"])
    assert_none(differences(then["pages"], migrated["pages"], agree=shows_no_less))


def test_every_run_has_its_report(then, migrated):
    reports = {path: seen for path, seen in then["exports"].items() if "/report/" in path}
    assert len(reports) == len(then["runs"])
    assert_none(differences(reports, migrated["exports"], agree=shows_no_less))


@pytest.mark.long
def test_every_chart_of_every_report_is_drawn(release, then, embedded_services):
    with new_database() as url:
        drawn = jobs.run_job("draw_reports", release, environment={"DATABASE_URL": url})
    reports = {path: seen for path, seen in then["exports"].items() if "/report/" in path}
    assert_none(differences(reports, drawn, agree=shows_no_less))


def test_every_export_has_the_same_numbers(then, migrated):
    files = {path: seen for path, seen in then["exports"].items() if "/report/" not in path}
    if not find_spec("hecdss"):
        files = {path: seen for path, seen in files.items() if not observed.is_dss(path)}
    simulation = next(run_id for run_id, run in then["runs"].items() if run["kind"] == "simulation")
    assert set(files[f"/runs/{simulation}/export/csv/"]) >= {"year", "month", "day", "depth_mm"}
    assert_none(differences(files, migrated["exports"]))


def test_every_run_verifies_as_the_same(then, migrated):
    repeatable = {run_id: "the same" for run_id, run in then["runs"].items() if run["kind"] != "upload"}
    assert repeatable
    assert_none(differences(repeatable, migrated["verified"]))


@pytest.mark.parametrize("part", ["columns", "series", "runs"])
def test_the_restored_backup_holds_what_it_held(then, restored, part):
    assert_none(differences(then[part], restored[part]))


def test_an_old_password_opens_the_restored_pages(then, restored):
    assert restored["signs_in"]
    pages = {path: then["pages"][path] for path in restored["pages"]}
    assert_none(differences(pages, restored["pages"], agree=shows_no_less))
