"""No wait lasts for ever, and nothing stands still in silence. All processes are real."""

import gzip
import http.client
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import psutil
import pytest
from django.templatetags.static import static

from tests.embedded.homes import eventually
from tests.system.installation import Installation
from tests.system.network import Gate, Network

WEB_THREADS = 8
OBSERVATIONS = "/api/v1/stations/S1/observations"
VALUES = json.dumps({"step_min": 60, "values": [{"time": "2021-01-01T01:00", "mm": 1}]}).encode()


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    settings = {"RAINPORTAL_TICK_S": "1", "RAINPORTAL_WAIT_S": "1", "RAINPORTAL_WORKER_STALL_S": "10"}
    with (
        Installation(tmp_path_factory.mktemp("stalls") / "home", **settings) as installation,
        closing(Network(installation.up("--workers", 1))) as running,
    ):
        yield running


@pytest.fixture(scope="module")
def headers(network):
    token = network.installation.run("token", "make", "admin", "--name", "test").stdout.strip()
    return {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}


def link_to(network):
    return closing(http.client.HTTPConnection(urlsplit(network.installation.url).netloc, timeout=90))


def ask(network, path, body=None, headers=None):
    with link_to(network) as link:
        link.request("GET" if body is None else "POST", path, body, headers or {})
        response = link.getresponse()
        return response.status, response.headers, response.read()


def test_a_chunked_request_keeps_its_body(network, headers):
    status, _, body = ask(network, "/api/v1/groups", iter([b'{"name": ', b'"in pieces"}']), headers)
    assert (status, json.loads(body)["name"]) == (201, "in pieces")


def test_plotly_is_sent_compressed_and_kept(network):
    _, packed_headers, packed = ask(
        network, static("plotly/plotly.min.js"), None, {"Accept-Encoding": "gzip"}
    )
    _, plain_headers, plain = ask(network, static("plotly/plotly.min.js"))
    assert gzip.decompress(packed) == plain and len(packed) < len(plain) / 2
    assert "immutable" in packed_headers["Cache-Control"] and "immutable" in plain_headers["Cache-Control"]
    assert "immutable" not in ask(network, "/static/plotly/plotly.min.js")[1]["Cache-Control"]


def test_requests_behind_a_suspended_import_are_told_to_come_back(network, headers):
    with network.connect() as importer, importer.transaction(), ThreadPoolExecutor(WEB_THREADS) as threads:
        importer.execute("SELECT FROM gauges_station WHERE code = 'S1' FOR NO KEY UPDATE")
        posts = [threads.submit(ask, network, OBSERVATIONS, VALUES, headers) for _ in range(WEB_THREADS)]
        for status, answered, body in (post.result() for post in posts):
            assert (status, answered["Retry-After"]) == (503, "10")
            assert "such as an import" in json.loads(body)["error"]
        assert ask(network, "/healthz")[0] == 200
    assert ask(network, OBSERVATIONS, VALUES, headers)[0] in (200, 201)


def test_clients_that_stall_in_mid_body_are_let_go(network, headers):
    framings = [({"Content-Length": "100"}, b'{"na'), ({"Transfer-Encoding": "chunked"}, b'9\r\n{"na')]
    with ExitStack() as stack:
        links = [stack.enter_context(link_to(network)) for _ in range(WEB_THREADS)]
        for link, (framing, start) in zip(links, framings * (WEB_THREADS // 2), strict=True):
            link.request("POST", "/api/v1/groups", start, headers | framing)
        assert ask(network, "/healthz")[0] == 200
        for response in (link.getresponse() for link in links):
            assert (response.status, response.headers["Retry-After"]) == (503, "10")
            assert "did not arrive" in json.load(response)["error"]


def test_a_client_that_stalls_in_its_headers_is_let_go(network):
    address = urlsplit(network.installation.url)
    with socket.create_connection((address.hostname, address.port), timeout=90) as link:
        link.sendall(b"GET /healthz HTTP/1.1\r\nHo")
        assert link.recv(100) == b""


def test_a_worker_that_takes_nothing_is_replaced(network):
    site = network.installation
    (worker,) = (one for one in site.processes("--hostname=worker-") if one.ppid() == site.server.pid)
    for process in worker.children():
        process.suspend()
    ids = network.submit()
    eventually(lambda: "it took nothing while its queue waited" in site.output())
    network.attempts_when_all_done_once(ids)


def test_long_runs_stop_no_tick_and_free_their_workers_when_cancelled(network):
    site, running = network.installation, "SELECT id, worker FROM runs_run WHERE status = 'running'"
    eventually(lambda: not network.ask("SELECT FROM runs_run WHERE finished_at IS NULL"))
    # The first waits inside PostgreSQL, where it cannot look whether it is still wanted.
    with network.shut(Gate.SIMULATION):
        site.run("run", "simulation", "--station", "daily", "--no-wait")
        network.until_waiting_at(Gate.SIMULATION)
        ((_, stuck),) = network.ask(running)
        site.run("run", "simulation", "--station", "daily", "--no-wait", "--set", "seed=2")
        eventually(lambda: len(network.ask(running)) == 2)
        ((now,),) = network.ask("SELECT now() + interval '2 s'")
        eventually(lambda: network.ask("SELECT FROM runs_pulse WHERE name = 'tick' AND at > %s", now))

        site.run("cancel", *(run for run, _ in network.ask(running)))
        eventually(lambda: not psutil.pid_exists(int(stuck.rpartition(":")[2])), 30)
        network.attempts_when_all_done_once(network.submit())
    assert ask(network, "/healthz?all")[0] == 200


def test_the_api_says_that_the_database_is_away(network, headers):
    postgres = network.server("postgres")
    keeper = postgres.parent()
    keeper.suspend()
    try:
        postgres.send_signal(signal.SIGINT)
        eventually(lambda: postgres.status() == psutil.STATUS_ZOMBIE)
        status, answered, body = ask(network, OBSERVATIONS, VALUES, headers)
        page = ask(network, "/", None, {"Cookie": f"sessionid={'a' * 32}"})
    finally:
        keeper.resume()
    assert (status, answered["Retry-After"]) == (503, "10")
    assert json.loads(body)["error"].startswith("The database does not answer")
    assert page[0] == 503 and b"The database does not answer" in page[2]
