from django.urls import path

from rainportal.studies.atlas.public import FILE_COST, MAP_COST, PAGE_COST
from rainportal.web.atlas import background, pages, parts
from rainportal.web.atlas.site import for_everybody, for_viewers

_SHARED = (
    ("", pages.atlas_page, "atlas", PAGE_COST),
    ("layer/", parts.layer, "atlas-layer", MAP_COST),
    ("layer/<slug:file_format>/", parts.layer_file, "atlas-layer-file", FILE_COST // 3),
    ("point/", parts.point, "atlas-point", PAGE_COST),
    ("point/<slug:file_format>/", parts.point_file, "atlas-point-file", PAGE_COST),
    ("storm/", parts.storm, "atlas-storm", MAP_COST),
    ("storm/<slug:file_format>/", parts.storm_file, "atlas-storm-file", MAP_COST),
)
_PUBLIC = (
    *_SHARED,
    ("files/<slug:file_format>/", parts.public_file, "atlas-file", FILE_COST),
    ("background/", background.public_background, "background", PAGE_COST),
)

urlpatterns = [
    path("map/background/", background.map_background, name="map-background"),
    path("atlas/", pages.current, name="current-atlas"),
    path("atlas/withdraw/", pages.withdraw, name="atlas-withdraw"),
    path("atlas/<int:run_id>/publish/", pages.publish, name="atlas-publish"),
    *(path(f"atlas/<int:run_id>/{tail}", for_viewers(view), name=name) for tail, view, name, _ in _SHARED),
    *(
        path(f"public/{tail}", for_everybody(view, cost), name=f"public-{name}")
        for tail, view, name, cost in _PUBLIC
    ),
]
