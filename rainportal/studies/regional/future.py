"""A regional analysis under a climate scenario."""

from dataclasses import replace

import numpy as np

from analysis.frequency import FrequencyConfig
from analysis.frequency.regional import RegionalAnalysis
from rainportal.runs.scenario_use import ScenarioUse
from rainportal.studies.regional.depths import SiteCurve


def last_year(analysis: RegionalAnalysis) -> int:
    return max(site.maxima.used[-1].year for region in analysis.regions for site in region.sites)


def under_scenario(analysis: RegionalAnalysis, config: FrequencyConfig, use: ScenarioUse) -> RegionalAnalysis:
    """The stations' depths change, and the growth curves stay."""
    if (scenario := use.scenario) is None:
        return analysis
    # A station's mean cancels out of a return period, so a region has one for all of its stations.
    sooner = {}
    for region in analysis.regions:
        curve = SiteCurve(1.0, region.ratios.regional[0], region.distribution, region.shape)
        today = curve.depth_mm(config.periods) / scenario.factor(region.duration_min)
        sooner[region.duration_min] = curve.return_period(today)
    depths_mm, rows = {}, []
    for station, present in analysis.depths_mm.items():
        stacked = np.array(list(present.values()))
        changed = scenario.apply(list(present), stacked.reshape(len(present), -1)).reshape(stacked.shape)
        future = depths_mm[station] = dict(zip(present, changed, strict=True))
        rows += [
            {
                "station": station,
                "duration_min": minutes,
                "return_period": period,
                "factor": scenario.factor(minutes),
                "present_mm": present[minutes][0, place],
                "future_mm": future[minutes][0, place],
                "future_return_period": sooner[minutes][place],
            }
            for minutes in present
            for place, period in enumerate(config.periods)
        ]
    use.record(rows, last_year(analysis), config.climate_factor)
    return replace(analysis, depths_mm=depths_mm)
