"""Schedules with real schedulers, workers and a mail server on the loopback address."""

import email
import socketserver
import subprocess
import sys
import threading

import pytest

from tests.embedded.homes import eventually
from tests.system.installation import Installation

STATIONS = 200
# The schedule was set ten days ago, and the server has been down ever since.
SET_UP = f"""
import datetime
from django.utils import timezone
from rainportal.runs.models import Schedule
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import add_station
for n in range({STATIONS}):
    add_station(f"S{{n}}", maxima=imported(gumbel_depths(12, n)))
now = timezone.localtime()
Schedule.objects.create(
    name="nightly",
    repeat="daily",
    time=(now - datetime.timedelta(hours=12)).time(),
    since=now - datetime.timedelta(days=10),
    notify="hydrology@example.org",
).steps.create(kind="frequency", parameters={{"distribution": "gumbel"}})
"""
FIRINGS = (
    "from rainportal.runs.models import Firing; print([*Firing.objects.values_list('queued', flat=True)])"
)


class Postbox(socketserver.StreamRequestHandler):
    """Just enough SMTP to take a message."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.messages.append(
                    email.message_from_bytes(b"".join(iter(self.rfile.readline, b".\r\n")))
                )
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@pytest.fixture
def mail_server():
    with socketserver.TCPServer(("127.0.0.1", 0), Postbox) as server:
        server.messages = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_two_schedulers_fire_the_missed_periods_once_and_every_run_is_done_once(tmp_path, mail_server):
    host, port = mail_server.server_address
    settings = {"RAINPORTAL_TICK_S": "0.5", "RAINPORTAL_SMTP_HOST": host, "RAINPORTAL_SMTP_PORT": str(port)}
    with Installation(tmp_path / "home", **settings) as site:
        site.run("migrate")
        site.python(SET_UP)
        # It starts first and waits for the broker, so that both schedulers' ticks find the period unfired.
        beat = [sys.executable, "-m", "celery", "--app=rainportal.celery", "beat", "--loglevel=INFO"]
        log = tmp_path / "second-scheduler.log"
        with log.open("w") as output:
            second = subprocess.Popen(beat, env=site.environment, stdout=output, stderr=output)
        try:
            site.up("--workers", 2)
            eventually(lambda: mail_server.messages, 300)
            ticks = log.read_text().count("Sending due task")
            eventually(lambda: log.read_text().count("Sending due task") > ticks + 4)
            (state,), runs = site.json("status", "--check"), site.json("runs")
        finally:
            second.terminate()
            second.wait()

        assert site.python(FIRINGS) == f"[{STATIONS}]"
        assert [(run["status"], run["attempts"]) for run in runs] == [("done", 1)] * STATIONS
        assert len({run["stations"][0] for run in runs}) == STATIONS
        assert [message["Subject"] for message in mail_server.messages] == [
            f"rainportal batch 1: {STATIONS} of {STATIONS} runs done"
        ]
        assert len(state["workers"]) == 2 and state["last_tick_at"]
