from django.urls import path

from rainportal.web.atlas import background

urlpatterns = [
    path("map/background/", background.map_background, name="map-background"),
]
