"""The tables and pictures of one run."""
import json
from pathlib import Path
from typing import Any, Iterator

import numpy as np
from netCDF4 import Dataset

from parts import Part, Picture, Table, in_words, panels, shown

HOVMOLLER_TIMES = 150
SERIES_POINTS = 250


def values(file: Any, name: str) -> Any:
    return np.ma.filled(file[name][:].astype(float), np.nan)


def latest(file: Any, name: str) -> Any:
    """As many of a field's last times as a picture shows."""
    times = HOVMOLLER_TIMES if file[name].ndim == 2 else 1
    return np.ma.filled(file[name][-times:].astype(float), np.nan)


def with_unit(words: str, variable: Any) -> str:
    unit = getattr(variable, "units", "1")
    return words if unit == "1" else f"{words} ({unit})"


def time_axis(file: Any, name: str) -> tuple[Any, str]:
    times = values(file, name)
    unit, since, _ = file[name].units.partition(" since ")
    if since and unit == "seconds":
        return (times - times[0]) / 86400, "time since the first analysis (day)"
    if since:
        return times - times[0], f"time since the first analysis ({unit})"
    return times, with_unit("time", file[name])


def tables(summary: dict[str, Any]) -> Iterator[Part]:
    facts = {"status": summary.get("error", summary["status"]), "diverged": summary["diverged"],
             "cycles": summary["cycles"], "ranks": summary["ranks"],
             "seconds": summary["seconds"]["total"], "digest": summary.get("digest"),
             **summary["statistics"]}
    yield Table("The run", [["fact", "value"]] + [[in_words(key), shown(value)]
                                                  for key, value in facts.items()])
    for caption, key in (("Mean scores after the burn-in", "scores"),
                         ("Innovations after the burn-in", "innovations")):
        if summary[key]:
            heading = [in_words(name) for name in next(iter(summary[key].values()))]
            yield Table(caption, [["", *heading]] + [[name, *map(shown, row.values())]
                                                     for name, row in summary[key].items()])


