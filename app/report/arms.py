"""The paired changes between a study's arms."""
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from .parts import Part, Picture, Table, panels
from .sheets import Sheet, short

MOST_PAIRS_DRAWN = 10
MARKS = {"better": "*", "worse": "*", "a run diverged": ", but a run diverged"}


def table_of_pairs(lines: list[dict[str, str]]) -> Table:
    """A row for each pair and error, and a column for each region."""
    regions = list(dict.fromkeys(line["region"] for line in lines))
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for line in lines:
        unit = f" ({line['units']})" if line["units"] not in ("", "1") else ""
        margin = f" ± {float(line['margin']):.2g}" if line["margin"] else ""
        verdict = MARKS.get(line["verdict"], "")
        rows.setdefault((line["pair"], line["error"] + unit), {})[line["region"]] = (
            f"{float(line['change']):+.3g}{margin} ({float(line['change %']):+.0f}%){verdict}")
    return Table("The change from one arm's best to another's. A * marks a 95% confidence "
                 "interval that excludes zero",
                 [["arms", "error", *regions],
                  *([*name, *(cells.get(region, "") for region in regions)]
                    for name, cells in rows.items())], is_text=True)


def draw_pair(axes: Any, lines: list[dict[str, str]], errors: list[str]) -> None:
    regions = list(dict.fromkeys(line["region"] for line in lines))
    for number, region in enumerate(regions):
        own = [line for line in lines if line["region"] == region]
        margins = [100 * float(line["margin"] or 0) / (float(line["against mean"]) or 1)
                   for line in own]
        places = np.array([errors.index(line["error"]) for line in own], float)
        axes.errorbar([float(line["change %"]) for line in own],
                      places + 0.7 * ((number + 0.5) / len(regions) - 0.5), xerr=margins, fmt="o",
                      ms=4, capsize=2, color="black" if number == 0 else f"C{number - 1}",
                      label=region)
    axes.axvline(0, color="grey", linestyle=":")
    axes.set_yticks(range(len(errors)), errors)
    axes.set(xlabel="change (%); lower is better", ylim=(len(errors) - 0.5, -0.5))


def parts_of_arms(path: Path) -> Iterator[Part]:
    if not path.exists():
        return
    sheet = Sheet(path)
    lines = [dict(zip(sheet.heading, row)) for row in sheet.rows[1:]]
    for line, machine in zip(lines, sheet.labels("machine")):
        line["pair"] = f"{line['arm']} against {line['against']}" + f", {machine}" * bool(machine)
    lines = [line for line in lines if not line["error"].endswith("CRPS")]
    errors = list(dict.fromkeys(line["error"] for line in lines))
    pairs = list(dict.fromkeys(line["pair"] for line in lines))[:MOST_PAIRS_DRAWN]
    columns = min(len(pairs), 3)
    figure, axes = panels(-(-len(pairs) // columns), columns,
                          1.1 + 0.14 * len(lines) / len({line["pair"] for line in lines}))
    for number, (panel, pair, title) in enumerate(zip(axes.flat, pairs, short(pairs, "pair"))):
        draw_pair(panel, [line for line in lines if line["pair"] == pair], errors)
        panel.set_title(title)
        panel.tick_params(labelleft=number % columns == 0)
        if number > 0:
            panel.sharex(axes[0, 0])
            panel.autoscale(axis="x")
    for panel in axes.flat[len(pairs):]:
        panel.remove()
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="lower center", ncol=6)
    figure.get_layout_engine().set(rect=(0, 0.3 / figure.get_figheight(), 1,
                                         1 - 0.3 / figure.get_figheight()))
    yield Picture(path.stem.replace("-", "_"), "The paired change between the arms", figure)
    yield table_of_pairs(lines)
    best = {text: None for line in lines for text in (line["against setting"], line["setting"])}
    yield Table("The best setting of each arm", [["setting"], *([text] for text in best)],
                is_text=True)
