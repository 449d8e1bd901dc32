"""The tables that open the report of an analysis of real observations."""
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from .by_type import STAGES, STATISTICS, Columns, columns_by_type, statistics, used
from .parts import Part, Table, shown
from .reading import opened

FLAGS = {0: "assimilated", 1: "evaluated", 2: "assimilated, no posterior",
         3: "evaluated, no posterior", 4: "not computable", 5: "not in use", 6: "marked as bad",
         7: "outliers", 10: "no value", 11: "outside the time", 12: "contradicted"}
MOST_ROWS = 200


def counts(types: dict[str, Columns]) -> Table:
    found = [flag for flag in FLAGS if any((one["qc"] == flag).any() for one in types.values())]
    rows = {name: [len(one["qc"]), *(int((one["qc"] == flag).sum()) for flag in found)]
            for name, one in types.items()}
    totals = [sum(column) for column in zip(*rows.values())]
    listed = list(rows.items())[:MOST_ROWS] + [("all", totals)]
    return Table("What became of the observations"
                 + (f". These are the first {MOST_ROWS} types" if len(rows) > MOST_ROWS else ""),
                 [["", "given", *(FLAGS[flag] for flag in found)]]
                 + [[name, *map(str, row)] for name, row in listed])


def fits(caption: str, types: dict[str, Columns]) -> Iterator[Part]:
    """A column that no type has a figure for is left out."""
    rows = {name: [value for stage in STAGES for value in statistics(one, stage)]
            for name, one in list(types.items())[:MOST_ROWS]}
    heading = [f"{name} {when}" for when in ("before", "after") for name in STATISTICS]
    known = [c for c in range(len(heading)) if any(np.isfinite(row[c]) for row in rows.values())]
    if rows:
        yield Table(caption, [["", "count", *(heading[c] for c in known)]] + [
            [name, str(len(types[name]["qc"])),
             *(shown(row[c]) if np.isfinite(row[c]) else "" for c in known)]
            for name, row in rows.items()])


def opening(folder: Path) -> Iterator[Part]:
    file: Any = opened(folder / "observations.nc")
    types = columns_by_type(file)
    if types:
        yield counts(types)
    if skipped := getattr(file, "skipped", ""):
        yield Table("What was skipped as the files were read", [["", "count"]] + [
            line.split(" ", 1)[::-1] for line in skipped.splitlines()])
    fitted = {name: part for name, one in types.items() if len((part := used(one))["qc"])}
    withheld = {name: one for name, one in fitted.items() if (one["qc"] % 2 == 1).all()}
    yield from fits("The fit to the assimilated observations, before and after the analysis. "
                    "Bias is the ensemble's mean minus the observation",
                    {name: one for name, one in fitted.items() if name not in withheld})
    yield from fits("The fit to the withheld observations, which the analysis did not use",
                    withheld)
