import os
import sys
from pathlib import Path

import pytest
from django.core.management import CommandError
from django.db import OperationalError

from analysis.messages import InputError
from rainportal.gauges.models import Change, ImportPreset, Station
from rainportal.runs.models import Run
from rainportal.studies.upload import file_import, watched_folder
from rainportal.studies.upload.file_import import ImportOptions
from rainportal.studies.upload.watched_folder import WatchedFolder
from tests.builders import command

pytestmark = pytest.mark.django_db


def table(*depths, day=1):
    return "time,A\n" + "".join(f"2020-01-{day:02} {hour:02}:00,{mm}\n" for hour, mm in enumerate(depths, 1))


def sweep(folder, **options):
    return WatchedFolder(folder, 0, print).sweep(ImportOptions(**options))


def files(folder):
    found = (path for path in folder.rglob("[!.]*") if path.is_file())
    return sorted(f"{path.relative_to(folder).parts[0]}:{path.name}" for path in found)


def stored():
    return [line.split(",")[1] for line in command("series", "A").splitlines()[1:] if not line.endswith(",")]


def test_files_are_imported_or_set_aside_with_the_reason(tmp_path):
    (tmp_path / "good.csv").write_text(table(1, 2, 3))
    (tmp_path / "bad.csv").write_text(table(1, "lots", 3, day=2))
    (tmp_path / "later.csv.part").write_text(table(4, 5, 6, day=3))
    ImportPreset.objects.create(name="logger", options={"unit": "0.1mm"})
    command("watch", tmp_path, "--once", "--settle", 0, "--preset", "logger")
    assert files(tmp_path) == [
        "failed:bad.csv",
        "failed:bad.csv.reason.txt",
        "imported:good.csv",
        "later.csv.part:later.csv.part",
    ]
    assert "lots" in (tmp_path / "failed/bad.csv.reason.txt").read_text()
    assert list(map(float, stored())) == [0.1, 0.2, 0.3]
    assert "watched folder" in Change.objects.get().author
    assert Run.objects.get().kind == "quality"


def test_a_file_waits_until_it_has_stopped_changing(tmp_path, monkeypatch):
    folder, path = WatchedFolder(tmp_path, 5, print), tmp_path / "a.csv"

    def waiting_at(seconds):
        with monkeypatch.context() as patch:
            patch.setattr(watched_folder.time, "monotonic", lambda: seconds)
            return folder.sweep(ImportOptions())

    path.write_text(table(1, 2))
    assert waiting_at(0) == 1
    path.write_text(table(1, 2, 3))
    assert [waiting_at(seconds) for seconds in (6, 10, 11)] == [1, 1, 0]
    assert len(stored()) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="needs file leases")
def test_a_file_waits_while_its_writer_has_it_open(tmp_path):
    with (tmp_path / "a.csv").open("w") as file:
        file.write(table(1, 2, 3))
        file.flush()
        assert sweep(tmp_path) == 1
    assert sweep(tmp_path) == 0


def test_one_name_may_bring_file_after_file_and_each_is_kept(tmp_path):
    for day in (1, 2, 2):
        (tmp_path / "latest.csv").write_text(table(1, 2, 3, day=day))
        sweep(tmp_path)
    assert files(tmp_path) == ["imported:latest.2.csv", "imported:latest.3.csv", "imported:latest.csv"]
    assert (Change.objects.count(), len(stored())) == (2, 6)


def test_a_crash_after_the_commit_does_not_import_the_file_again(tmp_path):
    (tmp_path / "a.csv").write_text(table(1, 2, 3))
    sweep(tmp_path, conflict="replace")
    next(tmp_path.glob("imported/*/a.csv")).rename(tmp_path / "importing/a.csv")
    file_import.import_file(
        "b.csv", table(7, 8, 9).encode(), ImportOptions(conflict="replace"), "ana (command line)"
    )
    sweep(tmp_path, conflict="replace")
    assert (files(tmp_path), list(map(float, stored()))) == (["imported:a.csv"], [7, 8, 9])


class Killed(BaseException):
    pass


@pytest.mark.parametrize(("fault", "place"), [(OperationalError, "imported"), (Killed, "failed")])
def test_an_outage_only_delays_a_file_and_one_that_keeps_killing_the_watcher_is_set_aside(
    tmp_path, monkeypatch, fault, place
):
    def fail(*_):
        raise fault

    (tmp_path / "a.csv").write_text(table(1, 2, 3))
    with monkeypatch.context() as patch:
        patch.setattr(file_import, "queue_checks", fail)
        for _ in range(watched_folder.MOST_ATTEMPTS):
            with pytest.raises(fault):
                sweep(tmp_path)
    assert (files(tmp_path), Change.objects.count()) == (["importing:a.csv"], 0)
    sweep(tmp_path)
    assert files(tmp_path)[0] == f"{place}:a.csv"


def test_odd_names_empty_files_and_links_do_not_stop_the_watcher(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    (tmp_path / "outside.csv").write_text(table(9, 9, 9, day=5))
    (folder / "link.csv").symlink_to(tmp_path / "outside.csv")
    (folder / ("e" * 251 + ".csv")).touch()
    (folder / Path(os.fsdecode("雨量.csv".encode("cp932")))).write_text(table(1, 2, 3))
    sweep(folder)
    assert [name.partition(":")[0] for name in files(folder)] == ["failed", "failed", "imported", "link.csv"]
    assert len(stored()) == 3


def test_a_folder_has_one_watcher_and_must_exist(tmp_path):
    with WatchedFolder(tmp_path, 0, print).claim(), pytest.raises(InputError, match="already watching"):
        WatchedFolder(tmp_path, 0, print).claim()
    with pytest.raises(CommandError, match="cannot be watched"):
        command("watch", tmp_path / "absent", "--once")


def test_files_with_shift_jis_names_do_not_share_a_station(tmp_path):
    for day, name in enumerate(("高梁.csv", "高松.csv"), 1):
        text = table(1, 2, 3, day=day).replace("time,A", "time,mm")
        (tmp_path / os.fsdecode(name.encode("cp932"))).write_text(text)
    sweep(tmp_path)
    assert {station.code for station in Station.objects.all()} == {"%8D%82%97%C0", "%8D%82%8F%BC"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_line_that_was_cut_short_waits_for_the_whole_file(tmp_path, capsys, encoding):
    whole = table(1, 2, 125.5)
    (tmp_path / "a.csv").write_text(whole.removesuffix("25.5\n"), encoding)
    sweep(tmp_path)
    assert list(map(float, stored())) == [1, 2]
    assert "no line end" in capsys.readouterr().out
    (tmp_path / "a.csv").write_text(whole, encoding)
    sweep(tmp_path)
    assert list(map(float, stored())) == [1, 2, 125.5]
