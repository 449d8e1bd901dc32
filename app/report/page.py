"""Draws a folder's results as one page, with its pictures within it and in a folder too."""
import base64
import re
import sys
from html import escape
from pathlib import Path
from typing import Iterator, Optional, Sequence

from .benchmarks import parts_of_benchmark, parts_of_verification
from .fields import NoSuchLevel
from .parts import Part, Picture, Table, styled
from .provenance import provenance_of_study
from .runs import Run
from .studies import parts_of_comparison, parts_of_sweep

STYLE = """body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto;
padding: 0 1rem; color: #222 } h2 { font-size: 1.05rem; margin-top: 2rem } img { max-width: 100% }
div { overflow-x: auto; margin-bottom: 1rem } th { vertical-align: bottom }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .15rem .7rem; text-align: right; border-bottom: 1px solid #ddd }
td:first-child, th:first-child { text-align: left; overflow-wrap: break-word }
.text td, .text th { text-align: left; overflow-wrap: break-word }
pre { background: #f5f5f5; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere }"""
TABLE_WIDTH = 96  # In letters.
LONGEST_WORD = 30
STUDIES = {"sweep.csv": parts_of_sweep, "comparison.csv": parts_of_comparison,
           "benchmark.csv": parts_of_benchmark, "verification.csv": parts_of_verification}


def has_results(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("summary.json", *STUDIES))


def parts_in(folder: Path, level: Optional[float]) -> Iterator[Part]:
    if (folder / "summary.json").exists():
        yield from Run(folder).parts(level)
    for name, parts in STUDIES.items():
        if (folder / name).exists():
            yield from parts(folder / name)
            yield from provenance_of_study(folder / name)


def table_html(table: Table) -> str:
    """A wide table is cut into several, each with the columns that name its rows."""
    def piece(columns: Sequence[int]) -> str:
        rows = ("".join(f"<{tag}>{escape(row[c])}</{tag}>" for c in columns if c < len(row))
                for row, tag in zip(table.rows, ["th"] + ["td"] * len(table.rows)))
        return ('<div class="text"><table>' if table.is_text else "<div><table>") + "".join(
            f"<tr>{row}</tr>" for row in rows) + "</table></div>"

    def width(c: int) -> int:
        words = [word for row in table.rows if c < len(row) for word in row[c].split()]
        return 3 + min(max(map(len, words), default=0), LONGEST_WORD)

    names = list(range(len(table.rows[0]) if table.is_text else table.names))
    pieces = [list(names)]
    for c in range(len(names), len(table.rows[0])):
        if len(pieces[-1]) > len(names) and sum(map(width, [*pieces[-1], c])) > TABLE_WIDTH:
            pieces.append(list(names))
        pieces[-1].append(c)
    return "".join(map(piece, pieces))


def picture_html(picture: Picture, figures: Path, formats: Sequence[str]) -> str:
    from matplotlib import pyplot
    path = figures / (re.sub(r"[^\w-]+", "_", picture.name) + ".png")
    path.parent.mkdir(exist_ok=True)
    picture.figure.savefig(path, dpi=120)
    for ending in formats:
        picture.figure.savefig(path.with_suffix(f".{ending}"), dpi=300)
    pyplot.close(picture.figure)
    data = base64.b64encode(path.read_bytes()).decode()
    return f'<img alt="{escape(picture.caption)}" src="data:image/png;base64,{data}">'


def write_page(folder: Path, level: Optional[float], page: Path, figures: Path,
               formats: Sequence[str] = ()) -> None:
    """Each picture is a PNG file, and a file in each of the further `formats`."""
    title = escape(f"Volley: {folder.resolve().name}")
    lines = [f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
             f"<style>{STYLE}</style><h1>{title}</h1>"]
    with styled():
        for part in parts_in(folder, level):
            lines.append(f"<h2>{escape(part.caption)}</h2>")
            lines.append(table_html(part) if isinstance(part, Table)
                         else picture_html(part, figures, formats))
    for settings in (folder / "experiment.yaml", *sorted(folder.glob("*-settings.yaml"))):
        if settings.exists():
            study = f" of the {settings.name.partition('-')[0]}" if "-" in settings.name else ""
            lines.append(f"<h2>Settings{escape(study)}</h2>"
                         f"<pre>{escape(settings.read_text(errors='replace'))}</pre>")
    page.write_text("\n".join(lines) + "\n</html>\n", encoding="utf-8", errors="replace")


def main() -> None:
    import matplotlib
    matplotlib.use("Agg")
    folder, level, page, figures, *formats = sys.argv[1:]
    try:
        write_page(Path(folder), float(level) if level else None, Path(page), Path(figures),
                   formats)
    except NoSuchLevel as error:
        sys.exit(f"--{error}")
