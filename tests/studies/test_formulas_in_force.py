"""Entering an agency's formulas, and designing from them."""

import numpy as np
import pytest

from analysis.messages import InputError
from rainportal.formats.formula_table import table_text
from rainportal.gauges.models import Group, Station
from rainportal.runs import kinds
from rainportal.runs.fits.adoption import adopt
from rainportal.runs.fits.verification import verify
from rainportal.runs.models import FormulaEdition
from rainportal.runs.official import agreement, sources
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import staleness
from rainportal.studies.formula_in_force import register
from rainportal.studies.formula_in_force.entry import NewFormulas
from rainportal.studies.shared import official_marks
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.analysis.notices import codes
from tests.builders import add_station, command, command_json, done, run_kind

pytestmark = pytest.mark.django_db

EDITION = {"zone": "Town", "in_force_from": "2005-04-01", "source": "Sewer plan"}
TALBOT = EDITION | {"return_period": 7, "form": "talbot", "a": 4860, "b": 39, "from_min": 5, "to_min": 1440}
STORM = {"depths_from": "formula", "return_period": 7, "method": "alternating-block", "duration_min": 180}


def enter(**changed):
    (edition,), notices = register.enter(parse(NewFormulas, TALBOT | changed), "test")
    return edition, codes(notices)


def talbot_mm(minutes, a=4860):
    return a / (minutes + 39) * minutes / 60


def wettest_mm(run):
    """For each number of steps."""
    mass = np.cumsum([0, *(row["depth_mm"] for row in run.result["hyetograph"])])
    return np.array([(mass[steps:] - mass[:-steps]).max() for steps in range(1, len(mass))])


@pytest.mark.parametrize(("step_min", "duration_min"), [(10, 1440), (5, 180), (7, 98), (90, 720)])
def test_a_block_storm_holds_the_formulas_depth_at_every_multiple_of_its_step(step_min, duration_min):
    enter()
    storm = done("design-storm", **STORM | {"step_min": step_min, "duration_min": duration_min})
    assert wettest_mm(storm) == pytest.approx(
        talbot_mm(np.arange(step_min, duration_min + 1, step_min)), rel=1e-9
    )


@pytest.mark.parametrize("kind", ["design-storm", "storm-comparison"])
def test_a_formula_s_storm_claims_no_return_period_for_its_windows(kind):
    enter()
    run = done(kind, Station.objects.create(code="A"), depths_from="formula", formula="Town", return_period=7)
    sections = list(kinds.get(kind).page(run))
    assert "10,000" not in str([(one.cells, [figure.title for figure in one.figures]) for one in sections])
    assert "I = 4860 / (t + 39)" in str([fact.text for fact in sections[0].facts])


def test_a_storm_with_no_station_is_official_while_it_follows_the_formula_in_force():
    def said(run):
        swmm, report = (command("export", run.pk, "--format", name) for name in ("swmm", "report"))
        sentence = official_marks.sentence(run)
        assert sentence[:60] in swmm and sentence in report
        return sentence, official_marks.dss_word(run)

    edition, _ = enter()
    storm, raised = done("design-storm", **STORM), done("design-storm", **STORM, climate_factor=1.1)
    assert f"formula_edition={edition.pk}." in command("export", storm.pk, "--format", "swmm")
    formulas = "the formulas of Town, in force from 2005-04-01"
    assert said(storm) == (f"Official: it rests on the depths of {formulas}.", "OFFICIAL")
    assert said(raised) == (
        f"Not official. For 180 minutes and 7 years the official depth is {talbot_mm(180):.1f} mm, by {formulas}, "
        f"and this result has {1.1 * talbot_mm(180):.1f} mm.",
        "UNOFFICIAL",
    )
    enter(a=5000, in_force_from="2015-04-01")
    sentence, word = said(storm)
    assert f"{talbot_mm(180, 5000):.1f} mm" in sentence and "It was official when it was made" in sentence
    assert word == "UNOFFICIAL"


def test_chicago_and_calibrated_storms_need_no_gauge():
    enter()
    chicago = wettest_mm(done("design-storm", **STORM | {"method": "chicago"}))
    assert chicago[[0, -1]] == pytest.approx([talbot_mm(10), talbot_mm(180)], rel=1e-5)
    calibrated = done("design-storm", **STORM | {"method": "calibrated"})
    assert wettest_mm(calibrated)[5] == pytest.approx(talbot_mm(60))
    assert calibrated.result["short_source"] == "formula"


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"duration_min": 190}, "from 10 to 180 minutes only, and not for 190"),
        ({"step_min": 5}, "not for 5"),
        ({"step_min": 5, "method": "calibrated"}, "not for 5"),
        ({"durations": [60, 360], "method": "chicago"}, "not for 360"),
        ({"return_period": 10}, "of 10 years, only for 7"),
        ({"formula": "City"}, "no zone “City”. There are: Town"),
    ],
)
def test_what_was_not_published_is_refused(asked, cause):
    enter(from_min=10, to_min=180)
    assert cause in str(run_kind("design-storm", **STORM | asked).cause)


