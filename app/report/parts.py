"""What a report is made of."""
from dataclasses import dataclass
from typing import Any, Sequence, Union

import matplotlib


def styled() -> Any:
    """The context in which figures are made. It leaves a notebook's own style as it was."""
    return matplotlib.rc_context({
        "figure.constrained_layout.use": True,
        "figure.max_open_warning": 0,
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "pdf.fonttype": 42,  # Journals ask for fonts that can be edited.
        "text.parse_math": False,  # A user's name for something may hold a dollar sign.
    })


@dataclass
class Picture:
    name: str
    caption: str
    figure: Any


@dataclass
class Table:
    caption: str
    rows: Sequence[Sequence[str]]  # The first is the heading.
    names: int = 1  # So many columns say what a row is.
    is_text: bool = False  # Its cells are set to the left and wrapped, and it is never cut.


Part = Union[Picture, Table]


def panels(rows: int, columns: int, height: float = 2.6) -> Any:
    """A figure as wide as the page, and its axes by row and column."""
    from matplotlib import pyplot
    return pyplot.subplots(rows, columns, figsize=(10, height * rows), squeeze=False)


def shown(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return str(value)


def in_words(key: str) -> str:
    """A key of summary.json or a netCDF name, as a label."""
    spelt = {"rmse": "RMSE", "rms": "RMS", "crps": "CRPS", "chi2": "χ²"}
    return " ".join(spelt.get(word, word) for word in key.split("_"))
