"""What the command does before, and instead of, starting anything."""

import subprocess
import sys

import pytest
from django.core.management import get_commands

from rainportal import __version__
from rainportal.main import COMMANDS


@pytest.mark.parametrize(
    ("arguments", "words"), [([], "  restore "), (["--help"], "  demo "), (["--version"], __version__)]
)
def test_help_needs_neither_django_nor_a_home(installation, arguments, words):
    code = f"import sys, rainportal.main as m; m.main({arguments}); assert 'django' not in sys.modules"
    assert words in subprocess.check_output(
        [sys.executable, "-c", code], env=installation.environment, text=True
    )
    assert not installation.home.exists()


def test_help_lists_exactly_the_commands_that_exist():
    assert set(COMMANDS) == {name for name, app in get_commands().items() if app.startswith("rainportal")}


def test_a_commands_help_starts_no_services(installation):
    assert "--workers" in installation.run("up", "--help").stdout
    assert not (installation.home / "postgres").exists()


def test_an_unknown_command_is_named(installation):
    refused = installation.run("statoins", check=False)
    assert refused.returncode == 1
    assert "no command 'statoins'" in refused.stderr


def test_a_closed_pipe_is_quiet(installation):
    with installation.start("up", "--help") as command:
        command.stdout.close()
        assert command.stderr.read() == ""


def test_a_home_that_cannot_be_made_is_named(installation):
    installation.home.write_text("a file")
    refused = installation.run("stations", check=False)
    assert refused.returncode == 1
    assert refused.stderr.count("\n") == 1
    assert str(installation.home) in refused.stderr


def test_an_external_database_that_does_not_answer_is_one_line(installation, tmp_path):
    installation.environment["DATABASE_URL"] = f"postgres:///rainportal?host={tmp_path}"
    refused = installation.run("stations", check=False)
    assert refused.returncode == 1
    assert refused.stderr.count("\n") == 1
    assert "database" in refused.stderr


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        ("DATABASE_URL", "sqlite:///rain.db", "DATABASE_URL must begin with postgres://"),
        ("REDIS_URL", "localhost", "REDIS_URL must begin with redis://"),
        ("RAINPORTAL_TICK_S", "soon", "RAINPORTAL_TICK_S cannot be used"),
        ("RAINPORTAL_TIME_ZONE", "Tokyo", "Tokyo"),
    ],
)
def test_a_bad_setting_is_one_line(installation, variable, value, words):
    installation.environment[variable] = value
    refused = installation.run("stations", check=False)
    assert refused.returncode == 1
    assert refused.stderr.count("\n") == 1
    assert words in refused.stderr
