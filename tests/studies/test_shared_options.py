"""Options that serve several files need not apply to each."""

import pytest
from django.core.management import CommandError

from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import undoing
from rainportal.gauges.models import Change, ImportPreset, SourceFile, StoredOffer
from tests.builders import command, done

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


def test_an_undo_reads_an_old_file_without_the_options_that_it_never_used(paths):
    longer = paths[0].with_name("longer.csv")
    longer.write_text(FILES["hours.csv"] + "2020-01-01 04:00,8\n")
    command("import", paths[0], longer, "--station", "A")
    StoredOffer.objects.all().delete()
    Change.objects.update(options={"station": "A", "sliding": ["all"]})
    undoing.undo(Change.objects.earliest("id"), "test", "Sent twice")
    assert snapshot.current(stations.find("A")).series(60).total_mm == 15
