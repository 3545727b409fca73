from django.apps import AppConfig

KINDS = (
    "frequency",
    "storm-rarity",
    "storm-report",
    "regional",
    "atlas",
    "site-depths",
    "trend",
    "intensity-formula",
    "formula-in-force",
    "storm-fit",
    "design-storm",
    "storm-comparison",
    "design-risk",
    "recurrence",
    "allocation",
    "areal",
    "areal-reduction",
    "basin-rain",
    "river-plan",
    "model-rain-fit",
    "simulation",
    "quality",
    "upload",
)
"""In the order of the menu. Each is the `KIND` of the module of the same name, with underscores."""


class StudiesConfig(AppConfig):
    name = "rainportal.studies"

    def ready(self) -> None:
        from rainportal.runs import kinds

        for name in KINDS:
            kinds.register(name, f"{self.name}.{name.replace('-', '_')}")
