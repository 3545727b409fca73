import io
import math

import numpy as np
import pytest
from scipy import stats

from analysis.messages import InputError
from analysis.model_rain.fit import fit_model
from analysis.model_rain.seasons import seasons_starting
from analysis.series import Series
from rainportal.runs import kinds
from rainportal.runs.context import Context
from rainportal.runs.fits.live_source import LiveSource
from rainportal.runs.inputs import digest
from rainportal.runs.models import Adoption
from rainportal.runs.parameters import parse
from rainportal.studies.model_rain_fit.tables import model_of
from rainportal.studies.simulation.days import write_days
from tests.analysis.model_rain.records import random_record, record_with
from tests.builders import add_station, command, command_json, done, run_kind

pytestmark = pytest.mark.django_db


@pytest.fixture
def station():
    return add_station("A", random_record(30))


def table_of(csv):
    header, _, rows = csv.partition(b"\n")
    assert header == b"year,month,day,depth_mm"
    return np.loadtxt(io.BytesIO(rows), delimiter=",")


def test_the_stored_fit_is_the_whole_model(station):
    run = done("model-rain-fit", station, seasons="11-15, 4-1")
    assert model_of(run.result) == fit_model(random_record(30), 40, seasons_starting(["04-01", "11-15"]))[0]
    assert [(row["start"], row["end"], row["years"]) for row in run.result["seasons"]] == [
        ("04-01", "11-14", 30),
        ("11-15", "03-31", 29),
    ]
    assert [s.model for s in run.parameter_sets.all()] == ["model-rain 04-01/11-14", "model-rain 11-15/03-31"]
    record = random_record(30)
    for row in run.result["observed_days"]:
        assert record.depth_mm[record.index_at(np.datetime64(row["date"]))] == row["depth_mm"]


def test_the_basis_changes_with_a_rain_day_or_a_complete_year_and_not_with_a_dry_month(station):
    kind = kinds.get("model-rain-fit")
    parameters = parse(kind.parameters, {"seasons": "monthly"})
    digests = [done("model-rain-fit", station, seasons="monthly").basis]
    added = {"1931-01-01": [0, 39], "1931-01-03": [41], "1931-01-04": [0] * 28, "1931-02-01": [0] * 334}
    for start, depths_mm in added.items():
        add_station("A", Series.of(start, 1440, depths_mm))
        digests.append(digest(kind.basis(Context(LiveSource(), [station.pk]), parameters)))
    assert digests[0] == digests[1] != digests[2] == digests[3] != digests[4]


def test_an_hourly_record_is_summed_to_days():
    hourly = np.repeat(record_with({f"{2001 + i}-07-01": 48.0 + 24 * i for i in range(10)}).depth_mm / 24, 24)
    run = done("model-rain-fit", add_station("H", Series.of("2001-01-01", 60, hourly)), seasons="monthly")
    assert (run.result["seasons"][6]["mean"], run.result["seasons"][6]["scale_mm"]) == (1, 8 + 24 * 4.5)


# Counts over 78 years whose mean and variance are, to within 0.02, those of Murota and Hashino's Table 1.
KOYA = {
    2: ({0: 68, 1: 7, 2: 3}, 0.169, 0.218, 0.05),
    6: ({0: 23, 1: 14, 2: 14, 3: 11, 4: 6, 5: 5, 6: 3, 8: 2}, 2.025, 3.974, 0.01),
    7: ({0: 19, 1: 17, 2: 16, 3: 11, 4: 8, 5: 5, 6: 2}, 1.937, 2.778, 0.01),
    9: ({0: 9, 1: 21, 2: 22, 3: 16, 4: 9, 5: 1}, 1.974, 1.532, None),
    12: ({0: 65, 1: 9, 2: 4}, 0.218, 0.273, None),
}


