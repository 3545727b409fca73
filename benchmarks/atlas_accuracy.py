"""The atlas's scores on real networks, through the product: import, run, result. Then those of `joint`.

Usage: python -m benchmarks.atlas_accuracy [DATA_FOLDER]

Prints the tables of docs/atlas.md, and exits with 1 where a target is missed.
"""

import argparse
import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.atlas import MaximaNetwork, Score
from analysis.atlas.validation import own_auto_depths, score
from analysis.frequency.pooled.joint import fit_joint
from benchmarks.scratch import installation, run_now

PERIOD = 100.0
FILES = {
    "canada": {"canada_annual_maxima.csv": "all"},
    "wupper": {"wupper_recorders.csv": "all", "wupper_daily_gauges.csv": "none"},
}
"""Each network's files, and which of their durations are sliding maxima."""
JOINT_DURATIONS_MIN = {"canada": (10, 15, 30, 60, 120, 360, 720, 1440), "wupper": (1440, 2880, 4320)}
CITIES = {"6158355": "Toronto", "702S006": "Montréal", "1108395": "Vancouver"}


def atlas_of(name: str, folder: Path) -> Any:
    from django.core.management import call_command

    from rainportal.gauges.models import Station

    before, quiet = (
        list(Station.objects.values_list("pk", flat=True)),
        {"stdout": io.StringIO(), "stderr": io.StringIO()},
    )
    call_command("stations", str(folder / f"{name}_stations.csv"), **quiet)
    for file, sliding in FILES[name].items():
        call_command("import", str(folder / file), "--set", f"sliding={sliding}", "conflict=keep", **quiet)
    return run_now(
        "atlas", list(Station.objects.exclude(pk__in=before)), cell_km=50 if name == "canada" else 2
    )


def atlas_rows(name: str, run: Any) -> Iterator[str]:
    """Prints them, and yields the targets that are missed."""
    for one in (Score(**row) for row in run.result["validation"] if row["return_period"] == PERIOD):
        print(
            f"| {name.title()}, {one.duration_min} min | {one.stations} | {one.years_fitted:.0f} "
            f"| {one.exceedance_ratio_auto:.2f} | {one.exceedance_ratio:.2f} | {one.skill_percent:.0f}% "
            f"| {one.skill_hidden_percent:.0f}% "
            f"| {one.disagreement_auto_percent:.0f}%, {one.disagreement_percent:.0f}% |"
        )
        if name == "canada" and not (one.skill_percent >= 18 and 0.8 <= one.exceedance_ratio <= 1.4):
            yield f"the atlas of Canada at {one.duration_min} minutes"


def joint_scores(run: Any, durations_min: tuple[int, ...]) -> Score:
    """All the durations as one sample, for the stations that the atlas believed."""
    from rainportal.studies.atlas.stored import StoredAtlas

    arrays, stored = run.file("maxima.npz").arrays(), StoredAtlas.of(run)
    tables = {int(name): table for name, table in arrays.items() if name.isdigit()}
    network = MaximaNetwork(stored.lat, stored.lon, arrays["years"], tables)
    halves = [network.half(parity) for parity in (0, 1)]
    rows = [
        row for row in range(len(stored.codes)) if row not in stored.left_out and stored.years[:, row].any()
    ]
    joint_mm = np.full((2, len(durations_min), len(rows)), np.nan)
    for parity, half in enumerate(halves):
        for column, row in enumerate(rows):
            samples = {
                d: {y: mm for y, mm in enumerate(table[row]) if mm > 0} for d, table in half.maxima_mm.items()
            }
            if enough := {duration: sample for duration, sample in samples.items() if len(sample) >= 10}:
                fits = fit_joint(enough)
                joint_mm[parity, :, column] = [
                    fits[d].depth_mm(PERIOD) if d in fits else np.nan for d in durations_min
                ]
    maxima_mm = [np.concatenate([half.maxima_mm[d][rows] for d in durations_min]) for half in halves]
    known = np.isfinite(np.hstack(maxima_mm)).any(axis=1)
    maxima_mm, depth_mm = [half[known] for half in maxima_mm], joint_mm.reshape(2, -1)[:, known]
    return score(0, PERIOD, maxima_mm, depth_mm, depth_mm, own_auto_depths(maxima_mm, [PERIOD])[..., 0])


def main(folder: Path) -> list[str]:
    from rainportal.studies.atlas.stored import StoredAtlas

    runs = {name: atlas_of(name, folder / "networks") for name in FILES}
    print(
        "| Network, duration | Stations | Years fitted | Ratio, `auto` | Ratio, atlas | Skill "
        "| Skill, gauge hidden | Disagreement, `auto` and atlas |"
    )
    print("|---" * 8 + "|")
    missed = [target for name, run in runs.items() for target in atlas_rows(name, run)]
    print(
        "\n| Network | Ratio, `auto` | Ratio, `joint` | Skill | Disagreement, `auto` and `joint` |\n"
        + "|---" * 5
        + "|"
    )
    for name, run in runs.items():
        one = joint_scores(run, JOINT_DURATIONS_MIN[name])
        print(
            f"| {name.title()} | {one.exceedance_ratio_auto:.2f} | {one.exceedance_ratio:.2f} "
            f"| {one.skill_percent:.0f}% | {one.disagreement_auto_percent:.0f}%, {one.disagreement_percent:.0f}% |"
        )
        missed += ["`joint` in Canada"] * (name == "canada" and one.skill_percent < 13)
    print()
    for name, run in runs.items():
        hidden = {row["duration_min"]: row for row in run.result["hidden_gauge"]}[1440]
        print(
            f"{name.title()}: with a gauge hidden, its 24 hours are missed by {hidden['median_error_percent']:.0f}% "
            f"(median) and {hidden['worst_tenth_percent']:.0f}% (one in ten). Not believed: "
            f"{[row['station'] for row in run.result['stations_left_out'] if row['duration_min']]}"
        )
    stored = StoredAtlas.of(runs["canada"])
    for code, city in CITIES.items():
        table = stored.at_station(
            stored.station_ids[stored.codes.index(code)], [10, 60, 1440], [2, 100]
        ).table
        print(
            f"{city}, T = 2 and 100, for 10 minutes, an hour and a day: {table.depth_mm.round(1).tolist()} mm"
        )
    return missed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--home", type=Path, help="Keep the installation in this empty folder.")
    given = parser.parse_args()
    with installation(given.home):
        targets_missed = main(given.data)
    if targets_missed:
        sys.exit("Targets missed: " + "; ".join(targets_missed))
