"""Many features at once, and those that cannot go together."""
# Ranks: up to 3.
import json
import os
import shlex
import subprocess

import pytest
import xarray

import volley
from cases import LORENZ


@pytest.mark.parametrize("changes, words", [
    ({"parameters.size.spread": 1}, "parameters.size: it cannot be estimated"),
    ({"parameters.time_step.spread": 0.1}, "changes the model's grid or its time step"),
    ({"parameters.forcng.spread": 1}, "did you mean 'forcing'"),
    ({"parameters.forcing.spread": 1, "filter.implementation": "high_latency"}, "need them all"),
    ({"filter.method": "particle", "inflation.prior": {"kind": "adaptive_gamma"}}, "cannot take"),
    ({"filter": {"method": "hybrid", "background": {"sd": 1, "half_width": 0.1}},
      "localization.taper": "boxcar"}, "cannot take the taper boxcar"),
    ({"filter.rotate": True, "localization.groups": 2, "ensemble.members": 8},
     "cannot be combined"),
    ({"forecasts.length": "90min"}, "a multiple of 1h"),
    ({"truth.model.name": "shallow_water"}, "the truth must be on a ring")])
def test_what_cannot_work_is_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        volley.run(LORENZ, changes)


EVERYTHING = ["filter.smoother.lag=3", "forecasts={every: 2h, length: 3h}", "output.fields=2h",
              "parameters.forcing={spread: 0.5, inflation: 1.1}", "truth.model.size=52",
              "model_error={spread: 0.1, applies_to: truth}", "cycles.burn_in=1"]
IMPACT = ["impact.length=2h", "filter.rotate=true"]


@pytest.mark.parametrize("changes", [
    IMPACT, ["filter.batch=1"], ["filter.method=letkf", *IMPACT],
    ["filter.method=finite_size", *IMPACT], ["filter.method=iterative", *IMPACT],
    ["filter.method=particle", "filter.resample_below=0.1",
     "observations.networks.0.error_variance=30"]], ids=lambda changes: changes[0])
def test_everything_resumes_on_other_ranks_with_the_same_bits(changes, tmp_path):
    def run(ranks, cycles, folder, *more):
        words = [f"--set={one}" for one in (*EVERYTHING, *changes, f"cycles.count={cycles}")]
        subprocess.run([*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks),
                        os.environ["VOLLEY_PROGRAM"], "run", LORENZ, "--set=checkpoint.cycles=9",
                        *words, "--output", tmp_path / folder, *more], check=True, timeout=100)
        summary = json.loads((tmp_path / folder / "summary.json").read_text())
        return ([summary[key] for key in ("digest", "scores", "statistics", "forecasts")],
                [xarray.load_dataset(tmp_path / folder / f"{name}.nc", decode_times=False)
                 for name in ("posterior", "diagnostics", "observations")])

    whole = run(1, 9, "whole")
    run(2, 5, "broken")
    resumed = run(3, 9, "broken", "--resume")
    assert resumed[0] == whole[0]
    assert all(one.equals(other) for one, other in zip(resumed[1], whole[1]))
