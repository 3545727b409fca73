import os
import stat
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import psycopg
import pytest
import redis

from rainportal.embedded import (
    ServiceError,
    account,
    database_settings,
    disk,
    lifecycle,
    redis_url,
    revive,
    services,
)
from rainportal.embedded.addresses import make_socket_folder, remove_socket_link, socket_folder
from rainportal.embedded.keeper import _start, _stop
from rainportal.embedded.processes import log_path
from rainportal.embedded.servers import SERVERS
from tests.embedded.homes import environment, eventually, processes_of

USER = "from rainportal.embedded import services\nwith services():\n    print(flush=True)\n    input()"


def use(monkeypatch, home):
    monkeypatch.setenv("RAINPORTAL_HOME", str(home))
    monkeypatch.delenv("DATABASE_URL", raising=False)
    monkeypatch.delenv("REDIS_URL", raising=False)
    return home


@pytest.fixture(scope="module")
def awkward_home(tmp_path_factory):
    return tmp_path_factory.mktemp("homes") / "雨量 データ, 'a' 100%" / ("long " * 25).strip()


@pytest.fixture
def home(monkeypatch, awkward_home):
    """One home for most tests, since making a database takes a second."""
    yield use(monkeypatch, awkward_home)
    assert processes_of(awkward_home) == []


@pytest.fixture
def new_home(monkeypatch, tmp_path):
    return use(monkeypatch, tmp_path / "home")


def sql(statement):
    address = database_settings()
    with psycopg.connect(host=address["HOST"], user=address["USER"], dbname=address["NAME"]) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def broker():
    return redis.Redis.from_url(redis_url())


@contextmanager
def other_user(home):
    command = [sys.executable, "-c", USER]
    with subprocess.Popen(command, env=environment(home), stdin=-1, stdout=-1, stderr=-1) as process:
        yield process


def keepers(home):
    return [process for process in processes_of(home) if "rainportal.embedded.keeper" in process.cmdline()]


def test_data_outlives_a_stop(home):
    with services(), broker() as client:
        sql("CREATE TABLE kept AS SELECT '雨' AS word")
        client.rpush("queue", "message")
    assert processes_of(home) == []
    assert not socket_folder().is_symlink()
    with services(), broker() as client:
        assert sql("SELECT word FROM kept") == [("雨",)]
        assert client.lrange("queue", 0, -1) == [b"message"]
        assert client.config_get("maxmemory-policy") == {"maxmemory-policy": "noeviction"}


def test_only_the_owner_can_reach_the_servers(home):
    with services():
        assert [link for process in processes_of(home) for link in process.net_connections("inet")] == []
        for folder in (home, socket_folder(), socket_folder().parent):
            assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_the_starter_may_leave_before_the_others(home):
    with other_user(home) as starter:
        starter.stdout.readline()
        with services():
            started = sql("SELECT pg_postmaster_start_time()")
            starter.communicate(b"\n")
            assert starter.returncode == 0
            assert sql("SELECT pg_postmaster_start_time()") == started


def test_a_killed_user_leaves_nothing(home):
    with other_user(home) as user:
        user.stdout.readline()
        assert len(keepers(home)) == 2
        user.kill()
    eventually(lambda: not processes_of(home))


def test_a_start_after_everything_was_killed(home):
    with other_user(home) as user:
        user.stdout.readline()
        sql("CREATE TABLE committed AS SELECT 7 AS n")
        victims = processes_of(home)
        for end in (psutil.Process.suspend, psutil.Process.kill):
            for process in victims:
                with suppress(psutil.NoSuchProcess):
                    end(process)
    eventually(lambda: not processes_of(home))
    # As after a reboot, the number left in the file now belongs to an innocent process.
    pid_file = home / "postgres" / "postmaster.pid"
    pid_file.write_text(f"{os.getppid()}\n" + pid_file.read_text().split("\n", 1)[1])
    with services():
        assert sql("SELECT n FROM committed") == [(7,)]


def test_a_killed_server_comes_back(home):
    with services():
        pid_files = [home / name / server.pid_file for name, server in SERVERS.items()]
        old = [psutil.Process(int(path.read_text().split()[0])) for path in pid_files]
        for process in old:
            process.kill()
        eventually(lambda: not any(process.is_running() for process in old))
        eventually(lambda: all(server.answers() for server in SERVERS.values()))
        assert sql("SELECT 1") == [(1,)]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ties a child to its parent")