def test_a_scenario_changes_a_formula_once():
    enter()
    minutes = np.arange(10, 181, 10)
    factors = np.interp(np.log(minutes), np.log([60, 1440]), [1.15, 1.08])
    assert wettest_mm(done("design-storm", scenario="arr-1c", **STORM)) == pytest.approx(
        factors * talbot_mm(minutes)
    )
    enter(in_force_from="2010-01-01", scenario="mlit-2c", climate_factor=1.2)
    for asked in (None, "mlit-2c"):
        storm = done("design-storm", scenario=asked, **STORM).result
        assert (storm["total_mm"], storm["scenario"]) == (pytest.approx(talbot_mm(180)), "mlit-2c")
    assert done("design-storm", climate_factor=1, **STORM).result["total_mm"] == pytest.approx(
        talbot_mm(180) / 1.2
    )
    assert "already include" in str(run_kind("design-storm", scenario="arr-1c", **STORM).cause)


def test_a_run_keeps_the_edition_that_it_read_and_goes_stale_with_it():
    first, _ = enter()
    storm = done("design-storm", **STORM)
    enter(a=9000, in_force_from="2999-01-01")
    staleness.refresh()
    assert not staleness.of(storm).stale
    second, _ = enter(a=5400, in_force_from="2020-04-01")
    register.withdraw(first.pk, "test")
    staleness.refresh()
    assert "no longer those in force" in str(staleness.of(storm).reason)
    assert verify(storm)[0].differences == []
    assert done("design-storm", **STORM).result["total_mm"] == pytest.approx(talbot_mm(180, 5400))
    assert [one["status"] for one in register.listing()] == ["coming", "in_force", "withdrawn"]
    register.withdraw(second.pk, "test")
    assert "No formulas are in force" in str(run_kind("design-storm", **STORM).cause)


@pytest.mark.parametrize(
    ("zone", "leave"),
    [
        ("Town", lambda station: station.groups.clear()),
        ("Town", lambda station: Group.objects.update(name="City")),
        ("A", lambda station: Station.objects.update(code="B")),
    ],
)
def test_a_storm_goes_stale_when_its_station_leaves_the_zone(zone, leave):
    enter(zone=zone)
    station = add_station("A", maxima=imported(gumbel_depths(20)))
    Group.objects.create(name="Town").stations.add(station)
    storm = done("design-storm", station, **STORM)
    staleness.refresh()
    assert not staleness.of(storm).stale
    leave(station)
    staleness.refresh()
    assert "no longer those in force" in str(staleness.of(storm).reason)


def test_the_same_date_adds_to_an_edition_and_a_later_one_replaces_it():
    first, _ = enter()
    assert enter()[0] == first
    enter(return_period=10, a=5200)
    corrected, _ = enter(a=4680)
    assert [(row["return_period"], row["a"]) for row in corrected.formulas] == [(7, 4680), (10, 5200)]
    later, warnings = enter(in_force_from="2020-04-01")
    assert (len(later.formulas), warnings) == (1, {"formulas_replaced"})


def test_a_formula_can_be_the_official_source_of_a_zones_station():
    station = add_station("A", maxima=imported(gumbel_depths(20, 0, 40, 10), 60))
    enter()
    assert "Name the zone" in str(run_kind("formula-in-force", station).cause)
    station.groups.add(Group.objects.create(name="Town"))
    official = done("formula-in-force", station)
    adopt(station, official, "Notice 12", "test")
    assert "old_edition_official" in enter(a=5400, in_force_from="2020-04-01")[1]
    assert sources.depth_mm(station, 45, 7) == pytest.approx(talbot_mm(45))
    assert sources.depth_mm(station, 60, 10) is sources.depth_mm(station, 2880, 7) is None
    storm = done("design-storm", station, **STORM | {"depths_from": None, "adopted": True})
    assert storm.result["total_mm"] == pytest.approx(talbot_mm(180))
    assert agreement.status_of(storm).now.official
    assert not agreement.status_of(done("design-storm", station, **STORM)).now.official
    assert [one.differences for one in verify(storm)] == [[], []]


TABLE = """降雨強度式一覧
地域,確率年,式型,a,b,n,適用下限（分）,適用上限（分）,適用開始日
北部,5,君島型,1452,7.5,0.7,10,180,2005/4/1
北部,10,久野・石黒型,３８０,-0.4,,10,180,2005/4/1
南部,10,,420,,0.52,10,1440,2011年4月1日
"""


def test_a_table_is_imported_by_the_command(tmp_path):
    (path := tmp_path / "formulas.csv").write_bytes(TABLE.encode("cp932"))
    editions = command_json("formulas", path, "--set", "source=県の手引き")
    assert {one["zone"]: [row["expression"] for row in one["formulas"]] for one in editions} == {
        "北部": ["I = 1452 / (t^0.7 + 7.5)", "I = 380 / (√t − 0.4)"],
        "南部": ["I = 420 / t^0.52"],
    }
    assert "2011-04-01" in command("formulas")


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (("420", "4 20"), "Line 5: a: “4 20” is not a number"),
        (("-0.4,,", ",,"), "Line 4: These are needed too: b"),
        (("-0.4,,", "-0.4,0.6,"), "Line 4: .*cannot have n = 0.6"),
        (("北部,10", "北部,5"), "北部: Two 5-year formulas"),
        (("2011年4月1日", "2011"), "Line 5: in_force_from: “2011” is not a date"),
        (("上限（分）", "上限（時間）"), "Line 3: These are needed too: to_min"),
    ],
)
def test_a_bad_table_names_its_line_and_stores_nothing(wrong, cause):
    table = table_text("formulas.csv", TABLE.replace(*wrong).encode())
    with pytest.raises(InputError, match=cause):
        register.enter(parse(NewFormulas, {"table": table, "source": "Manual"}), "test")
    assert not FormulaEdition.objects.exists()
