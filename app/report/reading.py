"""Reading a run's netCDF files."""
from typing import Any

import numpy as np

SERIES_POINTS = 250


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


def in_blocks(series: Any) -> Any:
    """A long series is drawn as means over blocks, of which there are about SERIES_POINTS."""
    block = max(1, len(series) // SERIES_POINTS)
    return series[:len(series) // block * block].reshape(-1, block).mean(axis=1)


def in_days(seconds: Any, longest: float) -> tuple[Any, str]:
    """Or in hours, if the longest is under four days."""
    return (seconds / 86400, "day") if longest >= 4 * 86400 else (seconds / 3600, "hour")
