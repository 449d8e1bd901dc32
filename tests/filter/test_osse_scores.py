"""What an OSSE paper reports, against plain sums over the members that the run saves."""
# Ranks: up to 3.
import json
import os
import shlex
import subprocess

import numpy as np
import pytest
import xarray
import yaml

import volley
from cases import EXPERIMENTS, LORENZ

GLOBE = {
    "model": {"name": "persistence", "longitudes": 12, "latitudes": 6, "levels": 3,
              "variables": ["ps", "t"]},
    "cycles": {"count": 6, "burn_in": 2}, "ensemble": {"members": 5},
    "observations": {"networks": [{"kind": "random_positions", "variable": "t", "count": 40,
                                   "error_variance": 1}]},
    "localization": {"half_width": "4000 km"}, "forecasts": {"every": "12h", "length": "12h"},
    "scores": {"levels": True, "maps": True, "fair_crps": True,
               "regions": {"seam": {"latitudes": [0, 90], "longitudes": [300, 30]}}},
    "output": {"members": "12h"}}


def test_scores_by_region_and_level_and_their_maps():
    result = volley.run(GLOBE)
    saved = result.members.isel(time=slice(2, None))
    level, north, east = saved["t"].dims[2:]
    members, truth = saved["t"].values, saved["t_truth"].values
    error, variance = members.mean(1) - truth, members.var(1, ddof=1)
    fair = np.abs(members - truth[:, None]).mean(1) - np.abs(
        members[:, :, None] - members[:, None]).sum((1, 2)) / (2 * 5 * 4)
    latitudes, longitudes = saved[north].values, saved[east].values
    edges = np.radians([-90, *(latitudes[1:] + latitudes[:-1]) / 2, 90])
    areas = np.diff(np.sin(edges))[:, None] + 0 * longitudes
    inside = (latitudes[:, None] >= 0) & ((longitudes >= 300) | (longitudes <= 30))
    seam = result.summary["regions"]["seam"]
    for found, weights in ((result.summary, areas), (seam, areas * inside)):
        def mean(field):
            return (field * weights).sum((-1, -2)) / weights.sum()
        scores, levels = found["scores"]["t"], found["levels"]["t"]
        assert scores["analysis_rmse"] == pytest.approx(np.sqrt(mean(error ** 2).mean(1)).mean())
        assert scores["analysis_fair_crps"] == pytest.approx(mean(fair).mean())
        assert levels["analysis_spread"] == pytest.approx(np.sqrt(mean(variance)).mean(0))
        assert levels["values"] == list(saved[level]) and "ps" not in found["levels"]
        assert found["forecasts"]["t"]["rmse"] == pytest.approx([scores["analysis_rmse"]] * 2)
    assert float(result.diagnostics["t_analysis_rmse_in_seam"][2:].mean()) == pytest.approx(
        seam["scores"]["t"]["analysis_rmse"])
    assert np.allclose(result.posterior["t_time_mean_error"][0], error.mean(0))
    assert np.allclose(result.posterior["t_time_rms_error"][0], np.sqrt((error ** 2).mean(0)))
    assert np.allclose(result.posterior["t_time_rms_spread"][0], np.sqrt(variance.mean(0)))
    assert {"levels", "time_mean_t"} <= volley.figures.every(result).keys()


def test_they_have_the_same_bits_on_other_ranks_after_a_checkpoint(tmp_path):
    (tmp_path / "e.yaml").write_text(yaml.safe_dump({**GLOBE, "checkpoint": {"cycles": 1}}))
    for ranks, count, name in ((1, 6, "whole"), (2, 3, "broken"), (3, 6, "broken")):
        subprocess.run([*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks),
                        os.environ["VOLLEY_PROGRAM"], "run", "e.yaml", "--resume", "--output", name,
                        "--set", f"cycles.count={count}"], check=True, cwd=tmp_path)
    whole, broken = (tmp_path / name for name in ("whole", "broken"))
    for key in ("scores", "levels", "regions"):
        assert json.loads((whole / "summary.json").read_text())[key] == json.loads(
            (broken / "summary.json").read_text())[key]
    for name in ("members.nc", "posterior.nc", "diagnostics.nc"):
        assert xarray.load_dataset(whole / name).equals(xarray.load_dataset(broken / name))


