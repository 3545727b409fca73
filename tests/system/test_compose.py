"""docker-compose.yml, as far as it can be tried without containers."""

import json
import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import yaml

from rainportal.embedded.servers import SERVERS
from tests.embedded.homes import eventually
from tests.system.installation import Installation

CHECKOUT = Path(__file__).resolve().parents[2]
COMPOSE_FILE = CHECKOUT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE_FILE.read_text())["services"]
SECRETS = {"SECRET_KEY": "k" * 64, "POSTGRES_PASSWORD": "unused", "REDIS_PASSWORD": "for-this-test"}

QUEUE_A_RUN = """
import time
from rainportal.runs.models import Run
from rainportal.runs.queue import submit
(run,) = submit("design-risk", [], {"life_years": 50, "return_period": 100}, "test")
for _ in range(900):
    if Run.objects.get(pk=run.pk).status not in ("queued", "running"):
        break
    time.sleep(0.1)
print(Run.objects.get(pk=run.pk).status)
"""


def test_the_file_follows_the_compose_schema():
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        COMPOSE_FILE,
    ]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_only_the_web_port_is_published_and_only_the_stores_have_disks():
    assert {name: service["ports"] for name, service in SERVICES.items() if "ports" in service} == {
        "web": ["127.0.0.1:${PORT:-8000}:8000"]
    }
    assert {name for name, service in SERVICES.items() if "volumes" in service} == {"postgres", "redis"}
    assert {name for name, service in SERVICES.items() if "healthcheck" not in service} == {"migrate"}


def test_every_secret_must_be_supplied():
    for name in SECRETS:
        assert set(re.findall(rf"\$\{{{name}(..)", COMPOSE_FILE.read_text())) == {":?"}
        assert f"\n{name}=\n" in (CHECKOUT / ".env.example").read_text()


def interpolated(text):
    return re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda m: SECRETS.get(m[1], m[2]), text).replace("$$", "$")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Container:
    """A service's command as a plain process, with a home, a port and a /dev/shm of its own."""

    def __init__(self, name, folder, **variables):
        self.service, self.folder, self.port = SERVICES[name], folder / name, free_port()
        self.folder.mkdir()
        given = {key: interpolated(value) for key, value in self.service["environment"].items()}
        path = f"{Path(sys.executable).parent}:/usr/bin:/bin"
        self.installation = Installation(self.folder / "home", PATH=path, **given | variables)

    def localised(self, words):
        def local(word):
            word = re.sub(r"(0\.0\.0\.0|127\.0\.0\.1):8000", f"127.0.0.1:{self.port}", interpolated(word))
            return word.replace("/dev/shm/", "./")

        return [local(word) for word in (shlex.split(words) if isinstance(words, str) else words)]

    @contextmanager
    def running(self, command=None):
        image_command = json.loads(re.search(r"^CMD (.*)", (CHECKOUT / "Dockerfile").read_text(), re.M)[1])
        words = self.localised(command or self.service.get("command", image_command))
        with subprocess.Popen(words, cwd=self.folder, env=self.installation.environment) as process:
            try:
                yield process
            finally:
                process.terminate()

    def is_healthy(self):
        form, *words = self.localised(self.service["healthcheck"]["test"])
        command = ["sh", "-c", *words] if form == "CMD-SHELL" else words
        check = subprocess.run(
            command, cwd=self.folder, env=self.installation.environment, capture_output=True
        )
        return check.returncode == 0


def test_its_commands_compute_a_run_as_plain_processes(tmp_path, database_url):
    redis = Container("redis", tmp_path)
    _, *options = redis.service["command"]
    redis_command = [
        str(SERVERS["redis"].program()),
        *options,
        "--bind",
        "127.0.0.1",
        "--port",
        str(redis.port),
    ]
    redis_url = interpolated(SERVICES["web"]["environment"]["REDIS_URL"])
    assert urlsplit(redis_url).hostname == "redis"
    servers = {
        "DATABASE_URL": database_url,
        "REDIS_URL": redis_url.replace("redis:6379", f"127.0.0.1:{redis.port}"),
    }
    migrate, *others = (
        Container(name, tmp_path, **servers) for name, service in SERVICES.items() if "build" in service
    )

    with ExitStack() as stack:
        stack.enter_context(redis.running(redis_command))
        with migrate.running() as migration:
            assert migration.wait() == 0
        assert not any(container.is_healthy() for container in others)
        processes = [stack.enter_context(container.running()) for container in others]
        for container in others:
            eventually(container.is_healthy)
        assert migrate.installation.python(QUEUE_A_RUN) == "done"
        assert [process.poll() for process in processes] == [None] * 4

    assert list(tmp_path.glob("*/home/*")) == []
