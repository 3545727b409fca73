"""The migrations go back and forth. tests/released opens what a release really stored."""

import pytest
from django.core.management import call_command

from analysis.series import DAY_MIN
from rainportal.access.models import AuditEntry
from tests.analysis.frequency.records import gumbel_depths, one_storm_a_year
from tests.builders import add_station, command

FIRST_RELEASE = {"access": "0001", "gauges": "0004", "runs": "0004"}


@pytest.mark.django_db(transaction=True)
def test_rows_outlive_a_return_to_the_first_release_s_schema():
    add_station("A", one_storm_a_year(gumbel_depths(12), step_min=DAY_MIN))
    AuditEntry.objects.create(actor="ana", channel="api", action="import", outcome="done")
    before = command("series", "A"), list(AuditEntry.objects.values())
    try:
        for app, migration in FIRST_RELEASE.items():
            call_command("migrate", app, migration, verbosity=0, skip_checks=True)
    finally:
        call_command("migrate", verbosity=0, skip_checks=True)
    assert (command("series", "A"), list(AuditEntry.objects.values())) == before


@pytest.mark.django_db
def test_the_models_need_no_migration_that_is_missing():
    assert "No changes detected" in command("makemigrations", "--check", "--dry-run")
