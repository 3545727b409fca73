import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from analysis.frequency import FrequencyConfig, Gumbel, YearRules, consistent_return_period, make_consistent
from analysis.frequency.formulas import fit_formulas
from analysis.messages import InputError
from analysis.series import Flag, Series
from tests.analysis.frequency.records import (
    AS_MEASURED,
    analysed,
    dry,
    gumbel_depths,
    imported,
    lose,
    one_storm_a_year,
    put,
    showery,
)
from tests.analysis.notices import codes

DEPTHS_MM = gumbel_depths(40)
MINUTES = np.array([10, 30, 60, 180, 720, 1440])


def test_the_sliding_correction_and_the_climate_factor_scale_depths_but_not_maxima():
    choices = {"maxima": imported(DEPTHS_MM, step_min=1440), "distribution": "gev"}
    plain, scaled = analysed(**choices, rules=AS_MEASURED), analysed(**choices, climate_factor=1.1)
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert getattr(scaled.table, name) == pytest.approx(getattr(plain.table, name) * 1.1 * 8 / 7)
    assert scaled.table.uncorrected_mm == pytest.approx(plain.table.depth_mm * 1.1)
    assert scaled.fits[1440].maxima.measured_mm.tolist() == DEPTHS_MM.tolist()
    assert codes(scaled.notices) - codes(plain.notices) == {"climate_factor"}


def test_lost_years_do_not_lower_the_design_depth():
    series = one_storm_a_year(DEPTHS_MM)
    for year in range(1981, 1991):
        put(lose(series, f"{year}-05-01", f"{year}-10-01"), f"{year}-01-01T00:00", 1)
    found = analysed(series, durations_min=(60,), distribution="gumbel", rules=AS_MEASURED)
    assert found.table.depth_mm[0] == pytest.approx(
        Gumbel.fit(DEPTHS_MM[10:]).depth_mm(found.table.return_periods)
    )
    assert "1981–1990" in next(n.message for n in found.notices if n.code == "years_left_out")


def test_auto_chooses_once_whatever_return_period_is_asked_for():
    few, many = (analysed(maxima=imported(DEPTHS_MM), return_periods=t) for t in ((2,), (2, 1000)))
    assert few.fits[1440].distribution == many.fits[1440].distribution
    assert len(few.fits[1440].candidates) == 6


def test_crossing_fits_are_repaired_and_it_is_said():
    spread = imported(gumbel_depths(40, 1, 60, 25), 60) + imported(gumbel_depths(40, 1, 80, 5), 120)
    found = analysed(maxima=spread, distribution="gumbel", return_periods=(2, 100))
    table = found.table
    assert table.fitted_mm[1, 1] < table.fitted_mm[0, 1] == table.depth_mm[1, 1]
    assert table.depth_mm[:, 0].tolist() == table.fitted_mm[:, 0].tolist()
    assert table.upper_mm[1, 1] == table.upper_mm[0, 1] and table.lower_mm[1, 1] == table.lower_mm[0, 1]
    assert "consistency_repaired" in codes(found.notices)
    fits = {duration: fit.distribution for duration, fit in found.fits.items()}
    assert [consistent_return_period(fits, 120, mm) for mm in table.depth_mm[1]] == pytest.approx([2, 100])
    alone = analysed(maxima=spread, distribution="gumbel", return_periods=(2, 100), durations_min=(120,))
    assert alone.table.depth_mm[0].tolist() == table.fitted_mm[1].tolist()


@given(arrays(float, (6, 4), elements=st.floats(0.1, 500)))
def test_a_repaired_table_is_consistent_in_duration_and_return_period(depths_mm):
    fitted_mm = np.sort(depths_mm, axis=1)
    repaired = make_consistent(MINUTES, fitted_mm)
    assert (repaired >= fitted_mm).all()
    assert (np.diff(repaired, axis=0) >= -1e-9).all() and (np.diff(repaired, axis=1) >= -1e-9).all()
    assert (np.diff(repaired / MINUTES[:, None], axis=0) <= 1e-9).all()
    assert make_consistent(MINUTES, repaired) == pytest.approx(repaired)


