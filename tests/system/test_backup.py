import fcntl
import hashlib
import json
import re
import stat
from zipfile import ZipFile

import numpy as np
import psycopg
import pytest

from analysis.messages import InputError
from rainportal.backup.restoring import restore_backup
from tests.embedded.homes import eventually
from tests.system.databases import new_database
from tests.system.installation import Installation

CODES = ["高梁", "tab\\N"]


def contents(url):
    """Every row of every table, and every counter, read without the backup's own code."""
    with psycopg.connect(url) as database:
        tables = database.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
        found = {
            name: database.execute(f"SELECT md5(t::text) FROM {name} t ORDER BY 1").fetchall()
            for (name,) in tables
            if name != "django_migrations"
        }
        counters = "SELECT sequencename, last_value FROM pg_sequences WHERE sequencename !~ 'migrations'"
        triggers = "SELECT tgname, tgenabled FROM pg_trigger WHERE NOT tgisinternal"
        return found | dict(database.execute(counters)) | dict(database.execute(triggers))


@pytest.fixture(scope="module")
def migrated_url(tmp_path_factory, embedded_services):
    """A database with today's schema and nothing in it, to be copied."""
    with new_database() as url:
        Installation(tmp_path_factory.mktemp("migrated") / "home", DATABASE_URL=url).run("migrate")
        yield url


@pytest.fixture
def migrated(tmp_path, migrated_url):
    with (
        new_database(migrated_url) as url,
        Installation(tmp_path / "migrated", DATABASE_URL=url) as installation,
    ):
        yield installation


@pytest.fixture(scope="module")
def source(tmp_path_factory, migrated_url):
    """An installation on an external database, with a gauge that was corrected between two runs."""
    folder = tmp_path_factory.mktemp("source")
    days = np.arange("1990-01-01", "2020-01-01", dtype="datetime64[D]")
    depths_mm = np.random.default_rng(1).gamma(0.3, 15, (len(days), 2)).round(1)
    lines = [f"{day},{first},{second}" for day, (first, second) in zip(days, depths_mm, strict=True)]
    lines[40] = f"{days[40]},,0"
    (folder / "rain.csv").write_text("\n".join([f"date,{','.join(CODES)}", *lines]), encoding="utf-8")
    (folder / "fix.csv").write_text("date,mm\n2000-07-01,250\n2000-07-02,1\n2000-07-03,2\n")
    with new_database(migrated_url) as url, Installation(folder / "home", DATABASE_URL=url) as installation:
        installation.run("import", folder / "rain.csv")
        installation.run("run", "frequency", "--station", CODES[0])
        installation.run("import", folder / "fix.csv", "--station", CODES[0], "--set", "conflict=replace")
        installation.run("run", "frequency", "--station", CODES[0])
        yield installation


@pytest.fixture(scope="module")
def backup(source):
    path = source.home.parent / "雨 backup.zip"
    source.run("backup", path)
    return path


@pytest.fixture
def external(tmp_path, database_url):
    with Installation(tmp_path / "external", DATABASE_URL=database_url) as installation:
        yield installation


