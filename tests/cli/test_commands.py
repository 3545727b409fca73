import csv
import gzip
import os
import sys

import pytest
from django.core.management import CommandError
from python_calamine import CalamineWorkbook

from rainportal.gauges.models import Block, Change, SourceFile, Station
from rainportal.runs.models import Run
from tests.builders import command, command_json

pytestmark = pytest.mark.django_db

TABLE = "time,mm\n2020-01-01T01:00,1.5\n2020-01-01T02:00,\n2020-01-01T03:00,0.0\n2020-01-01T04:00,4.0\n"


@pytest.fixture
def file(tmp_path):
    def file(name, text=TABLE):
        (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
        return tmp_path / name

    return file


def test_import_reports_each_series_and_series_prints_it_back(file):
    (report,) = command_json("import", file("kobe.csv.gz"))
    assert {
        "station": "kobe",
        "step_min": 60,
        "first": "2020-01-01T01:00",
        "last": "2020-01-01T04:00",
        "values": 4,
        "missing": 1,
        "total_mm": 5.5,
        "max_mm": 4,
        "added": 3,
        "changed": 0,
    }.items() <= report.items()
    assert command("series", "kobe") == TABLE
    assert command("series", "kobe", "--step", 120) == "time,mm\n2020-01-01T02:00,\n2020-01-01T04:00,4.0\n"
    with pytest.raises(CommandError, match="no record that sums to 10 minutes"):
        command("series", "kobe", "--step", 10)


def test_a_series_goes_out_as_a_workbook_with_its_gap_empty(file, tmp_path):
    command("import", file("kobe.csv"))
    command("series", "kobe", "--format", "xlsx", "-o", tmp_path / "kobe.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "kobe.xlsx").get_sheet_by_index(0).to_python()
    assert [(time.hour, depth) for time, depth in rows[1:]] == [(1, 1.5), (2, ""), (3, 0), (4, 4)]


def test_the_original_file_is_kept_with_who_and_why(file):
    command("import", file("a.csv"), "--station", "B", "--set", "reason=from the archive")
    change = Change.objects.get()
    assert (change.source.data, change.reason, change.stations.get().code) == (
        TABLE.encode(),
        "from the archive",
        "B",
    )
    assert "command line" in change.author


def test_a_dry_run_stores_nothing(file):
    assert command_json("import", file("a.csv"), "--dry-run")[0]["added"] == 3
    assert not any(model.objects.exists() for model in (Station, SourceFile, Change, Run))


def test_a_bad_file_is_named_with_its_line_and_does_not_stop_the_next(file, tmp_path):
    with pytest.raises(CommandError, match=r"(?s)bad.csv.*Line 5.*nowhere.csv cannot be read"):
        command(
            "import",
            file("bad.csv", TABLE.replace("4.0", "four")),
            tmp_path / "nowhere.csv",
            file("good.csv"),
        )
    assert [station.code for station in Station.objects.all()] == ["good"]


def test_undo_takes_an_import_back(file):
    command("import", file("a.csv"))
    command("undo", Change.objects.get().pk, "--reason", "wrong station")
    assert command_json("stations")[0]["series"] == []
    assert "wrong station" in command("undo")


def test_a_table_creates_and_updates_stations_and_a_bad_row_changes_none(file):
    command(
        "stations", file("s.csv", "no,title,lat,lon\n1,高梁,34.8,133.6\n"), "--set", "code=no", "name=title"
    )
    command("stations", file("s.csv", "code,name,lat,lon\n1,,35.5,133.6\n2,b,,\n"))
    with pytest.raises(CommandError, match="Line 3"):
        command("stations", file("s.csv", "code,lat,lon\n1,10,10\n3,99,10\n"))
    assert [(s["code"], s["name"], s["lat"]) for s in command_json("stations")] == [
        ("1", "高梁", 35.5),
        ("2", "b", None),
    ]


def test_run_works_with_no_worker_and_runs_and_show_find_it():
    (run,) = command_json("run", "design-risk", "--set", "life_years=30", "--set", "risk=0.1")
    assert (run["status"], round(run["result"]["return_period"], 3)) == ("done", 285.237)
    assert command_json("runs") == command_json("show", run["id"]) == [run]
    assert "285" in command("show", run["id"])


def test_one_failure_does_not_stop_a_batch_and_the_exit_says_why(file):
    command("import", file("a.csv"), file("b.csv"))
    with pytest.raises(CommandError, match=r"(?s)2 of 2 runs gave no result.*too short"):
        command("run", "frequency", "--all")
    assert [run["status"] for run in command_json("runs", "--station", "b", "--kind", "frequency")] == [
        "failed"
    ]


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        (["run", "magic"], "no kind of run called “magic”"),
        (["run", "frequency", "--station", "X"], "No station has the code or name “X”"),
        (["run", "frequency", "--group", "X"], "No group is named"),
        (["run", "frequency", "--all"], "No station has data"),
        (["run", "design-risk", "--set", "risk"], "NAME=VALUE"),
        (["show", "99999999999999999999"], "There is no run"),
    ],
)
def test_mistakes_get_a_sentence(arguments, sentence):
    with pytest.raises(CommandError, match=sentence):
        command(*arguments)


def test_the_sample_says_that_it_is_synthetic_and_one_command_removes_it(file):
    command("import", file("mine.csv"))
    command("sample", "load")
    (run,) = command_json("run", "design-storm", "--station", "SAMPLE-02")
    assert "synthetic" in [warning["code"] for warning in run["warnings"]]
    with pytest.raises(CommandError, match="Synthetic and real"):
        command("run", "regional", "--all")
    command("sample", "remove")
    assert [station["code"] for station in command_json("stations")] == ["mine"]
    assert (Block.objects.count(), Change.objects.count()) == (1, 1)
    assert not Run.objects.filter(status="done").exists()


@pytest.mark.realdata
def test_the_takahashi_downloads_are_one_series_too_short_to_fit(real_data):
    command("import", *sorted((real_data / "jma" / "takahashi").iterdir()))
    depths = [row["mm"] for row in csv.DictReader(command("series", "高梁").splitlines())]
    assert (sum(float(depth or 0) for depth in depths), depths.count("")) == (8462.5, 52)
    for kind in ("frequency", "storm-fit", "design-storm"):
        with pytest.raises(CommandError, match="too short"):
            command("run", kind, "--station", "高梁")


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such a name.")
def test_files_whose_names_are_not_utf8_are_imported_and_kept_apart(file):
    paths = [file(os.fsdecode(name.encode("cp932"))) for name in ("高梁.csv", "高松.csv")]
    assert [report["added"] for report in command_json("import", *paths)] == [3, 3]
    assert Station.objects.count() == SourceFile.objects.count() == 2


def test_an_argument_that_is_not_utf8_is_refused_with_a_sentence():
    with pytest.raises(CommandError, match="broken character"):
        command("series", "\udc8d\udc82")


def test_a_limit_beyond_any_count_is_no_limit(file):
    command("import", file("kobe.csv"))
    assert [run["kind"] for run in command_json("runs", "--limit", 10**30)] == ["quality"]
