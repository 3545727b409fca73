"""Derives the coefficients that predict depths under an hour, and measures their errors.

Usage: python -m benchmarks.short_ratios [DATA_FOLDER]

They are fitted to the ratios of mean annual maxima at gauges with 15 years, each network weighted by the root of its
size. Exits with 1 if the ratios in use are more than 3% from the derived ones at the median gauge.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.storm import predicted_ratios as product
from analysis.storm.ratios import BELL_RATIOS
from benchmarks.storm_accuracy import read_denmark, read_rio

FEWEST_YEARS, SHORT_MIN = 15, tuple(product.COEFFICIENTS)
GROSS_ERRORS = ("W82", "W85")


def means_of_table(file: Path) -> pd.DataFrame:
    """Stations × durations. Durations that a network lacks are interpolated in the logarithms."""
    table = pd.read_csv(file, dtype={"station": str}).set_index("station").drop(columns="year")
    table = table.rename(columns=lambda name: int(name.split()[0])).drop(
        index=list(GROSS_ERRORS), errors="ignore"
    )
    by_station = table[[minutes for minutes in table if minutes <= 1440]].dropna().groupby("station")
    means, wanted = by_station.mean()[by_station.size() >= FEWEST_YEARS], [*SHORT_MIN, 60, 360]
    logs = [np.interp(np.log(wanted), np.log(list(means)), np.log(row)) for row in means.to_numpy()]
    return pd.DataFrame(np.exp(logs), columns=wanted)


def means_of_records(records: list[Sources]) -> pd.DataFrame:
    def means(record: Sources) -> dict[int, float]:
        durations = filter(record.gives, (*SHORT_MIN, 60, 360))
        return {
            minutes: annual_maxima(record, minutes, YearRules()).corrected_mm.mean() for minutes in durations
        }

    return pd.DataFrame(map(means, records)).reindex(columns=[*SHORT_MIN, 60, 360])


def misfits(x: np.ndarray, means: pd.DataFrame) -> np.ndarray:
    """ln(predicted / measured), as stations × durations. x holds each a, each b, and the weight of a heavy hour."""
    n = np.log(means[[360]].to_numpy() / means[[60]].to_numpy()) / np.log(6)
    heavy = np.maximum(np.log(means[[60]].to_numpy() / product.HEAVY_HOUR_MM), 0)
    predicted = x[:4] * (1 + x[8] * heavy) + x[4:8] * (n - product.USUAL_EXPONENT)
    return predicted - np.log(means[list(SHORT_MIN)].to_numpy() / means[[60]].to_numpy())


def derive(networks: list[pd.DataFrame]) -> np.ndarray:
    def residuals(x: np.ndarray) -> np.ndarray:
        return np.nan_to_num(
            np.concatenate([misfits(x, means).ravel() / len(means) ** 0.25 for means in networks])
        )

    return least_squares(residuals, np.full(9, -0.5)).x


def product_errors(means: pd.DataFrame, minutes: int) -> np.ndarray:
    ratios = [
        product.predicted_ratios({60: hour, 360: six})[0][minutes]
        for hour, six in means[[60, 360]].to_numpy()
    ]
    return (np.array(ratios) * means[60] / means[minutes] - 1).to_numpy()


def main(folder: Path) -> None:
    networks = {
        "Canada": means_of_table(folder / "networks/canada_annual_maxima.csv"),
        "Wupper": means_of_table(folder / "networks/wupper_recorders.csv"),
        "Rio": means_of_records([Sources([series]) for series in read_rio(folder).values()]),
    }
    denmark, x = means_of_records([Sources([read_denmark(folder)])]), derive(list(networks.values()))
    print(f"The weight of a heavy hour is {x[8]:.2f}, and {product.HEAVY_HOUR_WEIGHT} is in use.\n")
    names = " | ".join(f"{name} ({len(means)})" for name, means in networks.items())
    print(f"| Minutes | a, b in use | Derived again | {names} | Denmark, not fitted |\n" + "|---" * 7 + "|")
    for place, (minutes, (a, b)) in enumerate(product.COEFFICIENTS.items()):
        errors = [np.median(np.abs(product_errors(means, minutes))) for means in networks.values()]
        cells = " | ".join(f"{error:.0%}" if np.isfinite(error) else "" for error in errors)
        derived = f"{x[place]:.3f}, {x[4 + place]:.3f}"
        print(
            f"| {minutes} | {a:.3f}, {b:.3f} | {derived} | {cells} | {product_errors(denmark, minutes)[0]:+.0%} |"
        )
    bell = [np.median(np.abs(BELL_RATIOS[15] * means[60] / means[15] - 1)) for means in networks.values()]
    print("\nBell's ratio at 15 minutes misses them by", ", ".join(f"{error:.0%}" for error in bell))
    unseen = misfits(derive([networks["Canada"], networks["Wupper"]]), networks["Rio"])[
        :, SHORT_MIN.index(15)
    ]
    print(f"Fitted without Rio, it misses Rio by {np.median(np.abs(np.expm1(unseen))):.0%} at 15 minutes.")
    in_use = np.array([*np.transpose(list(product.COEFFICIENTS.values())).ravel(), product.HEAVY_HOUR_WEIGHT])
    if any(
        np.nanmedian(np.abs(misfits(x, means) - misfits(in_use, means))) > 0.03 for means in networks.values()
    ):
        sys.exit("The coefficients in use are not those that the data gives.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    main(parser.parse_args().data)
