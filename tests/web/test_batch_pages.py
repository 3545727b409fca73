"""Batches and history say what happened, and offer only what would be allowed."""

import pytest
from django.utils import timezone

from rainportal.access.models import AuditEntry
from rainportal.runs import queue
from rainportal.runs.fits import adoption
from rainportal.runs.models import Batch
from tests.access import world
from tests.builders import done

pytestmark = pytest.mark.django_db


def test_a_cancelled_batch_says_so_and_only_its_analyst_is_offered_a_retry(analyst_client, outsider_client):
    batch = world.build().waiting[0].batch
    queue.cancel(batch.runs.all())
    own, other = (client.get(f"/batches/{batch.pk}/").text for client in (analyst_client, outsider_client))
    assert "Of 2 runs, done: 0; cancelled: 2" in own
    assert ("Retry the runs" in own, "Retry the runs" in other) == (True, False)
    assert analyst_client.get("/batches/").context["batches"][0].cancelled == 2


def test_a_refused_address_is_not_said_to_have_been_mailed(admin_client):
    refusal = "b@example.org: 550 No such user"
    batch = Batch.objects.create(
        notify="a@example.org, b@example.org", mailed_at=timezone.now(), mail_error=refusal
    )
    page = admin_client.get(f"/batches/{batch.pk}/").text
    assert "Sent to a@example.org at" in page and refusal in page


def test_setting_a_run_up_is_logged_as_done(admin_client):
    world.build()
    for station, outcome in (("A", "done"), ("none", "failed")):
        admin_client.post("/network/selection/", {"station": station, "action": "run", "kind": "frequency"})
        assert AuditEntry.objects.first().outcome == outcome


def test_history_offers_the_adopted_fit_against_the_latest_at_the_networks_period(admin_client):
    found = world.build()
    adoption.adopt(found.station, found.fit, "agreed", "chief")
    world.add_station("A", world.Series.of("2021-01-01", 60, [1]))
    latest = done("frequency", found.station, **world.GUMBEL)
    done("frequency", found.station, **world.GUMBEL, climate_factor=1.1)
    context = admin_client.get("/stations/A/history/").context
    assert (context["pair"], context["history"].return_period) == ((found.fit.pk, latest.pk), 50)


def test_a_comparison_names_each_season_in_words(admin_client):
    station, asked = world.build().station, {"seasons": "01-01,07-01", "min_pool_days": 10}
    one, other = (done("model-rain-fit", station, threshold_mm=mm, **asked) for mm in (5, 10))
    page = admin_client.get(f"/stations/A/compare/?a={one.pk}&b={other.pk}").text
    assert "Season 01-01" in page and "model-rain 01" not in page