@pytest.mark.parametrize(
    ("years", "period", "expected"),
    [(25, 75, set()), (24, 72, {"short_record"}), (25, 76, {"extrapolation"})],
)
def test_warnings_on_the_length_of_the_record(years, period, expected):
    found = analysed(maxima=imported(DEPTHS_MM[:years]), return_periods=(period,))
    assert codes(found.notices) & {"short_record", "extrapolation"} == expected


def test_warnings_on_suspect_values_poor_fits_and_durations_left_out():
    daily = put(one_storm_a_year(DEPTHS_MM, step_min=1440), "1990-09-01", 900, flag=Flag.SUSPECT)
    found = analysed(daily, one_storm_a_year([100]), distribution="gumbel")
    assert codes(found.notices) >= {"suspect_maximum", "poor_fit", "durations_left_out"}


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        ([], "no rain data"),
        ([Series.of("1981", 60, [])], "no rain data"),
        ([Series.of("1981", 1440, [np.nan] * 9000)], "too short"),
        ([dry(1981, 2000, 1440)], "0 usable years out of 20"),
        ([Series.of("1981", 1440, [2.0] * 9000)], "Every maximum for 1440 minutes is 2 mm"),
    ],
)
@pytest.mark.parametrize("kind", ["annual", "peaks"])
def test_empty_and_constant_records_are_refused_with_the_cause(series, cause, kind):
    with pytest.raises(InputError, match=cause if kind == "annual" else f"{cause}|Only 1 peaks"):
        analysed(*series, series=kind)


def test_a_constant_gauge_is_refused_even_where_its_sources_have_different_factors():
    with pytest.raises(InputError, match="Every maximum"):
        analysed(maxima=imported([50] * 10) + imported([50] * 10, first_year=1991, step_min=1440))


def test_years_outside_the_record_are_too_short_a_record():
    with pytest.raises(InputError, match="too short"):
        analysed(one_storm_a_year(DEPTHS_MM), rules=YearRules(years=(1900, 1950)))


@pytest.mark.parametrize("choices", [{"return_periods": (1,)}, {"durations_min": (0,)}, {"threshold_mm": 20}])
def test_impossible_choices_are_refused(choices):
    with pytest.raises(InputError):
        FrequencyConfig(**choices)


def test_trend_tests_agree_with_scipy():
    depths_mm = np.round(DEPTHS_MM + 2 * np.arange(40), -1)
    found = analysed(maxima=imported(depths_mm))
    trend, years = found.trends[1440], np.arange(40)
    assert trend.sen_slope_mm_per_year == pytest.approx(stats.theilslopes(depths_mm, years).slope)
    # scipy has the same variance for ties, but no continuity correction.
    s = sum(np.sign(depths_mm[j] - depths_mm[i]) for j in years for i in range(j))
    z = stats.norm.isf(stats.kendalltau(years, depths_mm, method="asymptotic").pvalue / 2)
    assert trend.mann_kendall_z == pytest.approx(z * (s - 1) / s)
    assert "trend" in codes(found.notices)
    assert not codes(analysed(maxima=imported(DEPTHS_MM)).notices) & {"trend", "change_point"}


def test_pettitt_finds_a_step():
    found = analysed(maxima=imported(DEPTHS_MM + 300 * (np.arange(40) >= 15)))
    assert found.trends[1440].pettitt_year == 1996
    assert found.trends[1440].pettitt_p == pytest.approx(2 * np.exp(-6 * (15 * 25) ** 2 / (40**3 + 40**2)))
    assert "change_point" in codes(found.notices)


@pytest.mark.parametrize(
    ("name", "a", "b", "n"),
    [
        ("talbot", 5000, 40, 1),
        ("sherman", 400, 0, 0.5432),
        ("kuno-ishiguro", 300, -1.2, 0.5),
        ("cleveland", 1500, 7, 0.7123),
    ],
)
def test_each_intensity_formula_recovers_its_constants(name, a, b, n):
    fits = {fit.formula: fit for fit in fit_formulas(MINUTES, a / (MINUTES**n + b))}
    assert (fits[name].a, fits[name].b, fits[name].n) == pytest.approx((a, b, n), rel=1e-4)
    for fit in fits.values():
        errors = fit.a / (MINUTES**fit.n + fit.b) / (a / (MINUTES**n + b)) - 1
        expected = (np.sqrt(np.mean(errors**2)), np.abs(errors).max())
        assert (fit.rms_error, fit.largest_error) == pytest.approx(expected, abs=1e-9)
    assert len(fits) == 4
    assert fit_formulas(MINUTES[:2], a / (MINUTES[:2] ** n + b)) == []


