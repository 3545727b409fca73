"""`simulation`: years of model rainfall, set against the observed ones."""

from collections.abc import Iterator, Mapping

from analysis.messages import Notice, phrase
from analysis.model_rain.comparison import Compared, compare_maxima
from analysis.model_rain.model import RainModel
from analysis.model_rain.pattern import StatedDay, pattern_chance
from analysis.model_rain.sediment import SedimentLaw, SedimentYield
from analysis.model_rain.simulate import simulate
from analysis.model_rain.summary import Summary
from rainportal.runs.context import Context
from rainportal.runs.kinds import Export, Kind, Outcome
from rainportal.runs.models import Run
from rainportal.studies.model_rain_fit.parameters import ModelChoices
from rainportal.studies.model_rain_fit.tables import model_of
from rainportal.studies.simulation.days import DAYS_FILE, day_values, pack_days, write_days
from rainportal.studies.simulation.page import page
from rainportal.studies.simulation.parameters import SimulationParameters
from rainportal.studies.simulation.tables import pattern_result, sediment_result, summary_result

_FIT_ONLY_WARNINGS = ("counts_not_poisson", "synthetic")


def compute(context: Context, parameters: SimulationParameters) -> Outcome:
    fit = _fit(context, parameters)
    model = model_of(fit.result)
    stated = [StatedDay.parse(text) for text in parameters.pattern]
    chance = pattern_chance(model, stated) if stated else None
    summary, sediment = Summary(model), _sediment(model, parameters)
    for chunk in simulate(model, parameters.years, context.rng(), parameters.placement):
        summary.add(chunk)
        if sediment:
            sediment.add(chunk)
        context.progress(summary.years / parameters.years)
    maxima = _maxima(summary, fit)
    result = summary_result(summary, maxima)
    notices = [notice for notice in fit.notices if notice.code not in _FIT_ONLY_WARNINGS]
    notices += [*summary.notices(), *_notices(parameters, maxima)]
    if chance:
        result |= pattern_result(chance)
    if sediment:
        result |= sediment_result(sediment)
        notices += sediment.notices()
    # The same days are drawn a second time as they are stored, since they may not fit in memory.
    days = pack_days(simulate(model, parameters.years, context.rng(), parameters.placement))
    return Outcome(result, notices, files={DAYS_FILE: days})


def _fit(context: Context, parameters: SimulationParameters) -> Run:
    if parameters.adopted:
        return context.adopted("model-rain-fit", context.gauge)
    choices = parameters.model_dump(include=set(ModelChoices.model_fields))
    return context.need("model-rain-fit", choices | {"years": parameters.record_years})


def _sediment(model: RainModel, parameters: SimulationParameters) -> SedimentYield | None:
    if parameters.sediment_a is None:
        return None
    return SedimentYield(
        model, SedimentLaw(parameters.sediment_a, parameters.sediment_b), parameters.life_years
    )


def _maxima(summary: Summary, fit: Run) -> dict[int, Compared]:
    rows = fit.result["annual_maxima"]
    return {
        days: compare_maxima(tally, [row["depth_mm"] for row in rows if row["days"] == days])
        for days, tally in summary.maxima.items()
    }


def _notices(parameters: SimulationParameters, maxima: Mapping[int, Compared]) -> Iterator[Notice]:
    if parameters.placement == "paper":
        yield Notice(
            "placement_drifts",
            "Murota and Hashino's placement crowds rain days into the end of each season, and shortens gaps.",
        )
    if parameters.years < 1000:
        yield Notice(
            "few_simulated_years", "With under 1,000 simulated years, bands and quantiles are rough."
        )
    # Fewer years than this give no band to be outside of.
    if parameters.years >= 100 and (unlike := [days for days, found in maxima.items() if found.departs]):
        yield Notice(
            "maxima_not_reproduced",
            "Over a third of the observed annual maxima of {days} days lie outside the model's band. "
            "The depth law may not suit, or heavy days may come together, which the model leaves to chance.",
            days=unlike,
        )


KIND = Kind(
    name="simulation",
    title=phrase("Model rainfall simulation"),
    summary=phrase("Up to a million years of the days that move sediment, and the yield that they give."),
    parameters=SimulationParameters,
    compute=compute,
    page=page,
    main_table="seasons",
    exports={"csv": Export(".csv", write_days, recomputes=True)},
    file_values={DAYS_FILE: day_values},
)
