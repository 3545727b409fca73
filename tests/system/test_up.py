import re
import signal
import socket
import urllib.request

import psutil
import pytest

from tests.embedded.homes import eventually
from tests.system.installation import Installation

CHECK_PASSWORD = (
    "from django.contrib.auth.backends import ModelBackend;"
    " print(ModelBackend().authenticate(None, username='admin', password={!r}))"
)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("up") / f"雨量 観測所 {'x' * 100}") as installation:
        yield installation


@pytest.fixture
def running(awkward):
    """The tests share one home, and a server where the test before left it running."""
    if awkward.server is None or awkward.server.poll() is not None:
        awkward.up("--workers", 1)
    return awkward


@pytest.fixture
def stopped(awkward):
    if awkward.server:
        awkward.down()
    return awkward


def health(installation):
    client = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with client.open(f"{installation.url}/healthz", timeout=90) as answer:
        return answer.status


def children(installation, word):
    """Those that the server started itself, without their own workers."""
    return [process for process in installation.processes(word) if process.ppid() == installation.server.pid]


def test_only_the_web_port_is_open_and_only_on_loopback(running):
    assert health(running) == 200
    addresses = {
        f"http://{link.laddr.ip}:{link.laddr.port}"
        for process in running.processes()
        if process.is_running()
        for link in process.net_connections("inet")
        if link.status == psutil.CONN_LISTEN
    }
    assert addresses == {running.url}
    assert running.url.startswith("http://127.0.0.1:")


def test_a_second_server_on_the_same_home_is_refused(running):
    second = running.run("up", "--port", 0, check=False)
    assert second.returncode == 1
    assert "already running" in second.stderr
    assert health(running) == 200


def test_children_that_die_are_started_again(running):
    (web,), (beat,) = children(running, "gunicorn"), children(running, " beat")
    web.kill()
    beat.kill()
    eventually(lambda: running.output().count("Starting it again") == 2)
    assert health(running) == 200
    eventually(lambda: children(running, " beat"))


def test_a_killed_server_starts_again_on_its_port_with_its_data_and_nothing_left_over(running):
    before = running.processes()
    assert any(process.name() == "postgres" for process in before)
    running.down(signal.SIGKILL)
    eventually(lambda: not running.processes())

    running.up("--workers", 1, port=running.url.rpartition(":")[2])
    assert not set(before) & set(running.processes())
    assert "Password:" not in running.output()
    assert "rainportal changepassword admin" in running.output()
    assert running.python(CHECK_PASSWORD.format(running.password)) == "admin"


def test_ctrl_c_leaves_nothing_but_the_data(running):
    """Every other installation ends with SIGTERM, and checks the same as it does."""
    assert running.down(signal.SIGINT) == 0
    assert running.processes() == []
    assert "Traceback" not in running.output()
    assert running.python(CHECK_PASSWORD.format(running.password)) == "admin"


def test_a_port_in_use_is_named(stopped):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = stopped.run("up", "--port", port, check=False)
    assert refused.returncode == 1
    assert re.fullmatch(rf".*Port {port} is already in use.*\n", refused.stderr)


def test_several_first_commands_at_once(installation):
    commands = [installation.start("stations", "--json") for _ in range(3)]
    outputs = [command.communicate() for command in commands]
    assert [command.returncode for command in commands] == [0, 0, 0], outputs
    assert installation.processes() == []


def test_a_demo_that_cannot_load_its_file_stops_everything(stopped, tmp_path):
    failed = stopped.run("demo", tmp_path / "absent.csv", "--port", 0, "--workers", 1, check=False)
    assert failed.returncode == 1
    assert "absent.csv" in failed.stderr
    assert stopped.processes() == []