def test_the_fair_crps_of_a_free_ensemble_does_not_depend_on_its_size():
    free = {"model": {"name": "persistence", "levels": 10, "variables": ["ps", "t"]},
            "cycles": {"count": 1}, "filter": {"method": "none"}, "truth": {"spin_up": "0s"},
            "scores": {"fair_crps": True}}
    for members in (2, 20):
        scores = volley.run({**free, "ensemble": {"members": members, "draw": "with_truth"}}
                            ).summary["scores"]["t"]
        assert scores["analysis_fair_crps"] == pytest.approx(np.pi ** -0.5, rel=0.04)
        assert scores["analysis_crps"] == pytest.approx(np.pi ** -0.5 * (1 + 1 / members), rel=0.04)


@pytest.mark.parametrize("region, cause", [
    ({"latitudes": [30, 20]}, "the first must be the lower"), ({}, "is given by"),
    ({"latitudes": [1, 2]}, "none of the model's points"), ({"locations": [0, 1]}, "is given by"),
    ({"latitudes": [0, 95]}, "from -90 to 90"), ({"longitudes": [-200, 200]}, "more than once")])
def test_a_region_that_is_none_is_refused(region, cause):
    with pytest.raises(ValueError, match=cause):
        volley.run(GLOBE, {"scores.regions.seam": region})


def test_a_network_has_a_bias_and_hours():
    short = {"cycles": {"count": 48}, "filter.method": "none", "localization": None,
             "inflation": None}
    plain, biased, twice = (volley.run(LORENZ, {**short, **more}).observations for more in (
        {}, {"observations.networks.0.bias": -0.75}, {"observations.networks.0.hours": [0, 12]}))
    assert np.allclose(biased["value"] - plain["value"], -0.75)
    assert biased["truth"].equals(plain["truth"])
    assert np.array_equal(np.unique(twice["time"]), [0.5, 1, 1.5, 2]) and len(twice["time"]) == 160
    with pytest.raises(ValueError, match="no cycle observes at hour 3"):
        volley.run(LORENZ, {"cycles.interval": "6h", "observations.networks.0.hours": [0, 3]})


def test_the_truth_has_a_seed_of_its_own():
    common = {"cycles": {"count": 5}, "model_error.spread": 0.1, "ensemble.draw": "with_truth"}
    usual, same, other = (volley.run(LORENZ, {**common, **seeds}) for seeds in (
        {"seed": 7}, {"seed": 1, "truth.seed": 7}, {"seed": 7, "truth.seed": 1}))
    assert usual.truth.equals(same.truth) and not usual.truth.equals(other.truth)
    errors = [(run.observations["value"] - run.observations["truth"]).values
              for run in (usual, same, other)]
    assert np.allclose(errors[0], errors[2]) and not np.allclose(errors[0], errors[1])


@pytest.mark.parametrize("output", [{}, {"output.members": "25h"}])
def test_lorenz63_has_its_series_and_its_attractor(output):
    result = volley.run(EXPERIMENTS / "lorenz63_etkf.yaml",
                        {"cycles.count": 50, "cycles.burn_in": 0, **output})
    figures = volley.figures.every(result)
    lines = figures["lorenz63_series"].axes[2].lines
    assert len(lines) == (4 if output else 2)
    assert lines[-1].get_ydata()[-1] == pytest.approx(float(result.truth["state"][0, 2]))
    assert np.allclose(figures["lorenz63_attractor"].axes[0].lines[1].get_xdata(),
                       result.posterior["state"][0, :, 0])
