"""Making an atlas: read the network, fit it, score it and map it."""

from collections.abc import Callable

import numpy as np

from analysis.atlas import fit_atlas, validate
from analysis.atlas.estimates import require_durations, usual_durations
from rainportal.runs.context import Context
from rainportal.runs.files import pack_arrays
from rainportal.runs.kinds import Outcome
from rainportal.studies.atlas import maxima, stored
from rainportal.studies.atlas.area import Boundary, covariate_of, grid_of
from rainportal.studies.atlas.parameters import AtlasParameters
from rainportal.studies.atlas.result import Made, notices_of, parameter_sets, result_of
from rainportal.studies.shared.scenarios import use_scenario


def compute(context: Context, parameters: AtlasParameters) -> Outcome:
    def stage(start: float, end: float) -> Callable[[float], None]:
        return lambda fraction: context.progress(start + (end - start) * fraction)

    boundary = Boundary(parameters.boundary) if parameters.boundary else None
    read = maxima.read_network(context, parameters, stage(0, 0.55))
    network = read.network
    covariate = covariate_of(parameters, network, [gauge.code for gauge in read.gauges])
    fit = fit_atlas(network, covariate, context.seed, stage(0.55, 0.65))
    atlas = fit.atlas
    durations_min = parameters.durations or usual_durations(atlas.durations_min)
    require_durations(atlas.durations_min, durations_min)

    reach_km, lenders = parameters.reach_km or atlas.usual_reach_km(), atlas.lenders
    grid, cell_km = grid_of(
        network.lat[lenders], network.lon[lenders], reach_km, parameters.cell_km, boundary
    )
    if covariate:
        grid = grid.keeping(np.isfinite(covariate.at(*grid.centres())))
    scores = validate(network, fit, context.seed, stage(0.65, 0.85))
    on_grid = atlas.at(*grid.centres(), stage(0.85, 0.97))

    use = use_scenario(context, parameters.scenario)
    made = Made(read, fit, parameters, durations_min, reach_km, use.scenario)
    if use.scenario:
        code, today = made.at_longest_record()
        use.future(today, station=code)
    return Outcome(
        result=result_of(made, context.gauges, scores)
        | {"cell_km": cell_km, "cells": int(grid.inside.sum())},
        notices=list(notices_of(made, context.gauges, scores)),
        parameter_sets=list(parameter_sets(made)),
        rests_on=read.rests_on,
        files={
            stored.FILE: pack_arrays(atlas.to_arrays() | made.arrays),
            stored.GRID_FILE: pack_arrays(stored.grid_arrays(grid, on_grid)),
            maxima.FILE: pack_arrays(read.arrays),
        },
    )


def basis(context: Context, parameters: AtlasParameters) -> object:
    return maxima.read_network(context, parameters, context.progress).rests_on