def test_peaks_are_one_to_a_storm_and_give_annual_return_periods():
    series = dry(1981, 1990)
    for year in range(1981, 1991):
        put(series, f"{year}-05-01T00:00", 25, 30, 30, 0, 0, 28)
        put(put(series, f"{year}-05-03T00:00", 50), f"{year}-08-01T00:00", 15)
    choices = {"durations_min": (60,), "distribution": "exponential", "return_periods": (10,)}
    found = analysed(series, series="peaks", threshold_mm=20, rules=AS_MEASURED, **choices)
    assert found.fits[60].peaks.measured_mm.tolist() == [30, 50] * 10
    assert found.table.depth_mm[0, 0] == pytest.approx(20 + 20 * np.log(2 / -np.log(0.9)))


def test_peaks_and_annual_maxima_agree_on_exponential_rain():
    # Of a year's 8766 hours 4% are wet, with a mean of 4 mm.
    true_mm = 4 * np.log(0.04 * 8766 / -np.log(0.9))
    choices = {"durations_min": (60,), "return_periods": (10,), "rules": AS_MEASURED}
    found = analysed(showery(60), series="peaks", **choices)
    assert found.fits[60].peaks.per_year == pytest.approx(3, abs=0.1)
    assert found.table.depth_mm[0, 0] == pytest.approx(true_mm, rel=0.05)
    assert analysed(showery(60), **choices).table.depth_mm[0, 0] == pytest.approx(true_mm, rel=0.05)


def test_peaks_need_a_series_and_a_peak_distribution():
    with pytest.raises(InputError, match="need a series"):
        analysed(maxima=imported(DEPTHS_MM), series="peaks")
    with pytest.raises(InputError, match="gpd, exponential, and not gev"):
        analysed(showery(10), series="peaks", distribution="gev")


@pytest.mark.parametrize(("period", "warned"), [(1.5, True), (1.7, False)])
def test_a_depth_under_the_threshold_of_the_peaks_is_warned_of(period, warned):
    """One peak a year passes the threshold, which so has a return period of 1/(1 − 1/e) = 1.58 years."""
    record = one_storm_a_year(gumbel_depths(30), step_min=1440)
    found = analysed(record, series="peaks", threshold_mm=40, durations_min=(1440,), return_periods=(period,))
    assert ("below_threshold" in codes(found.notices)) == warned


@pytest.mark.parametrize(("months", "said"), [((6, 7, 8), True), (tuple(range(1, 13)), False)])
def test_it_is_said_that_months_do_not_apply_to_imported_maxima(months, said):
    found = analysed(maxima=imported(gumbel_depths(30)), rules=YearRules(months=months))
    assert ("months_not_applied" in codes(found.notices)) == said


@pytest.mark.parametrize(
    ("step_min", "corrected", "warned"), [(1440, False, True), (1440, True, False), (60, False, False)]
)
def test_calendar_days_among_sliding_days_are_warned_of_unless_corrected(step_min, corrected, warned):
    maxima = imported(gumbel_depths(15), step_min=step_min) + imported(gumbel_depths(15), first_year=1996)
    found = analysed(maxima=maxima, rules=YearRules(sliding_correction=corrected))
    assert ("mixed_steps" in codes(found.notices)) == warned


@pytest.mark.parametrize(("total_mm", "warned"), [(303, True), (297, False)])
def test_an_accumulation_that_must_hide_a_larger_maximum_is_warned_of(total_mm, warned):
    """One of three days had at least a third of their total, and the year's wettest known day had 100 mm."""
    record = one_storm_a_year([100, *gumbel_depths(29)], step_min=1440)
    put(record, "1981-09-01", np.nan, np.nan, total_mm, flag=Flag.ACCUMULATED)
    found = analysed(record, durations_min=(1440, 4320))
    said = [
        notice.text.values["years"] for notice in found.notices if notice.code == "maximum_in_accumulation"
    ]
    assert said == [["1981"]] * warned
