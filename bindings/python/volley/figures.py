"""The figures of `volley report`, as matplotlib figures. They need matplotlib and netCDF4.

Each function takes a `Result`, or the folder that a command has written.
"""
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Optional, Sequence, Union

from ._experiments import Result
from ._session import session_on, using_files, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Results = Union[Result, str, "os.PathLike[str]"]

__all__ = ["every", "field", "forecasts", "history", "observations", "reliability", "report",
           "sweep"]


def _folder(results: Results) -> Path:
    from ._report.page import has_results
    folder = results.folder if isinstance(results, Result) else Path(results).expanduser()
    if not has_results(folder):
        raise ValueError(f"{folder} holds no results of a run, sweep, comparison or benchmark")
    return folder


def _drawn(parts: Callable[[], Any]) -> dict[str, "Figure"]:
    from ._report.parts import Picture, styled
    with using_files(), styled():
        return {part.name: part.figure for part in parts() if isinstance(part, Picture)}


def _of_run(results: Results, what: str, parts: Callable[[Any], Any]) -> "Figure":
    from ._report.runs import Run
    folder = _folder(results)
    if not (folder / "summary.json").exists():
        raise ValueError(f"{folder} holds no results of a run")
    for figure in _drawn(lambda: parts(Run(folder))).values():
        return figure
    raise ValueError(f"the run has no {what} to draw")


def history(results: Results) -> "Figure":
    """The error and the spread against time."""
    return _of_run(results, "series of cycles", lambda run: run.history())


def reliability(results: Results) -> "Figure":
    """The forecast's error against its spread, and the rank histogram."""
    return _of_run(results, "errors against a truth", lambda run: run.reliability())


def field(results: Results, variable: str = "state", level: Optional[float] = None) -> "Figure":
    """A variable's analysis, with its error and spread. The default level is the middle one."""
    return _of_run(results, f"variable '{variable}'", lambda run: run.fields(level, [variable]))


def forecasts(results: Results) -> "Figure":
    """The forecasts' scores against their lead."""
    return _of_run(results, "forecasts", lambda run: run.forecasts())


def observations(results: Results) -> "Figure":
    """How many observations got each flag, and where they were."""
    return _of_run(results, "observations", lambda run: run.observations())


def sweep(table: Any, score: Optional[str] = None) -> "Figure":
    """A column of the table that `volley.sweep` returns. The default is its first error."""
    from ._report.sheets import Sheet
    from ._report.studies import picture_of_sweep
    sheet = Sheet(table.to_csv(index=False), table.attrs.get("units"))
    if not sheet.errors() or "best" not in sheet.heading:
        raise ValueError("expected the table that volley.sweep returns")
    if score is not None and score not in sheet.heading:
        raise ValueError(f"score: the table has no '{score}'; it has {', '.join(sheet.errors())}")
    chosen = score or sheet.errors()[0]
    return _drawn(lambda: iter([picture_of_sweep(sheet, chosen)])).popitem()[1]


def every(results: Results, level: Optional[float] = None) -> dict[str, "Figure"]:
    """All the figures of a run, sweep, comparison or benchmark, by the names of their files."""
    from ._report.page import parts_in
    folder = _folder(results)
    return _drawn(lambda: parts_in(folder, level))


def report(results: Results, level: Optional[float] = None, formats: Sequence[str] = ()) -> Path:
    """Writes report.html in the folder, and returns its path.

    formats: "pdf", "svg" or both, to save each figure so too, beside its PNG.
    """
    from ._report.page import write_page
    formats = [formats] if isinstance(formats, str) else formats
    if not set(formats) <= {"png", "pdf", "svg"}:
        raise ValueError(f"formats: expected 'pdf' or 'svg', but found {formats!r:.60}")
    if isinstance(results, Result) and not results.is_kept:
        raise ValueError("a report is written beside the results, so give the run an output folder")
    folder = _folder(results)

    def draw(page: bytes, figures: bytes) -> None:
        write_page(folder, level, Path(os.fsdecode(page)), Path(os.fsdecode(figures)),
                   [ending for ending in formats if ending != "png"])

    with using_files():
        warn(session_on(None).write_report(os.fsencode(folder), draw))
    return folder / "report.html"