def draw_series(axes: Any, times: Any, series: Any, **style: Any) -> None:
    """A long series is drawn as means over blocks, of which there are about SERIES_POINTS."""
    block = max(1, len(times) // SERIES_POINTS)
    whole = len(times) // block * block
    axes.plot(times[:whole].reshape(-1, block).mean(axis=1),
              series[:whole].reshape(-1, block).mean(axis=1), **style)


def history(file: Any, variables: list[str]) -> Iterator[Part]:
    times, label = time_axis(file, "time")
    if len(times) < 2:
        return
    extras = [name for name in ("total_variance", "chi2_per_observation", "innovation_ratio")
              if name in file.variables and np.isfinite(values(file, name)).any()]
    figure, axes = panels(len(variables) + len(extras), 1, 2.1)
    for row, name in zip(axes[:, 0], variables):
        for score, colour in (("rmse", "tab:red"), ("spread", "tab:blue")):
            for stage, line in (("forecast", ":"), ("analysis", "-")):
                key = f"{name}_{stage}_{score}"
                if key in file.variables and np.isfinite(values(file, key)).any():
                    draw_series(row, times, values(file, key), color=colour, linestyle=line,
                                label=in_words(f"{stage}_{score}"))
        row.set(ylabel=with_unit(name, file[f"{name}_analysis_spread"]), ylim=(0, None))
    for row, name in zip(axes[len(variables):, 0], extras):
        draw_series(row, times, values(file, name), color="black")
        row.set(ylabel=in_words(name), ylim=(0, None))
    axes[0, 0].legend(ncol=4)
    axes[-1, 0].set_xlabel(label)
    block = len(times) // SERIES_POINTS
    yield Picture("history", "Error and spread against time"
                  + (f", in means of {block} cycles" if block > 1 else ""), figure)


def reliability(summary: dict[str, Any], file: Any) -> Iterator[Part]:
    names = list(summary["spread_against_error"])
    if not names:
        return
    figure, axes = panels(len(names), 2 if summary["rank_histograms"] else 1)
    for row, name in zip(axes, names):
        bins = summary["spread_against_error"][name]
        least = max(one["count"] for one in bins) / 200
        spread = [one["spread"] for one in bins if one["count"] >= least]
        row[0].plot(spread, spread, color="grey", linestyle=":", label="perfect")
        row[0].plot(spread, [one["rmse"] for one in bins if one["count"] >= least], "o-")
        variable = file[f"{name}_analysis_spread"]
        row[0].set(xlabel=with_unit(f"forecast spread of {name}", variable),
                   ylabel=with_unit("forecast RMSE", variable))
        row[0].legend()
        if summary["rank_histograms"]:
            counts = np.array(summary["rank_histograms"][name])
            row[1].bar(range(len(counts)), counts / counts.mean(), width=0.9)
            row[1].axhline(1, color="grey", linestyle=":")
            row[1].set(xlabel=f"members below the truth in {name}", ylabel="relative frequency")
    yield Picture("reliability", "Whether the forecast knows its own error", figure)


def draw_field(figure: Any, axes: Any, file: Any, variable: Any, field: Any, title: str) -> None:
    """A ring against time, or the last map of the sphere's middle level."""
    style: dict[str, Any] = {"shading": "nearest", "rasterized": True}
    if not title.endswith(("truth", "mean", "spread")):
        reach = np.nanmax(np.abs(field if field.ndim == 2 else field[-1])) or 1
        style.update(cmap="RdBu_r", vmin=-reach, vmax=reach)
    units = {name: getattr(file[name], "units", "") for name in variable.dimensions[1:]}
    if field.ndim == 2:
        times, label = time_axis(file, variable.dimensions[0])
        places = values(file, variable.dimensions[-1])
        mesh = axes.pcolormesh(places, times[-len(field):], field, **style)
        axes.set(xlabel="fraction of the ring", ylabel=label)
    else:
        names = list(units)
        east, north = ([name for name in names if word in units[name].lower()] or [names[place]]
                       for word, place in (("east", -1), ("north", -2)))
        plane = np.moveaxis(field[-1], [names.index(north[0]), names.index(east[0])], [-2, -1])
        mesh = axes.pcolormesh(values(file, east[0]), values(file, north[0]),
                               plane[len(plane) // 2] if plane.ndim == 3 else plane, **style)
        axes.set(xlabel="longitude (°E)", ylabel="latitude (°N)")
    axes.set_title(title)
    unit = getattr(variable, "units", "1")
    figure.colorbar(mesh, ax=axes, label="" if unit == "1" else unit)


def fields(folder: Path, file: Any, name: str) -> Iterator[Part]:
    """From the fields of each time if there are any, and otherwise from the final state."""
    shown_fields, stem = {}, f"{name}_analysis"
    if "field_time" in file.variables:
        truth = latest(file, f"{name}_truth") if f"{name}_truth" in file.variables else None
    elif (folder / "posterior.nc").exists():
        file, stem = Dataset(folder / "posterior.nc"), name
        has_truth = (folder / "truth.nc").exists()
        truth = values(Dataset(folder / "truth.nc"), name) if has_truth else None
    else:
        return
    mean = latest(file, f"{stem}_mean")
    shown_fields["mean" if truth is None else "truth"] = mean if truth is None else truth
    if truth is not None:
        shown_fields["error"] = mean - truth
    if f"{stem}_sd" in file.variables and np.isfinite(latest(file, f"{stem}_sd")).any():
        shown_fields["spread"] = latest(file, f"{stem}_sd")
    if f"{name}_correlation_1" in file.variables:
        shown_fields["correlation"] = latest(file, f"{name}_correlation_1")
    columns = 2 if len(shown_fields) == 4 else len(shown_fields)
    figure, axes = panels(len(shown_fields) // columns, columns,
                          2.9 if mean.ndim == 2 else 0.6 + 4 / columns)
    for panel, (title, field) in zip(axes.flat, shown_fields.items()):
        if field.shape[0] == 1 and field.ndim == 2:
            panel.plot(values(file, file[f"{stem}_mean"].dimensions[-1]), field[0])
            panel.set(title=f"{name}: {title}", xlabel="fraction of the ring", ylabel=name)
        else:
            draw_field(figure, panel, file, file[f"{stem}_mean"], field, f"{name}: {title}")
    which = "The analysis" if mean.ndim == 2 and len(mean) > 1 else "The last analysis"
    level = ", on its middle level" if mean.ndim == 4 else ""
    yield Picture(f"field_{name}", f"{which} of {name}{level}", figure)


def observations(file: Any) -> Iterator[Part]:
    flags = values(file, "qc")
    if len(flags) == 0:
        return
    meanings = dict(zip(file["qc"].flag_values, file["qc"].flag_meanings.split()))
    figure, axes = panels(1, 2, 3)
    on_ring = "location" in file.variables
    times, label = time_axis(file, "time")
    x, y = (values(file, "location"), times) if on_ring else (values(file, "longitude") % 360,
                                                              values(file, "latitude"))
    for number, flag in enumerate(np.unique(flags[flags >= 0])):
        chosen = np.flatnonzero(flags == flag)
        words = in_words(meanings[flag])
        axes[0, 0].bar_label(axes[0, 0].barh(words, len(chosen), color=f"C{number}"), fmt=" %d")
        axes[0, 1].plot(x[chosen[-3000:]], y[chosen[-3000:]], ".", color=f"C{number}", ms=2)
    axes[0, 0].set(xlabel="observations", ylim=(3.5 if len(np.unique(flags)) < 4 else None, -0.5))
    axes[0, 1].set(title="The last 3,000 of each", ylabel=label if on_ring else "latitude (°N)",
                   xlabel="fraction of the ring" if on_ring else "longitude (°E)")
    yield Picture("observations", "The observations by flag", figure)


def parts_of_run(folder: Path) -> Iterator[Part]:
    summary = json.loads((folder / "summary.json").read_text())
    yield from tables(summary)
    diagnostics = Dataset(folder / "diagnostics.nc")
    yield from history(diagnostics, list(summary["scores"]))
    yield from reliability(summary, diagnostics)
    for name in summary["scores"]:
        yield from fields(folder, diagnostics, name)
    yield from observations(Dataset(folder / "observations.nc"))
