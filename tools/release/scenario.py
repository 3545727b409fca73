"""Fills an empty installation with one of everything, as a user would. All of it is synthetic."""

import datetime
import io
import json
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from . import interfaces

ADMIN = "synthetic-admin"
PASSWORD = "only for synthetic data"
YEARS = 12
NOTE = "Synthetic, for tests."

FINE, HOURLY, DAILY, REMOTE, FORMER, MAXIMA = (
    f"SYNTHETIC-{name}" for name in ("FINE", "HOURLY", "DAILY", "REMOTE", "FORMER", "MAXIMA")
)
BASIN, GROUP = "SYNTHETIC-BASIN", "synthetic"
# By place in the sample network. REMOTE is moved out of reach of any fine record.
_NEAR = [FINE, HOURLY, "SYNTHETIC-WEST", "SYNTHETIC-SOUTH", "SYNTHETIC-ORCHARD"]
_GAUGES = {code: place for place, code in enumerate(_NEAR)} | {REMOTE: 5, DAILY: 9, FORMER: 10}
_OUTLINE = [[137.22, 35.16], [137.29, 35.16], [137.29, 35.23], [137.22, 35.23], [137.22, 35.16]]
_CATCHMENT = json.dumps({"type": "Polygon", "coordinates": [_OUTLINE]})

RUNS: list[tuple[str, list[str], dict[str, Any]]] = [
    ("frequency", [DAILY, MAXIMA], {"bootstrap_samples": 100, "durations": [1440]}),
    ("frequency", [DAILY], {"bootstrap_samples": 100, "durations": [1440], "series": "peaks"}),
    ("storm-rarity", [HOURLY], {"durations": [60, 1440], "storms": 3, "distribution": "gumbel"}),
    ("regional", _NEAR, {"durations": [1440], "simulations": 100}),
    ("atlas", [*_NEAR, DAILY], {"durations": [60, 1440], "return_periods": [10, 100], "cell_km": 10}),
    ("river-plan", [BASIN], {"distribution": "gumbel"}),
    ("storm-report", [HOURLY, BASIN], {"start": "2024-09-01", "end": "2024-09-20", "distribution": "gumbel"}),
    ("trend", _NEAR, {"durations": [1440]}),
    (
        "intensity-formula",
        [HOURLY],
        {"durations": [60, 180, 360], "distribution": "gumbel", "scenario": "synthetic"},
    ),
    ("formula-in-force", [HOURLY], {"formula": "Town"}),
    ("design-storm", [], {"depths_from": "formula", "return_period": 7, "duration_min": 120}),
    ("site-depths", [], {"lat": 35.2, "lon": 137.25}),
    # HOURLY borrows its short durations from FINE.
    *(
        ("design-storm", [HOURLY], {"method": method, "distribution": "gumbel"})
        for method in ("calibrated", "paper", "alternating-block", "chicago", "observed")
    ),
    ("design-storm", [HOURLY], {"catchment": _CATCHMENT, "distribution": "gumbel"}),
    ("design-storm", [FINE], {"climate_factor": 1.1}),
    ("design-storm", [FINE], {"adopted": True, "return_period": 100}),
    ("design-storm", [REMOTE], {"distribution": "gumbel"}),
    ("design-storm", [], {"u_mm_h": 7.5, "sigma_u_mm_h": 15, "k": 0.55, "hourly_mm": 92}),
    ("storm-comparison", [HOURLY], {"distribution": "gumbel"}),
    ("design-risk", [FINE], {"adopted": True, "life_years": 50, "return_period": 100}),
    ("design-risk", [], {"life_years": 30, "risk": 0.1}),
    ("recurrence", _NEAR, {"distribution": "gumbel"}),
    ("allocation", [DAILY], {"distribution": "gumbel", "durations": [60, 360]}),
    ("allocation", [], {"shape": 2, "scale_mm": 30, "rho": 0.2, "sums_mm": [100, 200]}),
    ("areal", _NEAR, {"years": "2021-2024"}),
    ("areal-reduction", _NEAR, {"durations": [60, 1440], "radii_km": [3, 5]}),
    ("simulation", [DAILY], {"years": 200, "seed": 7, "sediment_a": 2.5, "sediment_b": 1.5}),
]


def model(label: str) -> Any:
    return apps.get_model(label)


def command(*arguments: object) -> str:
    out = io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=io.StringIO())
    return out.getvalue()


