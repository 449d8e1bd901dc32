"""The three variables of Lorenz (1963) against time, and their attractor."""
import re
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from .parts import Part, Picture, panels
from .reading import opened, time_axis, values

NAMES = "xyz"
LAST_TIMES = 80
MOST_MEMBERS = 40


def from_members(path: Path) -> tuple[Any, str, Any, Any]:
    """The times, their label, the truth by time, and the members by time."""
    file = opened(path)
    members = np.ma.filled(file["state"][:, :MOST_MEMBERS], np.nan)
    truth = values(file, "state_truth") if "state_truth" in file.variables else members[:0, 0]
    return *time_axis(file, "time"), truth, members


def from_observations(path: Path) -> tuple[Any, str, Any, Any]:
    """The same for a run that saved no members, with the analysis's mean as the only one. A
    variable that is not observed is NaN."""
    file = opened(path)
    every, label = time_axis(file, "time")
    times, rows = np.unique(every, return_inverse=True)
    places = values(file, "location") * 3
    chosen = np.abs(places - np.round(places)) < 1e-6
    series = np.full((2, len(times), 3), np.nan)
    for one, name in zip(series, ("truth", "posterior_mean")):
        one[rows[chosen], np.round(places[chosen]).astype(int) % 3] = values(file, name)[chosen]
    return times, label, series[0], series[1][:, None]


def time_series(times: Any, label: str, truth: Any, members: Any, words: str) -> Any:
    figure, axes = panels(3, 1, 1.9)
    last = slice(-LAST_TIMES, None)
    for v, panel in enumerate(axes[:, 0]):
        lines = panel.plot(times[last], members[last, :, v], color="tab:blue", linewidth=0.8,
                           alpha=1 if members.shape[1] == 1 else 0.4)
        lines[0].set_label(words)
        if len(truth):
            panel.plot(times[last], truth[last, v], "k--", linewidth=1, label="truth")
        panel.set(ylabel=NAMES[v])
    axes[0, 0].legend(ncol=2, loc="lower right", bbox_to_anchor=(1, 1))
    axes[-1, 0].set_xlabel(label)
    return figure


def attractor(truth: Any, members: Any, final: Any) -> Any:
    figure, axes = panels(1, 2, 3.8)
    cloud = truth if len(truth) else members[:, 0]
    for panel, v in zip(axes[0], (0, 1)):
        panel.plot(cloud[:, v], cloud[:, 2], ".", color="0.6", ms=1.5, rasterized=True,
                   label="the truth at each analysis" if len(truth) else "a member")
        panel.plot(final[:, v], final[:, 2], "o", color="tab:blue", ms=3, label="the last analysis")
        panel.plot(truth[-1:, v], truth[-1:, 2], "+", color="tab:red", ms=10, label="its truth")
        panel.set(xlabel=NAMES[v], ylabel="z")
    axes[0, 0].legend(fontsize=7)
    return figure


def parts_of_lorenz63(folder: Path) -> Iterator[Part]:
    settings = folder / "experiment.yaml"
    text = settings.read_text(errors="replace") if settings.exists() else ""
    if not re.search(r"^model:\n(  .*\n)*?  name: lorenz63$", text, re.MULTILINE):
        return
    path = folder / "members.nc"
    has_members = path.exists() and "state" in opened(path).variables
    if not has_members and (len(opened(folder / "observations.nc")["time"]) == 0
                            or set(re.findall(r"operator: (.*)", text)) != {"interpolation"}):
        return
    times, label, truth, members = (from_members(path) if has_members
                                    else from_observations(folder / "observations.nc"))
    yield Picture("lorenz63_series", f"The last {min(len(times), LAST_TIMES)} analyses"
                  + ("" if has_members else ". With output.members, each member is drawn"),
                  time_series(times, label, truth, members,
                              "members" if has_members else "analysis mean"))
    final = members[-1]
    if not has_members and (folder / "posterior.nc").exists():
        stored = opened(folder / "posterior.nc")
        final = values(stored, "state" if "state" in stored.variables else "state_mean")
    yield Picture("lorenz63_attractor", "The attractor",
                  attractor(truth, members, final.reshape(-1, 3)))