def test_koyas_verdicts():
    days = {
        f"{1884 + year}-{month:02}-{day + 1:02}": 50.0 + day
        for month, (years_by_count, *_) in KOYA.items()
        for year, count in enumerate(np.repeat(list(years_by_count), list(years_by_count.values())))
        for day in range(count)
    }
    add_station("koya", record_with(days, 1884, 1961))
    (run,) = command_json("run", "model-rain-fit", "--station", "koya", "--set", "seasons=monthly")
    for month, (_, mean, variance, level) in KOYA.items():
        row = run["result"]["seasons"][month - 1]
        assert (row["mean"], row["variance"]) == pytest.approx((mean, variance), abs=0.02)
        assert (row["years"], row["poisson_rejected_at"]) == (78, level)


@pytest.mark.parametrize("kind", ["model-rain-fit", "simulation"])
def test_no_day_above_the_threshold_fails(station, kind):
    assert "No day is above the threshold of 900 mm" in str(run_kind(kind, station, threshold_mm=900).cause)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"seasons": "summer"}, "not a day of the year"),
        ({"years": 1_000_001}, "above the most allowed"),
        ({"pattern": "07-10:wet"}, "range of depths"),
        ({"sediment_b": 2}, "needs its coefficient"),
        ({"sediment_a": 1, "years": 20}, "less than one service life"),
    ],
)
def test_bad_parameters_are_refused_before_queueing(station, parameters, cause):
    with pytest.raises(InputError, match=cause):
        run_kind("simulation", station, **parameters)


@pytest.mark.parametrize("placement", ["uniform", "paper"])
def test_the_export_is_the_days_that_were_summarised_even_after_the_record_grows(station, placement):
    choices = {"seasons": "04-01,11-15", "sediment_a": 2.5, "sediment_b": 1.5}
    run = done("simulation", station, years=5000, seed=3, placement=placement, **choices)
    add_station("A", record_with({"1931-05-05": 300.0}, 1931, 1935))
    year, _, _, depth_mm = table_of(b"".join(write_days(run))).T
    result = run.result
    assert (len(year), year.max(), depth_mm.max()) == (result["rain_days"], 5000, result["largest_mm"])
    assert depth_mm.sum() / 5000 == pytest.approx(result["depth_per_year_mm"])
    yields = np.bincount(year.astype(int) - 1, 2.5 * (depth_mm - 40) ** 1.5)
    lives = yields.reshape(-1, 50).sum(axis=1)
    for row, values in zip(result["sediment"], (yields, lives), strict=True):
        assert (row["mean"], row["sd"]) == pytest.approx((values.mean(), values.std()))


def test_a_seed_gives_the_same_years_and_simulations_share_their_fit(station):
    first, again, other = (done("simulation", station, years=100, seed=seed) for seed in (1, 1, 2))
    assert list(write_days(first)) == list(write_days(again)) != list(write_days(other))
    assert first.fits("model-rain-fit") == other.fits("model-rain-fit")


def test_the_adopted_fit_is_simulated_when_asked_for(station):
    assert "has been adopted" in str(run_kind("simulation", station, adopted=True).cause)
    fit = done("model-rain-fit", station, threshold_mm=60, seasons="01-01")
    Adoption.objects.create(station=station, kind=fit.kind, run=fit, note="Official", adopted_by="test")
    run = done("simulation", station, adopted=True, years=50)
    assert table_of(b"".join(write_days(run)))[:, 3].min() >= run.result["threshold_mm"] == 60


def test_a_stored_seed_keeps_its_meaning():
    """Exports draw the days again, so the order in which random numbers are used can never change."""
    station = add_station("B", record_with({f"{2001 + i}-07-01": 50.0 + i for i in range(10)}))
    first_year = table_of(b"".join(write_days(done("simulation", station, years=1, seasons="01-01", seed=5))))
    # Year 0 takes three numbers. Then a chunk of 20,000 years takes its counts, its places and its depths.
    uniform = np.random.default_rng(5).random(3 + 3 * 20_000)
    date = (np.datetime64("0001-01-01") + int(365 * uniform[3 + 20_000])).item()
    depth_mm = stats.expon.ppf(uniform[3 + 40_000], 40, 14.5)
    assert first_year.tolist() == pytest.approx([1, date.month, date.day, depth_mm], abs=1e-4)


