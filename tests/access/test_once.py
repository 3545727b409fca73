import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from analysis.series import Series
from rainportal.access.models import AuditEntry, Token
from rainportal.gauges.models import Change
from rainportal.runs.models import Run
from tests.access.fixtures import account, signed_in
from tests.builders import add_station

DAY, STAMP = "/stations/A/values/", "2020-01-01T01:00"
EDIT = {f"depth-{STAMP}": "4", f"flag-{STAMP}": "valid", f"seen-{STAMP}": "1|valid", "reason": "Chart"}


def drawn(client, url):
    """The hidden field of a form, as one drawing of its page has it."""
    return {"csrfmiddlewaretoken": re.search(r'csrfmiddlewaretoken" value="(\w+)', client.get(url).text)[1]}


def test_two_clicks_at_once_store_once_and_both_say_so(transactional_db, embedded_services):
    add_station("A", Series.of("2020-01-01", 60, [1]))
    user = account("chief", "administrator")
    clients = [signed_in(user), signed_in(user)]
    form = EDIT | drawn(clients[0], DAY)

    def click(client):
        try:
            return client.post(DAY, form, follow=True).text
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        pages = list(pool.map(click, clients))
    said = f"Stored as change {Change.objects.get(action='correction').pk}."
    assert [page.count(said) for page in pages] == [1, 1]


def test_an_undo_sent_twice_says_once_that_it_was_done(admin_client):
    url = f"/changes/{add_station('A', Series.of('2020-01-01', 60, [1])).changes.get().pk}/undo/"
    form = {"reason": "Wrong"} | drawn(admin_client, url)
    admin_client.post(url, form)
    assert admin_client.post(url, form, follow=True).text.count("Undone, as change") == 1


def test_another_file_or_another_drawing_of_the_form_is_another_sending(admin_client):
    def send(form, data):
        return admin_client.post("/upload/", form | {"files": SimpleUploadedFile("a.csv", data)}).url

    form = drawn(admin_client, "/upload/")
    assert send(form, b"1") == send(form, b"1") != send(form, b"2")
    send(drawn(admin_client, "/upload/"), b"1")
    assert Run.objects.count() == 3


def test_a_reloaded_token_is_the_same_token(admin_client):
    form = {"name": "logger"} | drawn(admin_client, "/account/")
    first, second = (admin_client.post("/account/", form).context["secret"] for _ in range(2))
    assert first == second and first.startswith("rp_") and Token.objects.count() == 1
    assert AuditEntry.objects.filter(detail__startswith="Made the token").count() == 1


@pytest.mark.django_db
def test_an_ended_session_reloads_the_page_and_is_not_drawn_inside_it(client):
    answer = client.get("/runs/1/progress/", headers={"HX-Request": "true"})
    assert (answer["HX-Refresh"], answer.content) == ("true", b"")
