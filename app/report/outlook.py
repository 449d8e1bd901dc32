"""The pictures of forecast skill, observation impact and estimated parameters."""
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from .maps import frame, frame_plane, positions_in
from .parts import Part, Picture, Table, panels, shown
from .reading import in_blocks, in_days, opened, time_axis, values, with_unit

BOXES = 40


def forecasts(summary: dict[str, Any], file: Any) -> Iterator[Part]:
    skill = {name: one for name, one in summary.get("forecasts", {}).items() if one["count"]}
    if not skill:
        return
    figure, axes = panels(len(skill), 2, 2.3)
    for (left, right), (name, one) in zip(axes, skill.items()):
        leads, unit = in_days(np.array(one["lead_seconds"]), one["lead_seconds"][-1])
        for key, label, colour in (("rmse", "RMSE", "tab:red"), ("spread", "spread", "tab:blue"),
                                   ("crps", "CRPS", "tab:green")):
            left.plot(leads, np.array(one[key], float), color=colour, label=label)
        right.plot(leads, np.array(one["anomaly_correlation"], float), color="black")
        left.set(xlabel=f"lead ({unit})", ylim=(0, None),
                 ylabel=with_unit(name, file[f"{name}_analysis_spread"]))
        right.set(xlabel=f"lead ({unit})", ylabel="anomaly correlation")
    axes[0, 0].legend()
    yield Picture("forecasts", f"The mean skill of {one['count']} forecasts", figure)


def parameters(file: Any) -> Iterator[Part]:
    names = [name for name in file.variables if f"{name}_spread" in file.variables
             and name.endswith("_estimate")]
    if not names:
        return
    times, label = time_axis(file, "time")
    figure, axes = panels(len(names), 1, 2.1)
    for row, name in zip(axes[:, 0], names):
        mean, spread = in_blocks(values(file, name)), in_blocks(values(file, f"{name}_spread"))
        row.plot(in_blocks(times), mean)
        row.fill_between(in_blocks(times), mean - spread, mean + spread, alpha=0.25, linewidth=0)
        row.set(xlabel=label, ylabel=name.removesuffix("_estimate"))
    yield Picture("parameters", "The estimated parameters, with their spread", figure)


def draw_impact_map(figure: Any, axes: Any, file: Any, chosen: Any, shares: Any) -> None:
    if "location" in file.variables:
        sums, edges = np.histogram(values(file, "location")[chosen], BOXES,
                                   (-0.5 / BOXES, 1 - 0.5 / BOXES), weights=shares)
        sums[0] += shares[values(file, "location")[chosen] > edges[-1]].sum()
        axes.bar(edges[:-1] + 0.5 / BOXES, sums, 0.9 / BOXES,
                 color=np.where(sums < 0, "tab:blue", "tab:red"))
        axes.set(xlabel="fraction of the ring", ylabel="impact in a cycle")
        return
    east, north = (one[chosen] for one in positions_in(file))
    sums, across, up = np.histogram2d(east, north, (BOXES, BOXES // 2), weights=shares)
    reach = np.percentile(np.abs(sums[sums != 0]), 98) if sums.any() else 1
    drawn = axes.pcolormesh(across, up, np.ma.masked_equal(sums.T, 0), cmap="RdBu_r",
                            vmin=-reach, vmax=reach)
    if "longitude" in file.variables:
        frame(axes, east, north)
    else:
        frame_plane(axes, file)
    figure.colorbar(drawn, ax=axes, label="impact in a cycle", shrink=0.7, extend="both")


def impact(folder: Path, diagnostics: Any) -> Iterator[Part]:
    if "impact_actual" not in diagnostics.variables:
        return
    actual, estimated = (values(diagnostics, f"impact_{name}") for name in ("actual", "estimated"))
    cycles = np.isfinite(actual).sum()
    file = opened(folder / "observations.nc")
    chosen = np.isfinite(values(file, "impact"))
    if not chosen.any():
        return
    shares, types = values(file, "impact")[chosen] / cycles, values(file, "type")[chosen]
    names = getattr(file["type"], "flag_meanings", "").split()
    by_type = {names[int(t)] if t >= 0 else "identity": shares[np.maximum(types, -1) == t]
               for t in np.unique(np.maximum(types, -1))}
    yield Table("The observations' impact on the forecast's squared error. Below zero is good",
                [["", "in a cycle", "for each observation", "observations", "that helped"]]
                + [[name, shown(own.sum()), shown(own.mean() * cycles), str(len(own)),
                    f"{np.mean(own < 0):.1%}"] for name, own in by_type.items()])

    figure, axes = panels(1, 2, max(2.8, 0.25 * len(by_type)))
    sums = np.array([own.sum() for own in by_type.values()])
    axes[0, 0].barh(list(by_type), sums, color=np.where(sums < 0, "tab:blue", "tab:red"))
    axes[0, 0].axvline(0, color="grey", linewidth=0.5)
    axes[0, 0].set(xlabel="impact in a cycle", ylim=(len(sums) - 0.5, -0.5))
    axes[0, 1].plot(actual, estimated, ".", ms=3)
    axes[0, 1].plot(*[[np.nanmin(actual), np.nanmax(actual)]] * 2, color="grey", linestyle=":")
    axes[0, 1].set(xlabel="actual change in each cycle", ylabel="sum of the impacts")
    yield Picture("impact", "The impact by type, and how well it adds up", figure)

    figure, axes = panels(1, 1, 2.4 if "location" in file.variables else 4.4)
    draw_impact_map(figure, axes[0, 0], file, chosen, shares)
    yield Picture("impact_map", "Where the observations helped (blue) and harmed (red)", figure)
