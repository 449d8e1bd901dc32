"""The tables and pictures of sweeps, comparisons and benchmarks."""
import csv
import io
from pathlib import Path
from typing import Any, Iterator, Union

import numpy as np

from .parts import Part, Picture, Table, panels


class Sheet:
    def __init__(self, source: Union[Path, str]) -> None:
        """From a CSV file, or its text."""
        text = source if isinstance(source, str) else source.read_bytes().decode()
        self.rows = list(csv.reader(io.StringIO(text, newline="")))
        self.heading = self.rows[0]

    def texts(self, name: str) -> list[str]:
        return [row[self.heading.index(name)] for row in self.rows[1:]]

    def numbers(self, name: str) -> Any:
        return np.array([float(text or "nan") for text in self.texts(name)])

    def errors(self) -> list[str]:
        return [name for name in self.heading if name.endswith((" RMSE", " innovation RMS"))]

    def keys(self) -> list[str]:
        """The columns of the settings, which come before the scores."""
        return self.heading[:self.heading.index(self.errors()[0])]

    def settings(self, keys: list[str]) -> list[str]:
        return [", ".join(cells) for cells in zip(*map(self.texts, keys))]


def heat_map(sheet: Sheet, score: str) -> Any:
    """The last key runs across, and all the others down."""
    *others, last = sheet.keys()
    columns = list(dict.fromkeys(sheet.texts(last)))
    rows = sheet.settings(others)[::len(columns)]
    grid = sheet.numbers(score).reshape(len(rows), len(columns))
    unsound = (sheet.numbers("diverged") + sheet.numbers("blew up") > 0).reshape(grid.shape)
    best = sheet.numbers("best").reshape(grid.shape) > 0
    figure, axes = panels(1, 1, 1.2 + 0.45 * len(rows))
    image = axes[0, 0].imshow(np.where(unsound, np.nan, grid), aspect="auto", cmap="YlOrRd")
    for (row, column), value in np.ndenumerate(grid):
        mark = " (diverged)" if unsound[row, column] else " (best)" if best[row, column] else ""
        axes[0, 0].text(column, row, "blew up" if np.isnan(value) else f"{value:.3g}{mark}",
                        ha="center", va="center", bbox={"color": "white", "alpha": 0.7, "pad": 1})
    axes[0, 0].set_xticks(range(len(columns)), columns)
    axes[0, 0].set_yticks(range(len(rows)), rows)
    axes[0, 0].set(xlabel=last, ylabel=", ".join(others))
    figure.colorbar(image, label=score)
    return figure


def bars(sheet: Sheet, score: str) -> Any:
    labels = sheet.settings(sheet.keys())
    figure, axes = panels(1, 1, 1 + 0.3 * len(labels))
    margin = f"{score} margin"
    axes[0, 0].barh(range(len(labels)), sheet.numbers(score), tick_label=labels,
                    xerr=sheet.numbers(margin) if margin in sheet.heading else None)
    axes[0, 0].set(xlabel=score, ylabel=", ".join(sheet.keys()), ylim=(len(labels) - 0.5, -0.5))
    return figure


def picture_of_sweep(sheet: Sheet, score: str) -> Picture:
    draw = heat_map if len(sheet.keys()) > 1 else bars
    return Picture(f"sweep_{score}", f"The sweep's {score}", draw(sheet, score))


def parts_of_sweep(path: Path) -> Iterator[Part]:
    sheet = Sheet(path)
    for score in sheet.errors():
        if np.isfinite(sheet.numbers(score)).any():
            yield picture_of_sweep(sheet, score)
    yield Table("The sweep. A margin is half of a 95% confidence interval", sheet.rows)


def parts_of_comparison(path: Path) -> Iterator[Part]:
    sheet = Sheet(path)
    for score in sheet.errors() + [name for name in sheet.heading if name.endswith("_distance")]:
        if np.isfinite(sheet.numbers(score)).any():
            yield Picture(f"compare_{score}", f"The comparison's {score}", bars(sheet, score))
    labels = sheet.settings(sheet.keys())
    figure, axes = panels(1, 1, 1.2 + 0.3 * len(labels))
    left = np.zeros(len(labels))
    for phase in ("forecast", "operators", "transpose", "analysis"):
        axes[0, 0].barh(range(len(labels)), sheet.numbers(phase), left=left, label=phase,
                        tick_label=labels)
        left += sheet.numbers(phase)
    emulated = ", some on an emulated network" if "true" in sheet.texts("emulated") else ""
    is_simulated = "simulated" in sheet.heading and "true" in sheet.texts("simulated")
    kind = "simulated time" if is_simulated else "time"
    axes[0, 0].set(xlabel=f"{kind} (s){emulated}", ylim=(len(labels) - 0.5, -0.5))
    axes[0, 0].legend()
    yield Picture("compare_time", "Time by phase", figure)
    yield Table("The comparison", sheet.rows)


def parts_of_benchmark(path: Path) -> Iterator[Part]:
    sheet = Sheet(path)
    figure, axes = panels(1, 2, 3.2)
    kinds = np.array(sheet.texts("scaling"))
    how = "simulated" if "simulated" in sheet.texts("network") else "measured"
    for kind in dict.fromkeys(kinds):
        for panel, column in zip(axes[0], ("T", "norm. T")):
            panel.plot(sheet.numbers("ranks")[kinds == kind], sheet.numbers(column)[kinds == kind],
                       "o-", label=f"{kind}, {how}")
    forecast = path.with_name("prediction.csv")
    if forecast.exists():
        model = Sheet(forecast)
        axes[0, 0].plot(model.numbers("ranks"), model.numbers("predicted T"), ":", color="black",
                        label="strong, predicted")
    axes[0, 1].axhline(1, color="grey", linestyle=":")
    axes[0, 0].set(xscale="log", yscale="log", xlabel="ranks", ylabel="T (s)")
    axes[0, 1].set(xlabel="ranks", ylabel="normalised time (1 is perfect)", ylim=(0, None))
    for axis in (axes[0, 0].xaxis, axes[0, 0].yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes[0, 0].legend()
    yield Picture("scaling", "Scaling", figure)
    yield Table(how.capitalize(), sheet.rows)
    if forecast.exists():
        yield Table("Predicted", Sheet(forecast).rows)