def signed_in() -> Client:
    client = Client(headers={"host": "localhost"})
    client.force_login(
        model("auth.User").objects.get(username=ADMIN), "django.contrib.auth.backends.ModelBackend"
    )
    return client


class User:
    """The administrator, in a browser and with a token."""

    def __init__(self) -> None:
        self.browser = signed_in()
        token = command("token", "make", ADMIN, "--name", "synthetic").strip()
        self._script = Client(headers={"host": "localhost", "authorization": f"Bearer {token}"})

    def submit(self, path: str, **fields: object) -> None:
        response = self.browser.post(path, fields)
        if response.status_code != 302:
            raise ValueError(f"{path} refused {fields}.")

    def post(self, path: str, **body: object) -> Any:
        return self._answer(self._script.post(f"/api/v1/{path}", body, content_type="application/json"))

    def upload(self, name: str, text: str, **options: object) -> None:
        file = SimpleUploadedFile(name, text.encode())
        self._answer(self._script.post("/api/v1/uploads", {"files": [file], "options": json.dumps(options)}))

    def define_basin(self, code: str, geojson: str) -> None:
        file = SimpleUploadedFile("basin.geojson", geojson.encode())
        self._answer(self._script.post("/api/v1/basins", {"code": code, "file": file}))
        _work()

    def run(self, kind: str, stations: list[str], parameters: dict[str, Any]) -> int:
        where = {"stations": stations} if stations else {}
        first, *_ = self.post("runs", kind=kind, parameters=parameters, **where)["runs"]
        _work()
        return first["id"]

    def _answer(self, response: Any) -> Any:
        if response.status_code >= 300:
            raise ValueError(response.content.decode())
        return response.json()


def build() -> None:
    # Runs and changes note the machine and the person at it.
    with (
        mock.patch("socket.gethostname", lambda: "synthetic"),
        mock.patch.dict(os.environ, LOGNAME="synthetic"),
    ):
        user = _accounts()
        _observations(user)
        _history(user)
        _runs(user)
        _require_completeness(user)
    model("sessions.Session").objects.all().delete()


def _accounts() -> User:
    command("adduser", ADMIN, "--role", "administrator", "--no-password")
    admin = model("auth.User").objects.get(username=ADMIN)
    admin.set_password(PASSWORD)
    admin.save()
    user = User()
    user.post("groups", name=GROUP)
    command("adduser", "synthetic-analyst", "--role", "analyst", "--group", GROUP, "--no-password")
    command("adduser", "synthetic-viewer", "--no-password")
    return user


def _observations(user: User) -> None:
    from analysis.synthetic import network

    gauges = network(np.random.default_rng(1), YEARS)
    with tempfile.TemporaryDirectory() as scratch:
        for code, place in _GAUGES.items():
            gauge, path = gauges[place], Path(scratch, f"{code.lower()}.csv")
            lat = gauge.lat + 2 * (code == REMOTE)
            user.post("stations", code=code, name=gauge.name, lat=lat, lon=gauge.lon, groups=[GROUP])
            # DAILY takes over from FORMER after three years.
            kept = {FORMER: slice(1095), DAILY: slice(1095, None)}.get(code, slice(None))
            stamps, depths_mm = gauge.series.stamps()[kept], gauge.series.depth_mm[kept]
            path.write_text("".join(_wet_rows(stamps, depths_mm)))
            step = f"step_min={gauge.series.step_min}"
            command("import", path, "--station", code, "--set", "absent=dry", "stamp=end", step)
    daily_mm = np.random.default_rng(2).gumbel(110, 35, 25)
    rows = [f"{2000 + index},{mm:.1f},{mm / 3 + index % 5:.1f}\n" for index, mm in enumerate(daily_mm)]
    user.post("stations", code=MAXIMA, name="Yearbook (synthetic)")
    user.upload(
        "synthetic-maxima.csv",
        "".join(["year,day,hour\n", *rows]),
        station=MAXIMA,
        durations=["day:1440", "hour:60"],
        sliding=["60"],
        analyse=False,
    )
    # The upload alone, since the checks that are waiting must see the stations as synthetic.
    interfaces.tasks()["rainportal.execute"](model("runs.Run").objects.get(kind="upload").pk)


