"""A study's tables, as the report reads them."""
import csv
import io
import json
from pathlib import Path
from typing import Any, Iterator, Mapping, Optional, Union

import numpy as np

from .parts import Part, Table

LONGEST_LABEL = 40


def short(texts: list[str], word: str) -> list[str]:
    """If any text is too long for a figure, each is given as a word and its number instead."""
    if max(map(len, texts), default=0) <= LONGEST_LABEL:
        return texts
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts), 1)}
    return [f"{word} {numbers[text]}" for text in texts]


def units_of_study(table: Path) -> dict[str, str]:
    """The units of each score and variable, if the study's plan is beside its table."""
    plan = table.with_name(f"{table.stem}-runs") / "plan.json"
    measures = json.loads(plan.read_bytes())["measures"] if plan.exists() else []
    return {name: one["units"] for one in measures if not one["region"]
            for name in (one["name"], one["name"].removesuffix(" RMSE"))}


class Sheet:
    def __init__(self, source: Union[Path, str], units: Optional[Mapping[str, str]] = None) -> None:
        """From a CSV file, or its text."""
        text = source if isinstance(source, str) else source.read_bytes().decode(errors="replace")
        self.rows = list(csv.reader(io.StringIO(text, newline="")))
        self.heading = self.rows[0]
        self.units = units_of_study(source) if isinstance(source, Path) else units or {}

    def texts(self, name: str) -> list[str]:
        """They are empty if it has no such column."""
        column = self.heading.index(name) if name in self.heading else None
        return ["" if column is None else row[column] for row in self.rows[1:]]

    def numbers(self, name: str) -> Any:
        return np.array([float("nan" if text in ("", "-") else text) for text in self.texts(name)])

    def errors(self) -> list[str]:
        return [name for name in self.heading if name.endswith((" RMSE", " innovation RMS"))]

    def keys(self) -> list[str]:
        """The columns of the settings, which come before the scores."""
        return self.heading[:self.heading.index([*self.errors(), "repeats"][0])]

    def unsound(self) -> Any:
        """Whether any of a row's runs diverged or failed."""
        return np.nansum([self.numbers("diverged"), self.numbers("blew up")], axis=0) > 0

    def labels(self, key: str) -> list[str]:
        return short(self.texts(key), "machine" if key == "machine" else "value")

    def settings(self, keys: list[str]) -> list[str]:
        """A label for each row, short enough for a figure."""
        return short([", ".join(filter(None, cells)) for cells in zip(*map(self.labels, keys))],
                     "setting")

    def with_unit(self, words: str, name: Optional[str] = None) -> str:
        unit = self.units.get(name or words, "")
        return words if unit in ("", "1") else f"{words} ({unit})"

    def legends(self, keys: list[str], all_keys: Optional[list[str]] = None) -> Iterator[Part]:
        """Says what the figures' labels stand for, where they are not the values themselves."""
        rows = {f"{key}: {label}".removeprefix("machine: "): text for key in all_keys or keys
                for label, text in zip(self.labels(key), self.texts(key)) if label != text}
        whole = [", ".join(filter(None, cells)) for cells in zip(*map(self.labels, keys))]
        rows.update({label: text for label, text in zip(self.settings(keys), whole)
                     if label != text})
        if rows:
            yield Table("The labels in the figures", [["label", "stands for"], *rows.items()],
                        is_text=True)

    def table(self, caption: str) -> Table:
        """The regions' columns are left to the file."""
        names = len(self.keys())
        kept = [c for c, name in enumerate(self.heading) if c < names or " in " not in name]
        return Table(caption, [[row[c] for c in kept] for row in self.rows], names)
