import datetime
from types import SimpleNamespace

import numpy as np
import pytest

from analysis.frequency import Gumbel, Sources, YearRules, annual_maxima
from analysis.messages import InputError, Text
from rainportal.runs import kinds
from rainportal.runs.models import ParameterSet
from rainportal.runs.parameters import parse
from rainportal.studies.frequency.parameters import FitChoices, FrequencyParameters
from rainportal.studies.frequency.record import site_change_notices
from rainportal.studies.frequency.stored import StoredFrequency
from tests.analysis.frequency.records import dry, gumbel_depths, imported, lose, one_storm_a_year, showery
from tests.analysis.notices import codes
from tests.builders import add_station, done, run_kind

pytestmark = pytest.mark.django_db

DEPTHS_MM = gumbel_depths(30)


def test_a_run_holds_maxima_fits_quantiles_and_a_parameter_set_per_duration():
    station = add_station("A", lose(one_storm_a_year([*DEPTHS_MM, 20]), "2011-01-01", "2011-04-01"))
    run = done("frequency", station, durations="60,120", return_periods="10,100", distribution="gumbel")
    result = run.result
    assert [row["depth_mm"] for row in result["annual_maxima"][:31]] == [*DEPTHS_MM, 20]
    assert [(row["year"], row["duration_min"]) for row in result["years_left_out"]] == [
        (2011, 60),
        (2011, 120),
    ]
    plain_mm = Gumbel.fit(DEPTHS_MM).depth_mm([10, 100])
    assert [row["depth_mm"] for row in result["quantiles"][:2]] == pytest.approx(plain_mm * 8 / 7)
    assert [row["uncorrected_mm"] for row in result["quantiles"][:2]] == pytest.approx(plain_mm)
    sets = ParameterSet.objects.filter(run=run).order_by("duration_min")
    assert [(s.model, s.duration_min) for s in sets] == [("gumbel", 60), ("gumbel", 120)]
    assert dict(sets[0].design_depths)[100] == result["quantiles"][1]["depth_mm"]


@pytest.mark.parametrize("series", ["annual", "peaks"])
def test_a_stored_run_gives_its_distributions_and_its_limits_back(series):
    run = done(
        "frequency", add_station("A", showery()), durations=[180], return_periods=[50], series=series, seed=3
    )
    (row,), stored = run.result["quantiles"], StoredFrequency(run)
    assert stored.distributions[180].depth_mm(50) == pytest.approx(row["depth_mm"])
    limits = np.quantile(stored.plausible[180].depth_mm([50]), [0.05, 0.95])
    assert limits == pytest.approx([row["lower_mm"], row["upper_mm"]])
    assert sum(fit["chosen"] for fit in run.result["fits"]) == 1 < len(run.result["fits"])


def test_the_climate_factor_and_the_sign_of_the_shape_are_on_every_output():
    run = done("frequency", add_station("A", showery()), climate_factor=1.1, distribution="gev")
    result = run.result
    sets = [fitted.values for fitted in ParameterSet.objects.filter(run=run)]
    assert {row["climate_factor"] for row in [result, *result["quantiles"], *result["formulas"], *sets]} == {
        1.1
    }
    assert "climate_factor" in codes(run.notices)
    assert all("shape_hosking" in row for row in [*result["fits"], *sets])
    assert any("negative is a heavy tail" in section.note for section in kinds.get("frequency").page(run))


def test_imported_maxima_extend_a_measured_record():
    charts = imported(DEPTHS_MM[:22], 60, first_year=1959)
    run = done("frequency", add_station("A", one_storm_a_year(DEPTHS_MM[22:]), maxima=charts))
    expected = [*DEPTHS_MM[:22], *DEPTHS_MM[22:] * 8 / 7]
    assert [row["corrected_mm"] for row in run.result["annual_maxima"]] == pytest.approx(expected)
    assert "durations_left_out" in codes(run.notices)


def test_daily_data_serves_days_and_refuses_five_minutes():
    station = add_station("A", one_storm_a_year(DEPTHS_MM, step_min=1440))
    assert {row["duration_min"] for row in done("frequency", station).result["quantiles"]} == {
        1440,
        2880,
        4320,
    }
    run = run_kind("frequency", station, durations=[5])
    assert run.status == "failed" and "cannot give depths for 5 minutes" in str(run.cause)


def test_dry_and_constant_stations_fail_and_do_not_error():
    dead, stuck = add_station("A", dry(1981, 2000, 1440)), add_station("B", one_storm_a_year([5] * 20))
    assert "too short" in str(run_kind("frequency", dead).cause)
    assert "Every maximum" in str(run_kind("frequency", stuck).cause)


def test_a_life_and_a_risk_stand_for_a_return_period():
    alone = parse(FrequencyParameters, {"life_years": "30", "risk": "0.1"})
    assert alone.return_periods == pytest.approx((285.237,), abs=1e-3)
    assert parse(FrequencyParameters, alone.model_dump(mode="json")) == alone
    both = parse(FrequencyParameters, {"life_years": 30, "risk": 0.1, "return_periods": "10"})
    assert both.return_periods == (10, *alone.return_periods)


@pytest.mark.parametrize(
    "given",
    [
        {"risk": 0.1},
        {"risk": 1e-4, "life_years": 50},
        {"min_years": 4},
        {"distribution": "gpd", "series": "annual"},
        {"threshold_mm": 30},
        {"months": "13"},
    ],
)
def test_choices_that_cannot_work_are_refused_before_anything_is_queued(given):
    with pytest.raises(InputError):
        parse(FrequencyParameters, given)


def test_another_study_passes_on_its_fitting_choices_alone():
    class Other(FitChoices):
        pattern: str = "central"

    passed = parse(
        FrequencyParameters, Other(years="1990-2020", climate_factor=1.2).for_frequency(durations=[60])
    )
    assert (passed.years, passed.climate_factor, passed.durations) == ("1990-2020", 1.2, (60,))


@pytest.mark.parametrize(("years", "warned"), [(None, True), ((1981, 1994), False), ((1995, 2010), False)])
def test_a_fit_across_a_site_change_is_warned_of(years, warned):
    moved = [(datetime.date(1995, 1, 1), Text("The gauge moved"))]
    gauge = SimpleNamespace(code="A", site_changes=moved, assumed_step_notices=list)
    maxima = annual_maxima(Sources(imported=imported(DEPTHS_MM)), 1440, YearRules(years))
    assert codes(site_change_notices(gauge, [maxima])) == ({"site_change"} if warned else set())


def test_a_distribution_for_peaks_needs_no_word_of_the_series():
    assert parse(FrequencyParameters, {"distribution": "gpd"}).series == "peaks"
