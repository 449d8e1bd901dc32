"""A run's scores by region and by level."""
from typing import Any, Iterator

import numpy as np

from .parts import Part, Picture, Table, in_words, panels, shown
from .reading import with_unit

DOWNWARD_UNITS = ("Pa", "hPa", "mbar", "mb")


def profiles(levels: dict[str, dict[str, Any]], file: Any) -> Iterator[Part]:
    """`levels` has the profiles of each variable, by region."""
    names = list(levels["whole domain"])
    columns = min(len(names), 3)
    figure, axes = panels(-(-len(names) // columns), columns, 3.2)
    for panel, name in zip(axes.flat, names):
        for number, (region, own) in enumerate(levels.items()):
            for score, line in (("rmse", "-"), ("spread", ":")):
                panel.plot(np.array(own[name][f"analysis_{score}"], float), own[name]["values"],
                           line, color="black" if number == 0 else f"C{number - 1}",
                           label=f"{region}, {in_words(score)}")
        axis = levels["whole domain"][name]
        unit = f" ({axis['units']})" if axis["units"] not in ("", "1", "level") else ""
        panel.set(xlabel=with_unit(name, file[f"{name}_analysis_spread"]), xlim=(0, None),
                  ylabel=axis["coordinate"] + unit)
        if axis["units"] in DOWNWARD_UNITS or "depth" in axis["coordinate"].lower():
            panel.invert_yaxis()
    for panel in axes.flat[len(names):]:
        panel.remove()
    axes[0, 0].legend(fontsize=7)
    yield Picture("levels", "The analysis's error and spread by level", figure)


def parts_by_region(summary: dict[str, Any], file: Any) -> Iterator[Part]:
    regions = summary.get("regions", {})
    rows = {f"{name} in {region}": scores for region, own in regions.items()
            for name, scores in own.get("scores", {}).items()}
    if rows:
        heading = map(in_words, next(iter(rows.values())))
        yield Table("Mean scores by region", [["", *heading]] + [
            [name, *map(shown, scores.values())] for name, scores in rows.items()])
    if "levels" in summary:
        yield from profiles({region: own["levels"] for region, own
                             in {"whole domain": summary, **regions}.items()}, file)
