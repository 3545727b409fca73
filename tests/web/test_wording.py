"""Stored values as a reader sees them."""

import pytest
from django.test import Client
from django.utils import translation

from analysis.frequency.config import STANDARD_DURATIONS_MIN
from rainportal.access.models import AuditEntry
from rainportal.charts import style
from rainportal.gauges import authors
from rainportal.gauges.models import Change, Group
from rainportal.runs import queue
from rainportal.runs.sections import shown
from rainportal.studies.design_storm.figures import time_axis
from rainportal.studies.model_rain_fit.page import days_text
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import add_station


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("1957-01-16T03:00", "1957-01-16 03:00"),
        ("1955-08-19T12:00:00", "1955-08-19 12:00"),
        ("1955-08-19", "1955-08-19"),
        ("HARTFORD 1957-01-16T03:00.csv", "HARTFORD 1957-01-16T03:00.csv"),
    ],
)
def test_a_time_is_shown_without_its_t(stored, text):
    assert shown(stored) == text


def test_an_authors_channel_and_a_season_are_translated():
    assert days_text("11-01", "02-29") == "November 1 – February 29"
    with translation.override("ja"):
        assert authors.worded("{night} (schedule)") == "{night}（定期計算）"
        assert authors.worded("ana") == "ana"
        assert days_text("05-21") == "5月21日"


@pytest.mark.parametrize(
    ("duration_min", "labels"),
    [(30, "0 5 10 15 20 25 30"), (360, "0 60 120 180 240 300 360"), (4320, "0 12 24 36 48 60 72")],
)
def test_a_storms_time_axis_follows_the_clock(duration_min, labels):
    assert [label for _, label in time_axis(duration_min)[0].ticks] == labels.split()


def test_each_standard_duration_has_a_colour_of_its_own():
    assert len(set(style.PALETTE)) >= len(STANDARD_DURATIONS_MIN)


def test_the_sign_in_page_sends_on_whoever_is_signed_in(admin_client):
    assert admin_client.get("/sign-in/?next=/runs/").url == "/runs/"


def test_a_changed_password_is_confirmed(admin_client):
    given = {"old_password": "password", "new_password1": "wet-tuesday-7", "new_password2": "wet-tuesday-7"}
    assert "Your password is changed." in admin_client.post("/password/", given, follow=True).text


@pytest.mark.django_db
def test_an_expired_form_says_what_to_do():
    response = Client(enforce_csrf_checks=True).post("/sign-in/")
    assert response.status_code == 403 and "load the page again" in response.text


def test_a_mistyped_station_keeps_the_list_of_changes_and_its_search(admin_client):
    add_station("A", maxima=imported(gumbel_depths(5)))
    response = admin_client.get("/changes/?station=Z")
    assert not response.context["page"] and "No station has the code or name “Z”." in response.text
    assert 'value="Z"' in response.text


def test_the_admin_sets_a_groups_stations(admin_client):
    a, b = (add_station(code, maxima=imported(gumbel_depths(5))) for code in "AB")
    admin_client.post("/admin/gauges/group/add/", {"name": "hills", "stations": [a.pk]})
    group = Group.objects.get()
    address = f"/admin/gauges/group/{group.pk}/change/"
    assert f'<option value="{a.pk}" selected>' in admin_client.get(address).text
    admin_client.post(address, {"name": "hills", "stations": [b.pk]})
    assert list(group.stations.all()) == [b]


@pytest.mark.parametrize("rows", ["gauges/change", "runs/run", "access/auditentry"])
def test_the_admins_lists_translate_an_authors_channel(admin_client, rows):
    author = "ana (command line)"
    Change.objects.create(action="import", author=author)
    AuditEntry.objects.create(actor=author, channel="command", action="import", outcome="done")
    queue.submit("design-risk", [], {"life_years": 2, "return_period": 10}, author)
    assert ">ana（コマンド）<" in admin_client.get(f"/admin/{rows}/", headers={"accept-language": "ja"}).text