def _wet_rows(stamps: Any, depths_mm: Any) -> Iterator[str]:
    """Dry steps are left out, because the database keeps a copy of each file."""
    yield "time,mm\n"
    for index in sorted({0, *np.flatnonzero(depths_mm != 0), len(stamps) - 1}):
        yield f"{stamps[index]},{'' if np.isnan(depths_mm[index]) else depths_mm[index]}\n"


def _history(user: User) -> None:
    def replace(code: str, step_min: int, time: str, mm: float, flag: str = "valid") -> None:
        values = [{"time": time, "mm": mm, "flag": flag}]
        user.post(f"stations/{code}/observations", step_min=step_min, values=values, conflict="replace")

    replace(HOURLY, 60, "2020-01-15T03:00", 77)
    command("undo", model("gauges.Change").objects.latest("id").pk, "--reason", NOTE)
    replace(FINE, 10, "2020-01-15T03:10", 0.5, "estimated")
    # Two spikes: one is rejected, which makes a correction, and the other stays an open finding.
    replace("SYNTHETIC-WEST", 60, "2019-01-20T05:00", 240)
    replace(REMOTE, 60, "2018-12-10T05:00", 240)
    user.submit(f"/stations/{FORMER}/life/", action="join", successor=DAILY, date="2016-01-01")
    user.submit(f"/stations/{DAILY}/life/", action="add_change", date="2016-01-01", note=NOTE)
    model("gauges.Station").objects.update(synthetic=True)
    _work()
    spikes = model("gauges.Finding").objects.filter(start=datetime.datetime(2019, 1, 20, 4))
    user.submit(f"/findings/{spikes.earliest('id').pk}/", decision="reject", reason=NOTE)
    _work()


def _runs(user: User) -> None:
    fit = user.run("frequency", [FINE], {"bootstrap_samples": 100})
    user.post("adoptions", station=FINE, run=fit, note=NOTE)
    user.post("adoptions", station=FINE, run=user.run("storm-fit", [FINE], {}), note=NOTE)
    formula = {"return_period": 7, "form": "talbot", "a": 4000, "b": 40, "from_min": 10, "to_min": 360}
    user.post("formulas", zone="Town", in_force_from="2005-04-01", source=NOTE, formulas=[formula])
    user.post("scenarios", name="synthetic", source=NOTE, baseline_end=2010, factors=[1.2])
    user.define_basin(BASIN, _CATCHMENT)
    for kind, stations, parameters in RUNS:
        user.run(kind, stations, parameters)

    group = model("gauges.Group").objects.create(name="synthetic daily")
    group.stations.add(model("gauges.Station").objects.get(code=DAILY))
    schedule = model("runs.Schedule").objects.create(
        name="Yearly (synthetic)", group=group, repeat="yearly", time=datetime.time(3)
    )
    schedule.steps.create(kind="model-rain-fit", parameters={"threshold_mm": 30})
    user.submit(f"/schedules/{schedule.pk}/fire/")
    interfaces.tasks()["rainportal.upkeep"](0)
    _work()
    # The runs that read this year now rest on a block that is no longer current.
    path, stamp = f"/stations/{HOURLY}/values/?date=2021-02-01", "2021-02-01T03:00"
    (seen,) = re.findall(f'name="seen-{stamp}" value="([^"]*)"', user.browser.get(path).content.decode())
    edit = {f"depth-{stamp}": "1.7", f"flag-{stamp}": "estimated", f"seen-{stamp}": seen}
    user.submit(path, reason=NOTE, **edit)
    _work()


def _work() -> None:
    """Do the waiting runs as a worker would. Each must succeed."""
    runs = model("runs.Run").objects
    while waiting := runs.filter(status="queued").order_by("id").first():
        interfaces.tasks()["rainportal.execute"](waiting.pk)
    if failed := runs.exclude(status="done").first():
        raise ValueError(
            f"{failed} with {failed.parameters} gave no result: {failed.cause} {failed.traceback}"
        )


def _require_completeness(user: User) -> None:
    """So that a release with a new kind or a new storm method cannot be recorded without a run of it."""
    runs, schemas = model("runs.Run").objects, interfaces.kind_schemas(user.browser)
    methods = schemas["design-storm"]["properties"]["method"]["enum"]
    lacking = [kind for kind in schemas if not runs.filter(kind=kind).exists()]
    lacking += [
        one for one in methods if not runs.filter(kind="design-storm", parameters__method=one).exists()
    ]
    if lacking:
        raise ValueError(f"Add a run to RUNS in tools/release/scenario.py for: {', '.join(lacking)}.")
