from django.urls import path, re_path

from rainportal.web.guidance import formulas, scenarios

urlpatterns = [
    path("formulas/", formulas.formula_list, name="formulas"),
    path("formulas/new/", formulas.enter, name="formulas-new"),
    path("formulas/<int:edition_id>/withdraw/", formulas.withdraw, name="formulas-withdraw"),
    path("scenarios/", scenarios.scenario_list, name="scenarios"),
    re_path(r"^scenarios/(?P<name>[a-z0-9.-]+)/withdraw/$", scenarios.withdraw, name="scenario-withdraw"),
]
