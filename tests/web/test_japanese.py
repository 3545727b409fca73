"""The product as a Japanese reader meets it."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from django.core.management import CommandError
from django.utils import translation
from django.utils.html import strip_tags

from analysis.series import Series
from rainportal.runs import kinds
from rainportal.runs.parameters import parse
from tests.builders import add_station, command, command_json, done, run_kind

pytestmark = pytest.mark.django_db

JAPANESE = {"Accept-Language": "ja"}
LONG_PERIODS = "再現期間100・200年は、観測年数20年の3倍を超えています。"
LONG_PERIODS_IN_ENGLISH = "Return periods of 100, 200 years are more than three times the record of 20 years."


@pytest.fixture(autouse=True)
def _language_is_put_back():
    """A request leaves its language active in the test's own thread."""
    yield
    translation.deactivate()


@pytest.fixture
def station():
    depths_mm = np.random.default_rng(1).exponential(8, 7305).round(1)
    return add_station("A1", Series.of("2000-01-02", 1440, depths_mm), name="高梁", lat=34.8, lon=133.6)


@pytest.fixture
def fit(station):
    """Computed by a process whose own language is Japanese."""
    with translation.override("ja"):
        return done("frequency", station, durations=[1440, 2880], return_periods=[10, 100, 200])


def page(client, path):
    response = client.get(path, headers=JAPANESE)
    assert response.status_code == 200, path
    return response.text


def english_in(html):
    """Runs of English words. A name, a unit or an option stands alone."""
    prose = strip_tags(re.sub(r"<(script|style|code)\b.*?</\1>", "", html, flags=re.S).replace("<", "\n<"))
    return re.findall(r"\b[A-Za-z][a-z]+ [a-z]{2,}\b.*", prose)


def test_the_main_pages_and_every_form_have_no_english(admin_client, fit):
    forms = [f"/new/{name}/?station=A1" for name in kinds.names() if name != "upload"]
    of_station = [f"/stations/A1/{part}" for part in ("", "history/", "values/", "life/")]
    general = ["/", "/upload/", "/new/", "/runs/", "/findings/", "/changes/", "/schedules/new/", "/account/"]
    for path in [*general, *of_station, *forms, f"/runs/{fit.pk}/"]:
        html = page(admin_client, path)
        assert '<html lang="ja"' in html
        assert english_in(html) == [], path
    assert english_in(admin_client.get("/upload/").text)


def test_the_admin_has_no_english(admin_client, fit):
    spike = add_station("B1", Series.of("2000-01-01T01:00", 60, [0, 1, 900, 2, 0]))
    done("quality", spike)
    assert "あり得ません" in page(admin_client, f"/admin/gauges/finding/{spike.findings.first().pk}/change/")
    index = page(admin_client, "/admin/")
    assert "観測所と観測値" in index
    assert 'name="language" value="en"' in index
    for path in sorted(set(re.findall(r'href="(/admin/\w+/\w+/(?:add/)?)"', index))):
        assert english_in(page(admin_client, path)) == [], path


def test_a_stored_warning_is_in_each_readers_language(admin_client, fit):
    assert LONG_PERIODS in page(admin_client, f"/runs/{fit.pk}/")
    assert LONG_PERIODS_IN_ENGLISH in admin_client.get(f"/runs/{fit.pk}/").text
    assert not re.search("[ぁ-ん]", json.dumps([fit.result, fit.warnings], ensure_ascii=False))


def test_a_stored_failure_is_translated(admin_client, station):
    run = run_kind("frequency", station, durations=[60])
    assert "時間間隔1440分の記録から60分の雨量は求められません。" in page(admin_client, f"/runs/{run.pk}/")


def test_a_form_error_is_translated(admin_client):
    response = admin_client.post("/new/design-risk/", {"life_years": "thirty"}, headers=JAPANESE)
    assert "「thirty」は数値ではありません。" in response.text


def test_numbers_may_be_typed_in_full_width():
    given = {"durations": "６０、１２０", "climate_factor": "１．１", "years": "１９９１～２０２０"}
    taken = parse(kinds.get("frequency").parameters, given)
    assert (taken.durations, taken.climate_factor, taken.years) == ((60, 120), 1.1, "1991-2020")
    assert parse(kinds.get("upload").parameters, {"files": "1", "station": "第１"}).station == "第１"


def test_a_chart_is_translated(admin_client, fit):
    charts = re.findall(r'type="application/json">(.*?)</script>', page(admin_client, f"/runs/{fit.pk}/"))
    axes = {
        tuple(json.loads(chart)["plot"]["layout"][axis]["title"]["text"] for axis in ("xaxis", "yaxis"))
        for chart in charts
    }
    assert ("再現期間（年）", "雨量（mm）") in axes
    assert "降雨強度（mm/h）" in [y for _, y in axes]


def test_the_report_is_translated(admin_client, fit):
    report = admin_client.get(f"/runs/{fit.pk}/export/report/", headers=JAPANESE).getvalue().decode()
    assert '<html lang="ja"' in report
    assert LONG_PERIODS in report
    assert re.search("<text[^>]*>再現期間（年）</text>", report)
    assert english_in(report) == []


def test_the_switch_works_before_signing_in_and_outweighs_the_browser(client):
    assert 'name="language" value="ja"' in client.get("/sign-in/").text
    assert client.post("/language/", {"language": "ja", "next": "/sign-in/"}).url == "/sign-in/"
    assert "ログイン" in client.get("/sign-in/", headers={"Accept-Language": "en"}).text
    client.post("/language/", {"language": "en"})
    assert "ログイン" not in page(client, "/sign-in/")


def test_the_switch_leads_nowhere_else(client):
    assert client.post("/language/", {"language": "ja", "next": "https://elsewhere.invalid/"}).url == "/"


def test_the_setting_words_pages_and_commands(settings, client, fit):
    settings.LANGUAGE_CODE = "ja"
    shown = command("show", fit.pk)
    assert shown.startswith(f"計算 {fit.pk}（frequency、A1）: 完了\n公式値ではありません。")
    assert "\n\n確率雨量（mm）" in shown
    assert LONG_PERIODS in command("export", fit.pk, "--format", "report")
    with pytest.raises(CommandError, match="計算 0 はありません"):
        command("show", 0)
    assert "ログイン" in client.get("/sign-in/").text


def test_json_and_the_api_stay_in_english(settings, admin_client, fit):
    settings.LANGUAGE_CODE = "ja"
    (shown,) = command_json("show", fit.pk)
    assert LONG_PERIODS_IN_ENGLISH in [warning["message"] for warning in shown["warnings"]]
    assert LONG_PERIODS_IN_ENGLISH in page(admin_client, f"/api/v1/runs/{fit.pk}")
    refusal = admin_client.get("/api/v1/nothing", headers=JAPANESE).json()
    assert refusal["error"].startswith("There is no such endpoint.")


def test_a_language_that_is_not_offered_is_refused():
    ended = subprocess.run(
        [sys.executable, "manage.py", "kinds"],
        env=os.environ | {"RAINPORTAL_LANGUAGE": "jp"},
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stderr) == (1, "RAINPORTAL_LANGUAGE must be en or ja, or be unset.\n")
