import dataclasses
import io
import zipfile

import numpy as np
import pytest
from django.db import IntegrityError, connection, transaction

from analysis.messages import InputError
from analysis.series import Series
from rainportal.backup.restoring import restore_backup
from rainportal.backup.writing import write_backup
from rainportal.runs import files, kinds, queue
from rainportal.runs.fits.staleness_check import StalenessCheck
from rainportal.runs.fits.verification import verify
from rainportal.runs.kinds import Export, Outcome, Stations
from rainportal.runs.models import ResultChunk, ResultFile, Run
from rainportal.runs.output import exports
from rainportal.runs.worker import execution
from rainportal.studies import simulation
from tests.builders import add_station, command, done, run_kind

NOISE = np.random.default_rng(0).bytes(2500)
GRID = np.array([[1.5, np.nan], [100, 1e6]])


@pytest.fixture
def leaving(toy, monkeypatch):
    """Registers toy-files, which leaves the files that a function returns."""
    monkeypatch.setattr(files, "CHUNK_BYTES", 1000)
    monkeypatch.setattr(queue, "send", lambda runs: None)

    def register(make, **more):
        toy("toy-files", lambda context, _: Outcome({"total_mm": 0}, files=make()), Stations.OPTIONAL, **more)

    return register


def differences(run):
    return [str(text) for verdict in verify(run) for text in verdict.differences]


def test_a_file_comes_back_whole_and_is_compressed_only_where_that_helps(leaving, tmp_path):
    leaving(
        lambda: {"a.bin": iter([bytes(999), b"", b"\0" + NOISE]), "empty": b""},
        exports={"bin": Export.of_file("a.bin"), "other": Export.of_file("other.bin")},
    )
    run = done("toy-files")
    assert (run.file("a.bin").read(), run.file("empty").read()) == (bytes(1000) + NOISE, b"")
    assert list(ResultChunk.objects.order_by("number").values_list("compressed", flat=True)) == [1, 0, 0, 0]
    with run.file("a.bin").open() as file:
        file.seek(-1700, io.SEEK_END)
        assert file.read(5000) == NOISE[-1700:]
    command("export", run.pk, "--format", "bin", "-o", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == bytes(1000) + NOISE
    with pytest.raises(InputError, match=r"has no file other\.bin"):
        exports.export(run, "other")


def test_a_run_that_fails_part_way_through_a_file_leaves_none_of_it(leaving):
    def broken():
        yield NOISE
        raise InputError("No more.")

    leaving(lambda: {"whole": NOISE, "broken": broken()})
    assert str(run_kind("toy-files").cause) == "No more."
    assert (ResultFile.objects.count(), ResultChunk.objects.count()) == (0, 0)


def test_a_generator_cannot_read_data_behind_the_runs_back(toy):
    def sneaky(context, _):
        return Outcome({}, files={"a": (gauge.series(60).depth_mm.tobytes() for gauge in context.gauges)})

    toy("toy-sneaky", sneaky)
    (run,) = queue.submit("toy-sneaky", [add_station("A", Series.of("2020-01-01", 60, [1]))], {}, "test")
    execution.execute(run.pk)
    assert "has not recorded" in Run.objects.get().traceback


def test_a_file_never_changes_and_goes_only_with_its_run(leaving):
    leaving(lambda: {"a": NOISE})
    run = done("toy-files")
    for model in (ResultFile, ResultChunk):
        with pytest.raises(IntegrityError, match="never changes"), transaction.atomic():
            model.objects.update(name="b")
        with pytest.raises(IntegrityError, match="never changes"), transaction.atomic():
            model.objects.all().delete()
            connection.check_constraints()
    run.delete()
    connection.check_constraints()
    assert not ResultChunk.objects.exists()


def zipped(text, year):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("storm.csv", (year, 1, 1, 0, 0, 0)), text)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "stored", "same", "other", "said"),
    [
        ("a.txt", b"1", b"1", b"2", "is not the same"),
        ("a.zip", zipped("1", 2000), zipped("1", 2001), zipped("2", 2000), "differs in storm.csv"),
        ("a.npz", *(files.pack_arrays({"mm": GRID * k}) for k in (1, 1 + 1e-8, 1 + 1e-5)), "differs in mm"),
        ("a.npz", *(files.pack_arrays({"year": [k]}) for k in (10**7, 10**7, 10**7 + 1)), "differs in year"),
        ("a.npz", *(files.pack_arrays(dict.fromkeys(k, 1)) for k in ("ab", "ba", "a")), "differs in b"),
        ("own", b"1.0", b"1.00000001", b"1.1", "differs in depth"),
    ],
    ids=range(6),
)
def test_verify_compares_files_by_their_values(leaving, name, stored, same, other, said):
    reader = {"own": lambda file: [("depth", np.array(float(file.read())))]}
    leaving(lambda: {name: stored}, file_values=reader)
    run = done("toy-files")
    leaving(lambda: {name: same, "added later": b""}, file_values=reader)
    assert differences(run) == []
    leaving(lambda: {name: other}, file_values=reader)
    assert differences(run) == [f"The file {name} {said}."]
    leaving(dict)
    assert differences(run) == [f"The method no longer makes the file {name}."]


