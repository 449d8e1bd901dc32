"""Times the reading and thinning of made-up BUFR files, beside bufr_dump's printing of them."""
import argparse
import itertools
import json
import os
import random
import subprocess
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path
from typing import Callable

from bufr_writer import AIRCRAFT, SOUNDING, message, sounding, when_and_where

NOON = datetime(2019, 5, 17, 12)
SIZES = (100_000, 1_000_000)

Maker = Callable[[random.Random], tuple[bytes, int]]


def soundings(draw: random.Random) -> tuple[bytes, int]:
    """A message of one sounding, and its number of observations."""
    levels = [(10 * k, 0, 1e5 - 950 * k, 0.001 * k, 0.002 * k, draw.uniform(220, 290),
               draw.uniform(200, 220), draw.uniform(1, 360), draw.uniform(1, 50))
              for k in range(100)]
    report = sounding(draw.randrange(1000, 99000), NOON, draw.uniform(-179, 179),
                      draw.uniform(-80, 80), 100, levels)
    return message(2, SOUNDING, [report]), 4 * len(levels)


def aircraft(draw: random.Random) -> tuple[bytes, int]:
    """A compressed message of a hundred reports."""
    east, north, name = draw.uniform(-130, 20), draw.uniform(25, 60), f"A{draw.randrange(9999)}"
    reports = [[(1008, name), *when_and_where(NOON + timedelta(0, 20 * k), east + k / 20, north),
                (7010, 100 * k), (11001, draw.uniform(1, 360)), (11002, draw.uniform(1, 50)),
                (12101, draw.uniform(220, 290))] for k in range(100)]
    return message(4, AIRCRAFT, reports, is_compressed=True), 3 * len(reports)


def repeating(path: Path, volley: str) -> Maker:
    info = subprocess.run([volley, "obs", "info", path, "--json"], capture_output=True, check=True)
    whole = path.read_bytes(), json.loads(info.stdout)["count"]
    return lambda _: whole


def write_file(path: Path, least: int, make: Maker) -> int:
    """Returns its number of observations."""
    draw, count = random.Random(1), 0
    with path.open("wb") as file:
        while count < least:
            one, observations = make(draw)
            file.write(one)
            count += observations
    return count


def cost(command: list[str], repeats: int) -> tuple[float, float]:
    """The least seconds, and the peak memory in MiB."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            raise SystemExit(f"{' '.join(command)} failed")
        costs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(costs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volley", help="the program")
    parser.add_argument("--bufr-dump", default="bufr_dump", help="ecCodes's program")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--samples", nargs="*", default=[], type=Path,
                        help="real files, which are repeated to the same sizes")
    options = parser.parse_args()
    makers: dict[str, Maker] = {"soundings": soundings, "aircraft": aircraft}
    makers |= {path.name: repeating(path, options.volley) for path in options.samples}
    print("reports,observations,seconds,MiB,seconds of bufr_dump,and with -p")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "reports.bufr")
        for (name, make), count in itertools.product(makers.items(), SIZES):
            count = write_file(path, count, make)
            seconds, memory = cost([options.volley, "obs", "convert", str(path), "--overwrite",
                                    f"{folder}/thin.nc", "--thin", "100km"], options.repeats)
            whole = cost([options.bufr_dump, str(path)], options.repeats)[0]
            plain = cost([options.bufr_dump, "-p", str(path)], options.repeats)[0]
            print(f"{name},{count},{seconds:.2f},{memory:.0f},{whole:.2f},{plain:.2f}", flush=True)


if __name__ == "__main__":
    main()
