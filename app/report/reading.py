"""Reading a run's netCDF files."""
from typing import Any

import numpy as np


def values(file: Any, name: str) -> Any:
    return np.ma.filled(file[name][:].astype(float), np.nan)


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
