"""What was stored under a released schema is whole after the migrations that came later."""

import pytest
from django.core.management import call_command

from analysis.series import DAY_MIN
from rainportal.access.models import AuditEntry
from tests.analysis.frequency.records import gumbel_depths, one_storm_a_year
from tests.builders import add_station, command, done

FIRST_RELEASE = {"access": "0001", "gauges": "0004", "runs": "0004"}


@pytest.mark.django_db(transaction=True)
def test_the_first_release_s_rows_open_and_its_runs_verify():
    try:
        for app, migration in FIRST_RELEASE.items():
            call_command("migrate", app, migration, verbosity=0, skip_checks=True)
        run = done("frequency", add_station("A", one_storm_a_year(gumbel_depths(12), step_min=DAY_MIN)))
        AuditEntry.objects.create(actor="ana", channel="api", action="import", outcome="done")
        before = command("series", "A"), list(AuditEntry.objects.values())
    finally:
        call_command("migrate", verbosity=0, skip_checks=True)
    assert (command("series", "A"), list(AuditEntry.objects.values())) == before
    assert "the same" in command("verify", run.pk)


@pytest.mark.django_db
def test_the_models_need_no_migration_that_is_missing():
    assert "No changes detected" in command("makemigrations", "--check", "--dry-run")
