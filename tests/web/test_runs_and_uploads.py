import pytest
import redis
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis.series import Series
from rainportal.gauges.models import ImportPreset, Station
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.parameters import parse
from rainportal.runs.worker import execution
from rainportal.web.parameter_form import ParameterForm
from tests.builders import add_station, command, command_json, run_kind

pytestmark = pytest.mark.django_db

TABLE = b"time,rain\n2020-01-01 01:00,1\n2020-01-01 02:00,2\n2020-01-01 03:00,0\n"


def worked(client, response):
    """The run that a form has just queued, once a worker has done it, and its page."""
    assert response.status_code == 302, response.content.decode()
    run_id = int(response.url.split("/")[-2])
    assert Run.objects.get(pk=run_id).status == "queued"
    execution.execute(run_id)
    return Run.objects.get(pk=run_id), client.get(response.url).content.decode()


def upload(client, data=TABLE, **more):
    return worked(client, client.post("/upload/", {"files": SimpleUploadedFile("kobe.csv", data), **more}))


def review(client, run, **posted):
    return worked(client, client.post(f"/upload/{run.pk}/", {"conflict": "refuse", **posted}))


def test_an_upload_is_previewed_and_stored_only_with_the_options_that_were_seen(admin_client):
    preview, page = upload(admin_client)
    assert "nothing is stored yet" in page
    changed, page = review(admin_client, preview, unit="in", store="")
    assert "76.2" in page
    assert not Station.objects.exists()
    review(admin_client, changed, unit="in", store="")
    assert command("series", "kobe").splitlines()[1] == "2020-01-01T01:00,25.4"


def test_saved_options_serve_the_next_file_on_the_page_and_in_the_command(admin_client, tmp_path):
    review(admin_client, upload(admin_client)[0], unit="in", station="K", save_as="inches")
    assert ImportPreset.objects.get().options == {"unit": "in"}
    assert upload(admin_client, preset="inches")[0].result["series"][0]["total_mm"] == 76.2
    (tmp_path / "next.csv").write_bytes(TABLE)
    assert command_json("import", tmp_path / "next.csv", "--preset", "inches")[0]["total_mm"] == 76.2


def test_a_bad_upload_shows_its_line_and_offers_the_options(admin_client):
    run, page = upload(admin_client, TABLE.replace(b",2\n", b",<b>\n"))
    assert run.status == "failed"
    assert "Line 3: “&lt;b&gt;”" in page
    assert 'name="missing_codes"' in page


@pytest.mark.parametrize("kind", [name for name in kinds.names() if name != "upload"])
def test_a_form_sent_back_untouched_gives_the_defaults(admin_client, kind):
    model = kinds.get(kind).parameters
    assert admin_client.get(f"/new/{kind}/").status_code == 200
    untouched = {
        field.name: field.value() for field in ParameterForm(model) if field.value() not in (None, False)
    }
    form = ParameterForm(model, untouched)
    if kind == "design-risk" and not form.is_valid():
        assert form.non_field_errors()
    else:
        assert form.is_valid(), form.errors
        assert parse(model, form.given) == model()


def test_a_form_names_the_bad_field_and_queues_nothing(admin_client):
    add_station("A", Series.of("2020-01-01", 60, [1]))
    response = admin_client.post("/new/frequency/", {"station": "A", "durations": "60,x"})
    assert response.context["form"].errors == {"durations": ["“x” is not a whole number."]}
    assert not Run.objects.exists()


def test_a_waiting_runs_page_polls_until_it_is_cancelled(admin_client):
    response = admin_client.post("/new/design-risk/", {"life_years": "30", "risk": "0.1"})
    assert f"{response.url}progress/" in admin_client.get(response.url).content.decode()
    assert "HX-Refresh" not in admin_client.get(f"{response.url}progress/")
    admin_client.post(f"{response.url}cancel/")
    assert admin_client.get(f"{response.url}progress/")["HX-Refresh"] == "true"
    assert Run.objects.get().status == "cancelled"


@pytest.mark.parametrize("code", ["<script>", "a/b %2F?#", "高梁"])
def test_any_code_has_its_pages_and_stays_text(admin_client, code):
    run = run_kind("frequency", add_station(code, Series.of("2020-01-01", 60, [1])))
    for path in ("/runs/", f"/runs/{run.pk}/", reverse("station", args=[code])):
        page = admin_client.get(path).content.decode()
        assert code.replace("<", "&lt;").replace(">", "&gt;") in page
        assert "<script>" not in page
    download = admin_client.get(reverse("station-series", args=[code]))
    assert b"".join(download.streaming_content) == b"time,mm\n2020-01-01T01:00,1.0\n"


def test_every_admin_list_and_first_row_opens(admin_client):

    upload_run, _ = upload(admin_client)
    review(admin_client, upload_run, store="", save_as="plain")
    for model in admin.site._registry:
        place = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        assert admin_client.get(reverse(f"{place}_changelist"), {"q": "k"}).status_code == 200, place
        if row := model._default_manager.first():
            assert admin_client.get(reverse(f"{place}_change", args=[row.pk])).status_code == 200, place


def test_healthz_needs_no_sign_in_and_fails_without_the_broker(client, monkeypatch):
    assert client.get("/healthz").status_code == 200
    monkeypatch.setattr(
        "rainportal.runs.broker.client", lambda: redis.Redis(unix_socket_path="/nonexistent", retry=None)
    )
    assert client.get("/healthz").status_code == 503
