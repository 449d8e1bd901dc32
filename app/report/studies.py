"""The tables and pictures of sweeps, comparisons and benchmarks."""
import csv
import io
from pathlib import Path
from typing import Any, Iterator, Union

import numpy as np
from matplotlib.patches import Rectangle

from .parts import Part, Picture, Table, panels
from .reading import in_blocks, in_days

UNSOUND = {"facecolor": "0.45", "edgecolor": "0.2", "hatch": "///"}


class Sheet:
    def __init__(self, source: Union[Path, str]) -> None:
        """From a CSV file, or its text."""
        text = source if isinstance(source, str) else source.read_bytes().decode()
        self.rows = list(csv.reader(io.StringIO(text, newline="")))
        self.heading = self.rows[0]

    def texts(self, name: str) -> list[str]:
        return [row[self.heading.index(name)] for row in self.rows[1:]]

    def numbers(self, name: str) -> Any:
        return np.array([float("nan" if text in ("", "-") else text) for text in self.texts(name)])

    def errors(self) -> list[str]:
        return [name for name in self.heading if name.endswith((" RMSE", " innovation RMS"))]

    def keys(self) -> list[str]:
        """The columns of the settings, which come before the scores."""
        return self.heading[:self.heading.index(self.errors()[0])]

    def unsound(self) -> Any:
        """Whether any of a row's runs diverged or failed."""
        return sum((self.numbers(name) for name in ("diverged", "blew up") if name in self.heading),
                   np.zeros(len(self.rows) - 1)) > 0

    def table(self, caption: str) -> Table:
        return Table(caption, self.rows, len(self.keys()))

    def settings(self, keys: list[str]) -> list[str]:
        return [", ".join(cells) for cells in zip(*map(self.texts, keys))]


def heat_map(sheet: Sheet, score: str) -> Any:
    """The last key runs across, and all the others down."""
    *others, last = sheet.keys()
    columns = list(dict.fromkeys(sheet.texts(last)))
    rows = sheet.settings(others)[::len(columns)]
    grid = sheet.numbers(score).reshape(len(rows), len(columns))
    unsound = sheet.unsound().reshape(grid.shape)
    best = sheet.numbers("best").reshape(grid.shape) > 0
    figure, axes = panels(1, 1, 1.2 + 0.45 * len(rows))
    image = axes[0, 0].imshow(np.where(unsound, np.nan, grid), aspect="auto", cmap="YlOrRd")
    for row, column in np.argwhere(unsound | np.isnan(grid)):
        axes[0, 0].add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, **UNSOUND))
    for row, column in np.argwhere(best):
        axes[0, 0].add_patch(Rectangle((column - 0.48, row - 0.46), 0.96, 0.92, fill=False,
                                       edgecolor="tab:blue", linewidth=2.5))
    for (row, column), value in np.ndenumerate(grid):
        mark = " (diverged)" if unsound[row, column] else " (best)" if best[row, column] else ""
        axes[0, 0].text(column, row, "blew up" if np.isnan(value) else f"{value:.3g}{mark}",
                        ha="center", va="center", bbox={"color": "white", "alpha": 0.85, "pad": 1})
    axes[0, 0].set_xticks(range(len(columns)), columns)
    axes[0, 0].set_yticks(range(len(rows)), rows)
    axes[0, 0].set(xlabel=last, ylabel=", ".join(others))
    figure.colorbar(image, label=score)
    return figure


def bars(sheet: Sheet, score: str) -> Any:
    labels = sheet.settings(sheet.keys())
    figure, axes = panels(1, 1, 1 + 0.3 * len(labels))
    margin = f"{score} margin"
    labels = [f"{text} (diverged)" if bad else text for text, bad in zip(labels, sheet.unsound())]
    drawn = axes[0, 0].barh(range(len(labels)), sheet.numbers(score), tick_label=labels,
                            xerr=np.nan_to_num(sheet.numbers(margin))
                            if margin in sheet.heading else None)
    for row in np.flatnonzero(sheet.unsound()):
        drawn[row].set(**UNSOUND)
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
    yield sheet.table("The sweep. A margin is half of a 95% confidence interval")


def interval_of(sheet: Sheet) -> str:
    seeds = sheet.texts("repeats")[0]
    return "for one seed" if seeds == "1" else f"with 95% confidence intervals over {seeds} seeds"


def changes(sheet: Sheet) -> Iterator[Part]:
    scores = [name for name in sheet.errors()
              if f"{name} change" in sheet.heading and sheet.numbers(name)[0] > 0]
    labels = sheet.settings(sheet.keys())
    if not scores or len(labels) < 2:
        return
    figure, axes = panels(1, 1, 1.2 + 0.22 * len(scores) * (len(labels) - 1))
    for row, label in list(enumerate(labels))[1:]:
        change, margin = (np.array([100 * sheet.numbers(f"{name} {column}")[row]
                                    / sheet.numbers(name)[0] for name in scores])
                          for column in ("change", "change margin"))
        axes[0, 0].errorbar(change, np.arange(len(scores)) + 0.7 * (row / len(labels) - 0.5),
                            xerr=np.nan_to_num(margin), fmt="o", capsize=3, color=f"C{row}",
                            label=label + " (diverged)" * int(sheet.unsound()[row]))
    axes[0, 0].axvline(0, color="grey", linestyle=":")
    axes[0, 0].set_yticks(range(len(scores)), scores)
    axes[0, 0].set(xlabel=f"change from {labels[0]} (%); lower is better",
                   ylim=(len(scores) - 0.5, -0.5))
    axes[0, 0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    yield Picture("compare_change", f"The paired change in the error, {interval_of(sheet)}", figure)


def curves(sheet: Sheet, path: Path) -> Iterator[Part]:
    if not path.exists():
        return
    series = Sheet(path)
    setting, variable, along = (np.array(series.texts(name)) for name in series.heading[:3])
    columns = np.array([series.numbers(name) for name in series.heading[3:]])
    for kind in dict.fromkeys(along):
        names = list(dict.fromkeys(variable[along == kind]))
        figure, axes = panels(len(names), 2, 2.3)
        for (left, right), name in zip(axes, names):
            for number, label in enumerate(dict.fromkeys(setting)):
                own = columns[:, (setting == label) & (variable == name) & (along == kind)]
                seconds, error, change, margin = map(in_blocks, own)
                times, unit = in_days(seconds, columns[0, along == kind].max())
                left.plot(times, error, color=f"C{number}", label=label)
                right.plot(times, change, color=f"C{number}")
                right.fill_between(times, change - margin, change + margin, color=f"C{number}",
                                   alpha=0.25, linewidth=0)
            left.set(xlabel=f"{kind} ({unit})", ylabel=f"RMSE of {name}", ylim=(0, None))
            right.set(xlabel=f"{kind} ({unit})", ylabel="change from the first")
        axes[0, 0].legend(fontsize=7)
        what = "forecasts' error against their lead" if kind == "lead" else "error against time"
        yield Picture(f"compare_by_{kind}", f"The {what}, {interval_of(sheet)}", figure)


def parts_of_comparison(path: Path) -> Iterator[Part]:
    sheet = Sheet(path)
    yield from changes(sheet)
    yield from curves(sheet, path.with_name("comparison-series.csv"))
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
    yield sheet.table("The comparison. A margin is half of a 95% confidence interval")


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
    yield Table(how.capitalize(), sheet.rows, 2)
    if forecast.exists():
        yield Table("Predicted", Sheet(forecast).rows)
