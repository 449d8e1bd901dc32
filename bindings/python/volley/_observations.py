"""Files of observations as tables."""
import os
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from . import _core
from ._session import using_files, warn

if TYPE_CHECKING:
    import pandas


def _times(seconds: Any, dates: dict[int, str], has_own_calendar: bool) -> Any:
    import pandas
    distinct, places = np.unique(seconds, return_inverse=True)
    if not dates and (len(distinct) == 0 or np.abs(distinct).max() < 2**33):
        return pandas.to_timedelta(seconds, unit="s")
    texts = [dates.get(time, f"{time}s") for time in distinct.tolist()]
    if not has_own_calendar and len(dates) == len(distinct) and texts[-1] < "2262":
        return pandas.to_datetime(np.array([text[:-1] for text in texts], "M8[s]")[places])
    return np.array(texts, dtype=object)[places]


def read_observations(path: Union[str, "os.PathLike[str]"],
                      date_order: str = "auto") -> "pandas.DataFrame":
    """Reads any file that `volley obs` does, with a row for each observation.

    The columns are those of Volley's CSV files, and then any further copies of an obs_seq, such as
    "prior ensemble mean". Times are dates, or else durations. Those that pandas cannot hold, as in
    a model's own calendar, are text. The table's `attrs["skipped"]` counts what was left out.

    date_order: "day_first" or "month_first", for a table's dates such as 01/02/2003.
    """
    import pandas
    if not isinstance(path, (str, os.PathLike)):
        raise ValueError(f"expected a file's name, but found {path!r:.60}")
    with using_files():
        found = _core.read_observations(os.fsencode(os.path.expanduser(path)), str(date_order))
    warn(found["warnings"])
    columns = found["columns"]
    types, places = np.unique(columns["type"], return_inverse=True)
    columns["type"] = np.array([found["types"][one] if one >= 0 else str(one) for one in types],
                               dtype=object)[places]
    columns["time"] = _times(columns["time"], found["dates"], found["own_calendar"])
    if found["stations"]:
        columns["station"] = found["stations"]
    table = pandas.DataFrame(columns)
    if "vertical_kind" in table:
        table["vertical_kind"] = table["vertical_kind"].map(found["verticals"])
    copies = [pandas.Series(column, name=name.decode(errors="replace"))
              for name, column in found["copies"]]
    table = pandas.concat([table, *(one for one in copies if one.name not in table)], axis=1)
    table.attrs["skipped"] = found["skipped"]
    return table
