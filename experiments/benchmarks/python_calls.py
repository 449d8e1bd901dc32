"""Times volley.analyse on a small ring, and beside the program's own analysis of an experiment.

usage: python_calls.py EXPERIMENT [KEY=VALUE ...]
The experiment has one analysis, on longitude-latitude grids. The two take turns on one rank.
"""
import statistics
import sys
import time
import timeit
from typing import Any

import numpy as np
import yaml

import volley

TURNS = 7


def small() -> None:
    random = np.random.default_rng(0)
    ensemble, positions = random.normal(size=(28, 40)), np.arange(40) / 40
    values = random.normal(size=40)
    seconds = timeit.repeat(lambda: volley.analyse(
        ensemble, positions=positions, priors=ensemble, values=values, error_variances=np.ones(40),
        observation_positions=positions,
        settings={"filter": {"method": "eakf"}, "localization": {"half_width": 0.1}}),
        number=200, repeat=TURNS)
    print(f"40 variables, 28 members, 40 observations: {statistics.median(seconds) * 5:.3f} ms")


def arguments_like(result: volley.Result) -> dict[str, Any]:
    """The run's own positions. The values do not matter to the time."""
    fields = [result.posterior[name][0] for name in result.summary["scores"]]
    meshes = [np.meshgrid(*[[np.nan]] * (4 - field.ndim), *(field[axis] for axis in field.dims[1:]),
                          indexing="ij")[::-1] for field in fields]
    ensemble = np.hstack([field.to_numpy().reshape(len(field), -1) for field in fields])
    seen = result.observations
    random = np.random.default_rng(0)
    settings = yaml.safe_load((result.folder / "experiment.yaml").read_text())
    return dict(
        ensemble=ensemble, positions=np.vstack([np.stack(m, -1).reshape(-1, 3) for m in meshes]),
        priors=random.normal(size=(len(ensemble), seen["value"].size)),
        values=random.normal(size=seen["value"].size), error_variances=4,
        observation_positions=np.stack([seen["longitude"], seen["latitude"], seen["vertical"]], -1),
        settings={key: settings[key] for key in ("filter", "localization")})


def large(experiment: str, changes: dict[str, Any]) -> None:
    given = arguments_like(volley.run(experiment, changes))
    pairs = []
    for _ in range(TURNS):
        seconds = volley.run(experiment, changes, progress=False).summary["seconds"]
        start = time.perf_counter()
        volley.analyse(**given)
        pairs.append((time.perf_counter() - start, seconds["analysis"], seconds["total"]))
    call, analysis, total = (statistics.median(column) for column in zip(*pairs))
    print(f"{given['ensemble'].shape[1]} variables, {len(given['values'])} observations: "
          f"{call:.2f} s. The program's analysis takes {analysis:.2f} s of its {total:.2f} s. "
          f"The median ratio is {statistics.median(pair[0] / pair[1] for pair in pairs):.2f}.")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    small()
    large(sys.argv[1], {key: yaml.safe_load(value)
                        for key, _, value in (word.partition("=") for word in sys.argv[2:])})
