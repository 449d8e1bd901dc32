"""The tables of what made a result."""
import json
from pathlib import Path
from typing import Any, Iterator

from .parts import Part, Table
from .sheets import Sheet


def facts_of(summary: dict[str, Any]) -> dict[str, str]:
    made = summary["provenance"]
    link = made.get("simulated_link")
    return {"machine": made["machine"], "processor": f"{made['processor']}, with {made['simd']}",
            "ranks": f"{summary['ranks']}, on {made['nodes']} node{'s' * (made['nodes'] > 1)}",
            "link": "real" if not link else f"simulated: {link['latency_seconds'] * 1e6:g} µs, "
            f"{link['bytes_per_second'] / 1e6:g} MB/s, {made['cores_per_node']} on a host",
            "Volley": f"{summary['version']}, commit {made['commit']}",
            "compiler": made["compiler"], "MPI": made["mpi"]}


def provenance(summaries: list[dict[str, Any]]) -> Iterator[Part]:
    known = [summary for summary in summaries if "provenance" in summary]
    if not known:
        return
    facts = list(map(facts_of, known))
    yield Table("What made it", [list(facts[0]), *(list(one.values()) for one in facts)],
                is_text=True)
    inputs = {(one["path"], one["digest"]): None for summary in known
              for one in summary["provenance"]["inputs"] if one["digest"]}
    if inputs:
        yield Table("Its inputs", [["file", "digest"], *inputs], is_text=True)


def provenance_of_study(table: Path) -> Iterator[Part]:
    """That of the run with the most ranks on each machine, for each build."""
    folders: dict[tuple[str, str], tuple[int, str]] = {}
    for path in (table.with_name("runs.csv"), table.with_name(f"{table.stem}-runs.csv")):
        runs = Sheet(path) if path.is_file() and path.stat().st_size else Sheet("folder")
        for machine, commit, ranks, folder, digest in zip(*map(
                runs.texts, ("machine", "commit", "ranks", "folder", "digest"))):
            if folder.startswith(f"{table.stem}-runs") and digest:
                folders[machine, commit] = max(folders.get((machine, commit), (0, "")),
                                               (int(ranks), folder))
    paths = [table.parent / folder / "summary.json" for _, folder in folders.values()]
    yield from provenance([json.loads(path.read_bytes()) for path in paths if path.exists()])
