from rainportal.gauges.models.basins import Basin, BasinDefinition
from rainportal.gauges.models.changes import BlockChange, Change, SourceFile, StoredOffer
from rainportal.gauges.models.findings import Finding
from rainportal.gauges.models.layers import MapLayer
from rainportal.gauges.models.observations import Block, ImportedMaximum, StoredSeries
from rainportal.gauges.models.presets import ImportPreset
from rainportal.gauges.models.stations import FormerCode, Group, SiteChange, Station

__all__ = [
    "Basin",
    "BasinDefinition",
    "Block",
    "BlockChange",
    "Change",
    "Finding",
    "FormerCode",
    "Group",
    "ImportPreset",
    "ImportedMaximum",
    "MapLayer",
    "SiteChange",
    "SourceFile",
    "Station",
    "StoredOffer",
    "StoredSeries",
]
