"""Keeps the names of earlier releases importable. The project itself uses none of them.

The table is in `analysis` because that package may be imported alone. `rainportal` uses the same one.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# A module, or "module:name", as it was released, and where it is now.
FORMER_NAMES = {
    "analysis.areal.network:Gauge": "analysis.areal.network:NetworkGauge",
    "analysis.frequency.maxima": "analysis.frequency.samples.maxima",
    "analysis.frequency.peaks": "analysis.frequency.samples.peaks",
    "analysis.frequency.rarity:Yardstick": "analysis.frequency.rarity:ReferenceFits",
    "analysis.frequency.windows": "analysis.frequency.samples.windows",
    "analysis.frequency.years": "analysis.frequency.samples.years",
    "analysis.quality.doubts": "analysis.quality.issues",
    "analysis.quality.doubts:Doubt": "analysis.quality.issues:QualityIssue",
    "analysis.quality.neighbours:Comparison": "analysis.quality.neighbours:NeighbourComparison",
    "analysis.quality:Doubt": "analysis.quality:QualityIssue",
    "analysis.storm.brief": "analysis.storm.request",
    "analysis.storm.brief:Brief": "analysis.storm.request:StormRequest",
    "analysis.storm.brief:Design": "analysis.storm.request:DesignStorm",
    "analysis.storm.brief:Reached": "analysis.storm.request:WindowDepth",
    "analysis.storm.calibrate": "analysis.storm.hashino.calibrate",
    "analysis.storm.cautions": "analysis.storm.notices",
    "analysis.storm.comparison:Comparison": "analysis.storm.comparison:MethodComparison",
    "analysis.storm.depths": "analysis.storm.depth_curve",
    "analysis.storm.fit": "analysis.storm.hashino.fit",
    "analysis.storm.freund": "analysis.storm.hashino.freund",
    "analysis.storm.comparison:compare_methods": "analysis.storm.direct:compare_methods",
    "analysis.storm.gauge": "analysis.storm.design_depths",
    "analysis.storm.gauge:Gauge": "analysis.storm.direct:StormGauge",
    "analysis.storm.gauge:design_depths": "analysis.storm.direct:design_depths",
    "analysis.storm.gauge:own_depths": "analysis.storm.direct:own_depths",
    "analysis.storm.methods:METHODS": "analysis.storm.direct:METHODS",
    "analysis.storm.methods:by_alternating_blocks": "analysis.storm.direct:by_alternating_blocks",
    "analysis.storm.methods:by_calibration": "analysis.storm.direct:by_calibration",
    "analysis.storm.methods:by_chicago": "analysis.storm.direct:by_chicago",
    "analysis.storm.methods:by_paper": "analysis.storm.direct:by_paper",
    "analysis.storm.methods:by_stretching": "analysis.storm.direct:by_stretching",
    "analysis.storm.methods:observed_storm": "analysis.storm.direct:observed_storm",
    "analysis.storm.grid": "analysis.storm.hashino.grid",
    "analysis.storm.hashino:Pattern": "analysis.storm.hashino.storm:Pattern",
    "analysis.storm.hashino:VALID_TO_MIN": "analysis.storm.hashino.storm:VALID_TO_MIN",
    "analysis.storm.paper": "analysis.storm.hashino.paper",
    "analysis.storm.selection": "analysis.storm.hashino.selection",
    "analysis.storm.short_formula": "analysis.storm.hashino.short_formula",
    "analysis.storm.side": "analysis.storm.hashino.side",
    "analysis.storm.solve": "analysis.storm.hashino.solve",
    "analysis.storm.threshold": "analysis.storm.hashino.threshold",
    "rainportal.formats.archives": "rainportal.formats.cells.archives",
    "rainportal.formats.assembly": "rainportal.formats.series.assembly",
    "rainportal.formats.depths": "rainportal.formats.series.depths",
    "rainportal.formats.depths:is_cumulative": "rainportal.formats.series.counter_signs:is_cumulative",
    "rainportal.formats.encoding": "rainportal.formats.cells.encoding",
    "rainportal.formats.gridding": "rainportal.formats.series.gridding",
    "rainportal.formats.headings": "rainportal.formats.cells.headings",
    "rainportal.formats.layout": "rainportal.formats.cells.layout",
    "rainportal.formats.maxima": "rainportal.formats.series.maxima",
    "rainportal.formats.own_step": "rainportal.formats.times.time_step",
    "rainportal.formats.plain.columns:maxima_fields": "rainportal.formats.plain.maxima_columns:maxima_fields",
    "rainportal.formats.series.table:another_table": "rainportal.formats.series.idle_lines:another_table",
    "rainportal.formats.placing": "rainportal.formats.times.alignment",
    "rainportal.formats.rollover": "rainportal.formats.times.rollover",
    "rainportal.formats.sheet": "rainportal.formats.cells.sheet",
    "rainportal.formats.spellings": "rainportal.formats.times.date_formats",
    "rainportal.formats.spellings:Spelling": "rainportal.formats.times.date_formats:DateFormat",
    "rainportal.formats.splitting": "rainportal.formats.cells.splitting",
    "rainportal.formats.stamps": "rainportal.formats.times.stamps",
    "rainportal.formats.stations": "rainportal.formats.station_list",
    "rainportal.formats.summer_time": "rainportal.formats.times.summer_time",
    "rainportal.formats.table": "rainportal.formats.series.table",
    "rainportal.formats.values": "rainportal.formats.cells.values",
    "rainportal.formats.words": "rainportal.formats.cells.vocabulary",
    "rainportal.formats.workbook_converter": "rainportal.formats.cells.workbook_converter",
    "rainportal.formats.workbooks": "rainportal.formats.cells.workbooks",
    "rainportal.gauges.blocks": "rainportal.gauges.storage.blocks",
    "rainportal.gauges.clocks": "rainportal.gauges.imports.clocks",
    "rainportal.gauges.corrections": "rainportal.gauges.editing.corrections",
    "rainportal.gauges.decisions": "rainportal.gauges.editing.decisions",
    "rainportal.gauges.description": "rainportal.gauges.serializers",
    "rainportal.gauges.disagreements": "rainportal.gauges.imports.conflicts",
    "rainportal.gauges.findings": "rainportal.gauges.editing.findings",
    "rainportal.gauges.holdings": "rainportal.gauges.storage.station_state",
    "rainportal.gauges.holdings:Holding": "rainportal.gauges.storage.station_state:StationState",
    "rainportal.gauges.importing": "rainportal.gauges.imports.importing",
    "rainportal.gauges.lifecycle": "rainportal.gauges.editing.lifecycle",
    "rainportal.gauges.merging": "rainportal.gauges.storage.merging",
    "rainportal.gauges.removal": "rainportal.gauges.editing.removal",
    "rainportal.gauges.reports": "rainportal.gauges.imports.reports",
    "rainportal.gauges.station_import": "rainportal.gauges.imports.station_import",
    "rainportal.gauges.undoing": "rainportal.gauges.editing.undoing",
    "rainportal.gauges.writing": "rainportal.gauges.storage.writing",
    "rainportal.runs.adoption": "rainportal.runs.fits.adoption",
    "rainportal.runs.batches": "rainportal.runs.recalculation.batches",
    "rainportal.runs.changes": "rainportal.runs.recalculation.changes",
    "rainportal.runs.comparison": "rainportal.runs.fits.comparison",
    "rainportal.runs.comparison:Comparison": "rainportal.runs.fits.comparison:FitComparison",
    "rainportal.runs.context:Supply": "rainportal.runs.context:DataSource",
    "rainportal.runs.data_differences": "rainportal.runs.fits.data_differences",
    "rainportal.runs.description": "rainportal.runs.output.serializers",
    "rainportal.runs.design_values": "rainportal.runs.fits.design_values",
    "rainportal.runs.execution": "rainportal.runs.worker.execution",
    "rainportal.runs.exports": "rainportal.runs.output.exports",
    "rainportal.runs.heartbeat": "rainportal.runs.worker.heartbeat",
    "rainportal.runs.history": "rainportal.runs.fits.history",
    "rainportal.runs.mail": "rainportal.runs.recalculation.mail",
    "rainportal.runs.models.upkeep": "rainportal.runs.models.background",
    "rainportal.runs.needs": "rainportal.runs.recalculation.due_runs",
    "rainportal.runs.periods": "rainportal.runs.recalculation.periods",
    "rainportal.runs.presentation": "rainportal.runs.output.presentation",
    "rainportal.runs.presentation:title": "rainportal.runs.kinds:title",
    "rainportal.runs.report": "rainportal.runs.output.report",
    "rainportal.runs.schedules": "rainportal.runs.recalculation.schedules",
    "rainportal.runs.staleness": "rainportal.runs.recalculation.staleness",
    "rainportal.runs.status": "rainportal.runs.worker.status",
    "rainportal.runs.supply": "rainportal.runs.fits.live_source",
    "rainportal.runs.supply:LiveSupply": "rainportal.runs.fits.live_source:LiveSource",
    "rainportal.runs.sweeper": "rainportal.runs.worker.sweeper",
    "rainportal.runs.tasks": "rainportal.runs.worker.tasks",
    "rainportal.runs.upkeep": "rainportal.runs.worker.background",
    "rainportal.runs.verdicts": "rainportal.runs.fits.staleness_check",
    "rainportal.runs.verdicts:Judge": "rainportal.runs.fits.staleness_check:StalenessCheck",
    "rainportal.runs.verdicts:Verdict": "rainportal.runs.fits.staleness_check:Staleness",
    "rainportal.runs.verification": "rainportal.runs.fits.verification",
    "rainportal.runs.verification:RecordedSupply": "rainportal.runs.fits.verification:RecordedSource",
    "rainportal.runs.verification:Verdict": "rainportal.runs.fits.verification:Recomputation",
    "rainportal.runs.verification_requests": "rainportal.runs.worker.verification_requests",
    "rainportal.runs.waiting": "rainportal.runs.worker.waiting",
    "rainportal.studies.design_storm.parameters:StormBrief": "rainportal.studies.design_storm.parameters:StormParameters",
    "rainportal.studies.design_storm.site:MOST_NEIGHBOURS": "rainportal.studies.design_storm.nearby:MOST_NEIGHBOURS",
    "rainportal.studies.design_storm.site:Site": "rainportal.studies.design_storm.released_site:Site",
    "rainportal.studies.fields": "rainportal.studies.shared.fields",
    "rainportal.studies.fitted_labels": "rainportal.studies.shared.fitted_labels",
    "rainportal.studies.intake": "rainportal.studies.upload.file_import",
    "rainportal.studies.observed": "rainportal.studies.shared.series_export",
    "rainportal.studies.open_findings": "rainportal.studies.shared.open_findings",
    "rainportal.studies.sample": "rainportal.studies.shared.sample_network",
    "rainportal.studies.settled": "rainportal.studies.shared.record_fingerprint",
    "rainportal.studies.settled:settled_rain": "rainportal.studies.shared.record_fingerprint:rain_fingerprint",
    "rainportal.studies.watching": "rainportal.studies.upload.watched_folder",
    "rainportal.studies.storm_rarity:MOST_CURVES": "rainportal.studies.storm_rarity.page:MOST_CURVES",
}


def _renamed_in(module: str) -> dict[str, str]:
    """The former names that this module, as it is called now, must answer to."""
    places = ((*former.partition(":"), now) for former, now in FORMER_NAMES.items())
    return {name: now for was, _, name, now in places if name and FORMER_NAMES.get(was, was) == module}


class _FormerModule:
    """Loads a module's former name as the very same module."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(FORMER_NAMES[module.__name__])


class _WithFormerNames:
    """Loads a module as usual, and lets it answer to the former names of what it held."""

    def __init__(self, loader: Any, renamed: dict[str, str]) -> None:
        self._loader, self._renamed = loader, renamed

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        def former(name: str) -> Any:
            if name not in self._renamed:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            place, _, now = self._renamed[name].partition(":")
            return getattr(import_module(place), now)

        vars(module)["__getattr__"] = former
        self._loader.exec_module(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in FORMER_NAMES:
            return ModuleSpec(name, _FormerModule())  # type: ignore[arg-type]
        renamed = _renamed_in(name) if name.startswith(("analysis.", "rainportal.")) else {}
        if spec := PathFinder.find_spec(name, path) if renamed else None:
            spec.loader = _WithFormerNames(spec.loader, renamed)  # type: ignore[assignment]
        return spec


sys.meta_path.insert(0, _Finder())
