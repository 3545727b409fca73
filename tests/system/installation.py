"""A real installation in a temporary home, driven only through the `rainportal` command."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

from tests.embedded.homes import environment, eventually, processes_of
from tests.system import forked

RAINPORTAL = [sys.executable, str(Path(__file__).resolve().parents[2] / "manage.py")]


class Installation:
    """`url` is set by `up()`, and `password`, the administrator's, by the first one."""

    def __init__(self, home, **variables):
        self.home = home
        self.environment = environment(home, **variables)
        self.server = self.url = self.password = None
        self._output = home.parent / f"{home.name}.out"

    def start(self, *arguments, **options):
        """Begin a command and return its `Popen`, with its output piped."""
        options = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "stdin": subprocess.DEVNULL,
        } | options
        return subprocess.Popen(
            [*RAINPORTAL, *map(str, arguments)], env=self.environment, text=True, **options
        )

    def run(self, *arguments, check=True):
        """Run a command to its end. It must print no traceback and, with `check`, succeed."""
        done = forked.run([*map(str, arguments)], self.environment)
        assert "Traceback" not in done.stderr, done.stderr
        assert not check or done.returncode == 0, done.stderr
        return done

    def json(self, *arguments):
        """The objects that a command prints with `--json`."""
        return [json.loads(line) for line in self.run(*arguments, "--json").stdout.splitlines()]

    def python(self, code):
        """What `code` prints when run with Django set up on this installation."""
        return self.run("shell", "--no-imports", "--command", code).stdout.strip()

    def up(self, *arguments, command="up", port=0):
        """Start the server (`command` may be "demo") and wait until it says where to sign in."""
        with self._output.open("w") as output:
            self.server = self.start(command, "--port", port, *arguments, stdout=output, stderr=output)
        eventually(lambda: "Ctrl-C to stop" in self.output() or self.server.poll() is not None, 300)
        assert self.server.poll() is None, self.output()
        self.url = re.search(r"running at (\S+)/", self.output())[1]
        if found := re.search(r"Password: (\S+)", self.output()):
            self.password = found[1]
        return self

    def output(self):
        """All that the server has printed since it was last started."""
        return self._output.read_text()

    def down(self, signal_number=signal.SIGTERM):
        self.server.send_signal(signal_number)
        return self.server.wait(120)

    def processes(self, word=""):
        """The live `psutil.Process`es of this home whose command line holds `word`."""
        return [
            process for process in processes_of(self.home) if word in " ".join(process.info["cmdline"] or ())
        ]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.server and self.server.poll() is None:
            assert self.down() == 0, self.output()
        eventually(lambda: not self.processes())
