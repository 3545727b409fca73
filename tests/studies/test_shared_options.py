"""Options that serve several files need not apply to each."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.utils import translation

from analysis.messages import InputError
from rainportal.formats.options import ReadOptions
from rainportal.formats.shared_options import read_one_of_many
from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import undoing
from rainportal.gauges.models import Change, ImportPreset, SourceFile, StoredOffer
from rainportal.runs.models import Run
from rainportal.runs.output.labels import in_labels
from rainportal.runs.worker import execution
from rainportal.studies.upload.compute import UploadParameters
from tests.api.caller import Caller
from tests.builders import command, done
from tests.formats.files import lines, zipped

pytestmark = pytest.mark.django_db

FILES = {
    "hours.csv": "time,rain (mm)\n2020-01-01 01:00,1\n2020-01-01 02:00,2\n2020-01-01 03:00,4\n",
    "years.csv": "station,year,60 min\n47588,2001,30\n47588,2002,41\n",
}
OPTIONS = {"stamp": "start", "sliding": ["all"]}


@pytest.fixture
def paths(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    # The first release saved the year too.
    ImportPreset.objects.create(name="office", options=OPTIONS | {"year": 2006})
    return [tmp_path / name for name in FILES]


@pytest.mark.parametrize("way", ["upload", "command", "preset", "folder"])
def test_each_file_takes_the_options_that_apply_to_it(way, paths, django_user_model):
    if way == "upload":
        django_user_model.objects.create_superuser("test")
        files = [SourceFile.objects.keep(path.name, path.read_bytes()).pk for path in paths]
        run = done("upload", files=files, analyse=False, **OPTIONS)
        said = [w["message"] for w in run.warnings if w["code"] == "options_unused"]
        assert [line.split()[-1] for line in said] == ["sliding.", "stamp."]
    elif way == "command":
        command("import", *paths, "--set", "stamp=start", "--set", "sliding=all")
    elif way == "preset":
        for path in paths:
            command("import", path, "--preset", "office")
    else:
        command("watch", paths[0].parent, "--preset", "office", "--once", "--settle", 0)
    assert str(snapshot.current(stations.find("hours")).series(60).start) == "2020-01-01T01:00"
    maxima = snapshot.current(stations.find("47588")).maxima()
    assert [(one.depth_mm, one.step_min) for one in maxima] == [(30, None), (41, None)]


def test_one_file_still_refuses_an_option_given_for_it_alone(paths):
    with pytest.raises(CommandError, match="Leave out sliding"):
        command("import", paths[0], "--set", "sliding=all")


@pytest.mark.parametrize("preset", [False, True])
def test_an_option_that_no_file_uses_stores_nothing(preset, paths):
    arguments = [paths[0], "--preset", "office"] if preset else [*paths, "--set", "sliding=all"]
    with pytest.raises(CommandError, match="None of the files has a use for sheet"):
        command("import", *arguments, "--set", "sheet=rain")
    assert not Change.objects.exists()


def sent(client, paths, **fields):
    files = [SimpleUploadedFile(path.name, path.read_bytes()) for path in paths]
    response = client.post("/api/v1/uploads", {"files": files, **fields})
    execution.execute(run_id := response.json()["id"])
    return Run.objects.get(pk=run_id)


def test_an_upload_refuses_its_own_idle_option_but_not_a_saved_one(paths, admin_user):
    client = Caller(admin_user).client
    refused = sent(client, paths, options='{"sheet": "rain", "sliding": ["all"]}')
    assert "None of the files has a use for sheet" in str(refused.cause)
    assert not Change.objects.exists()
    run = sent(client, paths[:1], preset="office", options='{"analyse": false}')
    said = {warning["code"]: warning["message"] for warning in run.warnings}
    assert "year=2006" in said["preset_one_off"]
    assert said["options_unused"].endswith("sliding.")


UNHEADED = lines("999999920200601123" + "000012 " * 24).encode()
DWD = lines("STATIONS_ID;MESS_DATUM;R1;RS_IND", "44;2020060101;0.5;1").encode()


@pytest.mark.parametrize(
    ("data", "option", "value"),
    [
        *(
            (DWD, *pair)
            for pair in [("column", "RS_IND"), ("column", "4"), ("rows", "45"), ("rows", "RS_IND:0")]
        ),
        (UNHEADED, "column", "6"),
        (lines("年,最大日降水量", "1990,80", "1991,90").encode(), "jma_network", "amedas"),
        (
            zipped({"a.txt": UNHEADED, "b.csv": "date,Hill,Dale\n2020-06-01,1,2\n2020-06-02,0,4\n"}),
            "column",
            "Dale",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "file",
)
def test_an_option_that_speaks_of_a_file_is_never_passed_over(data, option, value):
    with pytest.raises(InputError, match=f"Leave out {option}"):
        read_one_of_many("sent", data, ReadOptions(**{option: value}))


def test_a_heading_is_not_meant_for_a_format_that_has_none():
    assert read_one_of_many("sent", UNHEADED, ReadOptions(column="Dale"))[1] == {"column"}


@pytest.mark.parametrize("way", ["import", "watch"])
def test_one_off_answers_of_an_old_preset_are_kept_but_not_applied(way, tmp_path):
    old = {"year": 2006, "conflict": "replace", "unit": "mm"}
    ImportPreset.objects.create(name="old", options=old)
    (first := tmp_path / "hours.csv").write_text(FILES["hours.csv"])
    command("import", first)
    first.write_text(FILES["hours.csv"].replace(",4", ",40"))
    (tmp_path / "days.csv").write_text("month,day,rain\n6,1,5\n6,2,0\n")
    log = io.StringIO()
    if way == "watch":
        call_command("watch", tmp_path, "--preset", "old", "--once", "--settle", 0, stderr=log)
        assert "conflict=replace" in (tmp_path / "failed" / "hours.csv.reason.txt").read_text()
    else:
        with pytest.raises(CommandError, match=r"(?s)days\.csv.*year.*hours\.csv.*differ"):
            call_command("import", *sorted(tmp_path.glob("*.csv")), "--preset", "old", stderr=log)
    assert "not applied" in log.getvalue()
    assert (Change.objects.count(), ImportPreset.objects.get().options) == (1, old)


def test_an_undo_reads_an_old_file_without_the_options_that_it_never_used(paths):
    longer = paths[0].with_name("longer.csv")
    longer.write_text(FILES["hours.csv"] + "2020-01-01 04:00,8\n")
    command("import", paths[0], longer, "--station", "A")
    StoredOffer.objects.all().delete()
    Change.objects.update(options={"station": "A", "sliding": ["all"]})
    undoing.undo(Change.objects.earliest("id"), "test", "Sent twice")
    assert snapshot.current(stations.find("A")).series(60).total_mm == 15


def test_advice_on_a_page_keeps_what_must_be_typed():
    advice = "reset_at=09:00, reset_at=none, unit=mm/h or cumulative=true."
    assert in_labels(UploadParameters, advice) == (
        "“Running total is cleared at: 09:00”, “Running total is cleared at: none”, "
        "“Unit: Intensity in mm/h” or “Values are a running total: yes”."
    )
    with translation.override("ja"):
        assert "none" in in_labels(UploadParameters, "reset_at=none")
