import csv
import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from python_calamine import CalamineWorkbook

from analysis.series import Series
from rainportal.gauges.models import Group, Station
from rainportal.runs.fits import adoption
from rainportal.runs.models import Run
from rainportal.runs.recalculation import staleness
from rainportal.web.network.colours import round_edges
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import add_station, done

pytestmark = pytest.mark.django_db


def fitted(code, scale=1, **details):
    station = add_station(code, maxima=imported(scale * gumbel_depths(20)), **details)
    return station, done("frequency", station)


def depth_mm(run):
    return next(row["depth_mm"] for row in run.result["quantiles"] if row["return_period"] == 50)


def listed(client, **query):
    return [row.code for row in client.get("/", query).context["page"]]


def body(response):
    return b"".join(response.streaming_content)


def rows_of(response):
    return list(csv.DictReader(io.StringIO(body(response).decode("utf-8-sig"))))


def test_the_table_is_searched_sorted_and_narrowed(viewer_client, north):
    fitted("A", name="高梁", lat=34.8, lon=133.6)
    north.stations.add(fitted("B", 2, name="Kobe", lat=34.7, lon=-179)[0])
    Station.objects.create(code="C")
    assert listed(viewer_client, sort="-depth") == ["B", "A", "C"]
    assert listed(viewer_client, sort="depth") == ["A", "B", "C"]
    assert listed(viewer_client, q="ｋｏ") == listed(viewer_client, group="north") == ["B"]
    assert listed(viewer_client, q="高") == listed(viewer_client, within="133,34,134,35") == ["A"]
    assert listed(viewer_client, within="170,30,190,40") == ["B"]
    assert listed(viewer_client, show="data") == ["A", "B"]
    assert [point[4] for point in viewer_client.get("/").context["map"]["points"]] == ["A", "B"]


@pytest.mark.parametrize("bad", [{"group": "gone"}, {"q": "\x00"}, {"within": "1,2,nan,x"}, {"period": "7"}])
def test_a_bad_choice_is_named_and_dropped(viewer_client, bad):
    response = viewer_client.get("/", {"colour": "fit", **bad}, follow=True)
    assert response.redirect_chain == [("/?colour=fit", 302)]
    assert len(response.context["messages"]) == 1


def test_stale_moved_and_trial_stations_say_so_on_the_page_and_in_the_file(viewer_client):
    station, before = fitted("A")
    adoption.adopt(station, before, "first", "chief")
    add_station("A", maxima=imported([400], first_year=2001))
    done("frequency", add_station("T", maxima=imported(gumbel_depths(20))), climate_factor=1.2)
    staleness.refresh()
    assert (listed(viewer_client, show="stale"), listed(viewer_client, show="moved")) == (["A"], [])
    after = done("frequency", station)
    assert (listed(viewer_client, show="stale"), listed(viewer_client, show="moved")) == ([], ["A"])
    for colour in ("depth", "change", "years", "fit", "findings"):
        page = viewer_client.get("/", {"colour": colour}).text
        assert ">moved<" in page and ">trial<" in page
    moved, trial = rows_of(viewer_client.get("/network/table/csv/"))
    assert float(moved["change_percent"]) == pytest.approx(
        100 * (depth_mm(after) / depth_mm(before) - 1), abs=0.01
    )
    assert (moved["years_of_data"], moved["choices"], trial["choices"]) == ("21", "adopted", "trial")


def test_a_name_stays_text_in_both_spreadsheets(viewer_client):
    add_station("高梁", Series.of("2020-01-01", 60, [1]), name="=1+1")
    assert [(r["code"], r["name"]) for r in rows_of(viewer_client.get("/network/table/csv/"))] == [
        ("高梁", "'=1+1")
    ]
    book = CalamineWorkbook.from_filelike(io.BytesIO(body(viewer_client.get("/network/table/xlsx/"))))
    assert book.get_sheet_by_index(0).to_python()[1][:2] == ["高梁", "=1+1"]


def test_the_number_of_queries_does_not_grow_with_the_network(viewer_client, north):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            viewer_client.get("/")
        return len(captured)

    viewer_client.get("/")  # The first view also stores its summaries.
    fitted("A")
    few = queries()
    for code in "BCD":
        north.stations.add(fitted(code, lat=35, lon=135)[0])
    assert queries() == few


def test_a_selection_is_run_grouped_and_downloaded(admin_client):
    for code in ("A1", "A2", "B"):
        add_station(code, Series.of("2020-01-01", 60, [1]))
    Station.objects.create(code="A3")
    every_a = "/network/selection/?q=a"
    form = admin_client.post(every_a, {"all": "on", "action": "run", "kind": "quality"})
    assert [code for code, _ in form.context["where"].ticked] == ["A1", "A2"]
    assert "Stations left out" in form.text and not Run.objects.exists()
    assert admin_client.post(form.context["action"], {"station": ["A1", "A2"]}).url.startswith("/batches/")

    assert (
        admin_client.post(every_a, {"station": "A2", "action": "group", "group_name": "west"}).url == "/?q=a"
    )
    assert [station.code for station in Group.objects.get(name="west").stations.all()] == ["A2"]
    assert [
        row["code"] for row in rows_of(admin_client.post(every_a, {"station": "A1", "action": "csv"}))
    ] == ["A1"]
    assert "Tick at least one" in admin_client.post(every_a, {"action": "csv"}, follow=True).text


def test_a_selection_is_changed_only_by_those_who_may(viewer_client, analyst_client, outsider_client, north):
    north.stations.add(add_station("A", Series.of("2020-01-01", 60, [1])))

    def status(client, action, group_name=""):
        sent = {"station": "A", "action": action, "kind": "quality", "group_name": group_name}
        return client.post("/network/selection/", sent).status_code

    assert [status(viewer_client, action, "north") for action in ("csv", "run", "group")] == [200, 403, 403]
    assert [status(outsider_client, action, "south") for action in ("run", "group")] == [403, 403]
    assert [status(analyst_client, "group", name) for name in ("north", "south", "new")] == [302, 403, 403]
    assert [group.name for group in Station.objects.get().groups.all()] == ["north"]


def test_the_map_takes_its_tiles_from_the_setting(viewer_client, settings):
    Station.objects.create(code="A", lat=35, lon=135)
    assert viewer_client.get("/").context["map"]["tiles"] == ""
    settings.TILE_URL = "https://tiles.example.org/{z}/{x}/{y}.png"
    response = viewer_client.get("/")
    assert response.context["map"]["tiles"] == settings.TILE_URL
    assert "https://tiles.example.org" in response["Content-Security-Policy"]


def test_classes_have_round_edges_that_one_wild_value_does_not_stretch():
    assert round_edges([214, 292]) == [220, 240, 260, 280]
    assert round_edges([*range(100, 200), 9000]) == [120, 140, 160, 180]
    assert round_edges([214, *[250] * 98, 292]) == [220, 240, 260, 280]
    assert round_edges([]) == round_edges([5, 5]) == []