def test_verify_finds_a_damaged_file(leaving):
    leaving(lambda: {"a": NOISE})
    run = done("toy-files")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
    ResultChunk.objects.filter(number=1).update(data=bytes(1000))
    assert "is damaged" in differences(run)[0]


def test_a_study_reads_the_file_of_a_fit_or_of_a_run_that_is_named(leaving, toy):
    def reading(find):
        return lambda context, p: Outcome(
            {"total_mm": find(context, p).file("g.npz").arrays("mm")["mm"][1, 0]}
        )

    leaving(lambda: {"g.npz": files.pack_arrays({"other": np.arange(999), "mm": GRID})})
    toy("toy-needs", reading(lambda context, _: context.need("toy-files", {})), Stations.NONE)
    toy("toy-names", reading(lambda context, p: context.named_run("toy-files", p.steps[0])), Stations.NONE)
    needs = done("toy-needs")
    (fit,) = needs.fits("toy-files")
    names = done("toy-names", steps=[fit.pk])
    assert (needs.result["total_mm"], names.result["total_mm"], names.fits("toy-files")) == (100, 100, [fit])
    assert (differences(needs), differences(names), StalenessCheck().verdict(names).reason) == ([], [], None)
    assert "is not a finished toy-files run" in str(run_kind("toy-names", steps=[needs.pk]).cause)


@pytest.mark.django_db(transaction=True)
def test_a_backup_holds_the_files(leaving, tmp_path):
    leaving(lambda: {"a": bytes(1000) + NOISE})
    done("toy-files")
    write_backup(tmp_path / "backup")
    Run.objects.all().delete()
    restore_backup(tmp_path / "backup")
    assert Run.objects.get().file("a").read() == bytes(1000) + NOISE


@pytest.mark.parametrize("years", [1, 4500])
def test_simulated_days_are_stored_and_equal_those_of_a_run_with_no_file(db, monkeypatch, years):
    def csv_of(run):
        return b"".join(exports.export(run, "csv").chunks)

    rng = np.random.default_rng(2)
    station = add_station("A", Series.of("2001-01-01", 1440, rng.exponential(12, 7305).round(1)))
    kind, new = kinds.get("simulation"), done("simulation", station, years=years)
    without_file = dataclasses.replace(
        kind, compute=lambda *given: dataclasses.replace(kind.compute(*given), files={})
    )
    with monkeypatch.context() as patch:
        patch.setattr(simulation, "KIND", without_file)
        old = done("simulation", station, years=years)
    days = csv_of(old)
    assert days.splitlines()[-1].startswith(b"%d," % years)
    assert (old.files.count(), differences(old), differences(new)) == (0, [], [])

    monkeypatch.setattr(simulation, "KIND", dataclasses.replace(kind, version=kind.version + 1))
    monkeypatch.setattr(simulation.days, "simulate", None)
    assert csv_of(new) == days