def test_a_killed_keeper_takes_its_server_along_and_is_revived(home):
    with services():
        for keeper in keepers(home):
            keeper.kill()
        eventually(lambda: not processes_of(home))
        revive()
        assert sql("SELECT 1") == [(1,)]


def test_many_first_starts_at_once_share_one_server(new_home):
    with other_user(new_home) as first, other_user(new_home) as second, other_user(new_home) as third:
        users = (first, second, third)
        assert [user.stdout.readline() for user in users] == [b"\n"] * 3
        assert len(keepers(new_home)) == 2
        for user in users:
            os.write(user.stdin.fileno(), b"\n")
        assert [user.wait() for user in users] == [0, 0, 0]
    assert processes_of(new_home) == []


def test_an_external_server_replaces_only_its_own_kind(new_home, monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgres:///elsewhere")
    with services(), broker() as client:
        assert client.ping()
    assert not (new_home / "postgres").exists()


def test_a_home_of_another_postgresql_version_is_refused_untouched(new_home):
    (new_home / "postgres").mkdir(parents=True)
    (new_home / "postgres" / "PG_VERSION").write_text("16\n")
    with pytest.raises(ServiceError, match="written by PostgreSQL 16 and this release has 18"), services():
        pass
    assert [path.name for path in (new_home / "postgres").iterdir()] == ["PG_VERSION"]
    assert processes_of(new_home) == []


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def test_the_operators_own_builds_are_the_ones_that_run(home, monkeypatch, tmp_path):
    with services():
        pass
    for name, option in (("postgres", "--cluster_name=own"), ("redis", "--maxclients 77")):
        own = script(tmp_path / name, f'exec "{SERVERS[name].program()}" "$@" {option}')
        monkeypatch.setenv(f"RAINPORTAL_{name.upper()}_PROGRAM", own)
    with services():
        assert sql("SHOW cluster_name") == [("own",)]
        assert redis.Redis.from_url(redis_url()).config_get("maxclients") == {"maxclients": "77"}


@pytest.mark.parametrize(
    ("body", "said"), [(None, "not a program"), ("echo 'postgres (PostgreSQL) 15.18'", "not PostgreSQL 18")]
)
def test_an_unfit_build_is_refused_before_it_makes_a_database(new_home, monkeypatch, tmp_path, body, said):
    path = tmp_path / "postgres"
    monkeypatch.setenv("RAINPORTAL_POSTGRES_PROGRAM", script(path, body) if body else str(path))
    with (
        pytest.raises(ServiceError, match=f"RAINPORTAL_POSTGRES_PROGRAM names .*, which is {said}"),
        services(),
    ):
        pass
    assert list(new_home.glob("postgres*/*")) == []


def test_a_server_that_cannot_start_is_quoted(new_home):
    (new_home / "postgres").mkdir(parents=True)
    (new_home / "postgres" / "PG_VERSION").write_text("18\n")
    with pytest.raises(ServiceError, match=r"PostgreSQL could not start: .*postgresql\.conf"), services():
        pass


@pytest.mark.parametrize("looks", range(4))
def test_a_full_disk_is_named_at_whatever_moment_the_server_gives_up(new_home, monkeypatch, looks):
    kept = iter([True] * looks)
    monkeypatch.setattr(lifecycle, "_is_kept", lambda server: next(kept, False))
    monkeypatch.setattr(disk, "free_bytes", lambda: 0)
    log_path("redis").write_text("FATAL: could not write lock file\n")
    with pytest.raises(ServiceError, match="is full: make room on it"):
        lifecycle._await_answer(SERVERS["redis"])


@pytest.mark.skipif(os.geteuid() != 0, reason="only root has rights to give up")
@pytest.mark.parametrize("way", account._WAYS_FOR_ROOT, ids=["namespace", "read-search", "override"])
def test_each_way_for_root_works_under_a_private_folder(new_home, way):
    new_home.parent.chmod(0o700)
    make_socket_folder()
    if not way.can_reach(new_home):
        pytest.skip(f"this machine does not allow `{' '.join(way.launcher)}`")
    for server in SERVERS.values():
        process = _start(server, way)
        try:
            eventually(server.answers)
        finally:
            _stop(server, process)
        assert process.returncode == 0
    remove_socket_link()
    assert stat.S_IMODE(new_home.parent.stat().st_mode) == 0o700
    # The home stays usable when the machine's rules, and so the way, change.
    with services():
        assert sql("SELECT 1") == [(1,)]