@pytest.mark.parametrize("placement", ["uniform", "paper"])
@pytest.mark.parametrize(
    ("chance", "seasons"), [(1.0, "02-28,03-01,03-02,06-01,11-01"), (0.99, "monthly"), (0.002, "auto")]
)
def test_the_wettest_and_driest_climates_with_no_complete_year_are_served(chance, seasons, placement):
    record = random_record(24, lambda month: chance)
    holes = [record.index_at(np.datetime64(f"{1901 + i}-{2 if i % 2 else 8:02}-15")) for i in range(24)]
    record.recorded_mm[holes] = np.nan
    station = add_station("C", Series.of(record.start, 1440, record.recorded_mm))
    run = done("simulation", station, years=400, seasons=seasons, placement=placement)
    assert run.result["rain_days_per_year"] == pytest.approx(365.2425 * chance, rel=0.002, abs=0.4)
    assert len(run.result["annual_maxima"]) == 3 * 24
    assert done("model-rain-fit", station, seasons=seasons).result["seasons"]


def test_pattern_probability():
    station = add_station(
        "B", record_with({f"{2001 + i}-07-0{d}": 55.0 + i for i in range(5) for d in (1, 2)})
    )
    result = done("simulation", station, years=10, seasons="monthly", pattern="07-10:57-,07-11").result
    assert result["pattern_return_period"] == pytest.approx(1 / (0.5 / 30 * math.exp(-1)))


def test_progress_is_reported_chunk_by_chunk(station):
    kind, reported = kinds.get("simulation"), []
    kind.compute(
        Context(LiveSource(), [station.pk], report=reported.append), parse(kind.parameters, {"years": 50_000})
    )
    assert len(reported) > 10
    assert (reported, reported[-1]) == (sorted(reported), 1)


SAKATA = {
    "01-01": (80, 0.0750, 0.0703, 0.6380),
    "06-01": (82, 0.4268, 0.5440, 0.0485),
    "07-01": (82, 1.3171, 1.3550, 0.4075),
    "10-01": (82, 0.6098, 0.8335, 0.0158),
}


@pytest.mark.realdata
def test_sakata(real_data, tmp_path):
    command("import", *sorted(real_data.glob("jma/sakata_daily_19*.csv")))
    (fit,) = command_json("run", "model-rain-fit", "--all", "--set", "seasons=monthly", "years=1937-2018")
    seasons = {row["start"]: row for row in fit["result"]["seasons"]}
    assert fit["result"]["rain_days"] == 468
    for start, expected in SAKATA.items():
        assert (
            tuple(round(seasons[start][key], 4) for key in ("years", "mean", "variance", "poisson_p"))
            == expected
        )

    def first_and_last_thirds(*settings):
        (run,) = command_json("run", "simulation", "--all", "--set", "years=20000", *settings)
        command("export", run["id"], "--format", "csv", "-o", tmp_path / f"{run['id']}.csv")
        year, month, day, _ = table_of((tmp_path / f"{run['id']}.csv").read_bytes()).astype(int).T
        assert len(day) / 20_000 == pytest.approx(468 / 82, rel=0.02)
        months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
        length = ((months + 1).astype("M8[D]") - months.astype("M8[D]")).astype(int)
        return (day <= 10).mean(), (day > length - 10).mean()

    for choice in ("seasons=auto", "seasons=monthly"):
        first, last = first_and_last_thirds(choice)
        assert first == pytest.approx(last, abs=0.01)
    assert first_and_last_thirds("seasons=monthly", "placement=paper") == pytest.approx(
        (0.26, 0.40), abs=0.01
    )