def altered(backup, path, change):
    with ZipFile(backup) as original:
        members = {name: original.read(name) for name in original.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(manifest, members)
    with ZipFile(path, "w") as copy:
        for name, data in (members | {"manifest.json": json.dumps(manifest)}).items():
            copy.writestr(name, data)
    return path


def test_every_series_is_equal_and_every_run_verifies(source, backup, installation):
    installation.run("restore", backup)
    print_series = "from django.core.management import call_command\n"
    print_series += f"for code in {CODES}: call_command('series', code)"
    restored = installation.python(print_series).splitlines()
    assert len(restored) == len(CODES) * (1 + 30 * 365 + 7)
    assert restored == source.python(print_series).splitlines()
    calculations = [run["id"] for run in installation.json("runs") if run["kind"] == "frequency"]
    assert len(calculations) == 2
    for run_id in calculations:
        installation.run("verify", run_id)


def test_every_row_counter_and_guard_returns_and_a_second_restore_is_refused(source, backup, migrated):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    migrated.run("restore", backup)
    assert "already has" in migrated.run("restore", backup, check=False).stderr
    restored = contents(migrated.environment["DATABASE_URL"])
    assert len(restored["gauges_station"]) == 2
    original = contents(source.environment["DATABASE_URL"])
    # Each side has gone on logging its own commands since the backup.
    with ZipFile(backup) as archive:
        logged = archive.read("tables/access_auditentry.tsv").count(b"\n")
    assert len(set(restored.pop("access_auditentry")) & set(original.pop("access_auditentry"))) == logged > 0
    del restored["access_auditentry_id_seq"], original["access_auditentry_id_seq"]
    assert restored == original


def test_a_backup_is_of_one_instant_while_others_write(source, tmp_path):
    with (
        new_database(copy_of=source.environment["DATABASE_URL"]) as url,
        Installation(tmp_path / "home", DATABASE_URL=url) as external,
        psycopg.connect(url) as writer,
        psycopg.connect(url, autocommit=True) as watcher,
    ):
        # Holds the backup up after it has begun, and before it can have read this table.
        writer.execute("LOCK auth_group")
        command = external.start("backup", tmp_path / "during.zip")
        waiting = "SELECT FROM pg_locks WHERE NOT granted AND relation = 'auth_group'::regclass"
        eventually(lambda: watcher.execute(waiting).rowcount)
        writer.execute("INSERT INTO auth_group (name) VALUES ('too late')")
        writer.commit()
        command.communicate()
    with ZipFile(tmp_path / "during.zip") as archive:
        assert b"too late" not in archive.read("tables/auth_group.tsv")


def test_a_backup_of_an_older_schema_is_migrated_forward(external, database_url, migrated, tmp_path):
    external.run("migrate", "auth", "0001")
    with psycopg.connect(database_url) as database:
        database.execute(
            "INSERT INTO auth_user (password, last_login, is_superuser, username, first_name, last_name,"
            " email, is_staff, is_active, date_joined)"
            " VALUES ('', now(), false, 'old', '', '', '', false, true, now())"
        )
    external.run("backup", tmp_path / "old.zip")
    migrated.run("restore", tmp_path / "old.zip")
    code = (
        "from django.core.management import call_command; call_command('migrate', check_unapplied=True)\n"
        "from django.contrib.auth.models import *\n"
        "print(User.objects.get().username, User.objects.create_user('new').pk,"
        " Permission.objects.filter(codename='add_station').count())"
    )
    assert migrated.python(code) == "old 2 1"


def newer_schema(manifest, members):
    manifest["migrations"].append(["gauges", "9999_future"])


def newer_format(manifest, members):
    manifest["format"] += 1


def changed_value(manifest, members):
    members["tables/gauges_block.tsv"] = members["tables/gauges_block.tsv"].replace(b",0,", b",1,", 1)


def lost_table(manifest, members):
    manifest["tables"].pop()


def rows_that_refer_to_nothing(manifest, members):
    members["tables/gauges_station.tsv"] = b""
    (table,) = (table for table in manifest["tables"] if table["name"] == "gauges_station")
    table["sha256"] = hashlib.sha256().hexdigest()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (newer_schema, "newer rainportal"),
        (newer_format, "newer rainportal"),
        (changed_value, "damaged (tables/gauges_block.tsv)"),
        (lost_table, "damaged (manifest.json)"),
    ],
)
def test_a_bad_backup_is_refused_before_the_database_is_touched(backup, tmp_path, change, words):
    # pytest-django fails any query from a test that has not asked for the database.
    with pytest.raises(InputError, match=re.escape(words)):
        restore_backup(altered(backup, tmp_path / "bad.zip", change))


def test_a_file_cut_short_is_refused(backup, tmp_path):
    (tmp_path / "short.zip").write_bytes(backup.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        restore_backup(tmp_path / "short.zip")


def test_a_restore_that_fails_at_its_end_leaves_nothing(backup, external, database_url, tmp_path):
    bad = altered(backup, tmp_path / "bad.zip", rows_that_refer_to_nothing)
    refused = external.run("restore", bad, check=False)
    assert refused.returncode == 1
    assert "Nothing was restored" in refused.stderr
    assert contents(database_url) == {}


def test_a_failed_backup_leaves_the_last_one(external, tmp_path):
    folder = tmp_path / "backups"
    folder.mkdir()
    (folder / "last.zip").write_text("the last good backup")
    assert "nothing to back up" in external.run("backup", folder / "last.zip", check=False).stderr
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"last.zip": "the last good backup"}


def test_the_next_backup_removes_the_draft_of_a_killed_one(source, tmp_path):
    killed, under_way = (tmp_path / f".rainportal-backup-{name}.partial" for name in ("a", "b"))
    killed.write_bytes(b"PK")
    under_way.write_bytes(b"PK")
    with under_way.open("r+b") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        source.run("backup", tmp_path / "next.zip")
    assert sorted(tmp_path.iterdir()) == [under_way, tmp_path / "next.zip"]
