"""The Kalman filter on shallow water and at the observations' own times, and forecasts in bands."""
# Ranks: up to 7.
import numpy as np
import pytest

import volley
from cases import ROOT, digests, program


def tracer(**more):
    return {"model": {"name": "transport", "longitudes": 16, "latitudes": 9, "time_step": "1h",
                      "winds": {"kind": "deformational", "period": "4d"}},
            "cycles": {"count": 3, "interval": "12h"}, "ensemble": {"members": 11},
            "observations": {"networks": [{"kind": "random_positions", "count": 5,
                                           "error_variance": 0.1}]}, **more}


def in_window(**more):
    case = tracer(**more)
    case["observations"]["networks"] += [
        {"kind": "limb_sounder", "spacing": "47min", "own_time": True, "error_variance": 0.1},
        {"kind": "grid", "every": 5, "own_time": True, "lead": "12h", "error_variance": 1},
        {"kind": "grid", "every": 4, "accumulate": "150min", "error_variance": 1}]
    return case


@pytest.mark.parametrize("form", ["optimal", "joseph"])
def test_observations_at_their_own_times_give_the_eakfs_moments(form):
    inflation = {"prior": {"value": 1.3}}
    ensemble = volley.run(in_window(inflation=inflation))
    kalman = volley.run(in_window(inflation=inflation,
                                  filter={"method": "kalman", "start": "members", "form": form}))
    for name in ("tracer_mean", "tracer_sd"):
        assert np.abs(kalman.posterior[name] - ensemble.posterior[name]).max() < 1e-11
    for name in ("prior_mean", "prior_spread"):
        assert np.abs(kalman.observations[name] - ensemble.observations[name]).max() < 1e-11


def flow(**more):
    return {"model": {"name": "shallow_water", "truncation": 5, "time_step": "1h"},
            "cycles": {"count": 4, "interval": "6h"},
            "ensemble": {"draw": "with_truth", "spread": {"h": 6},
                         "correlation": {"kind": "gaspari_cohn", "length": "5000 km"}},
            "model_error": {"spread": {"h": 1},
                            "correlation": {"kind": "gaspari_cohn", "length": "5000 km"}},
            "observations": {"networks": [{"kind": "grid", "every": 3, "variable": "h",
                                           "error_variance": 4}]}, **more}


def test_an_eakf_approaches_the_shallow_water_kalman_filter():
    best = volley.run(flow(filter={"method": "kalman"})).posterior
    distances = []
    for members in (100, 400, 1600):
        found = volley.run(flow(), {"ensemble.members": members}).posterior
        distances.append([float(np.sqrt(((found[name] - best[name]) ** 2).mean())
                                / best[name[0] + "_sd"].mean())
                          for name in ("u_mean", "h_mean", "u_sd", "h_sd")])
    assert (np.array(distances[2]) < 0.45 * np.array(distances[0])).all(), distances
    assert max(distances[2]) < 0.15, distances


@pytest.mark.parametrize("case", [in_window, flow])
def test_the_kalman_filter_has_the_same_bits_on_any_ranks(case, tmp_path):
    assert len(digests(case(filter={"method": "kalman"}), tmp_path)) == 1


@pytest.mark.parametrize("model", [{}, {"limiter": True, "latitudes": 5},
                                   {"scheme": "van_leer", "latitudes": 31, "time_step": "6h"}])
def test_a_forecast_in_bands_has_the_bits_of_whole_members(model, tmp_path):
    case = tracer(model_error={"spread": 0.1, "correlation": {"kind": "soar", "length": "20 deg"}})
    case["model"].update(model)
    whole = volley.run(case).summary["digest"]
    case["ensemble"]["decomposition"] = "bands"
    assert digests(case, tmp_path) == {whole}


def test_bands_refuse_what_needs_whole_members():
    with pytest.raises(ValueError, match="need whole members"):
        volley.run(in_window(), {"ensemble.decomposition": "bands"})
    with pytest.raises(ValueError, match="only transport"):
        volley.run(flow(), {"ensemble.decomposition": "bands"})


@pytest.mark.parametrize("name, steps", [
    ("transport_kalman", "ranks,matrix,gain,covariance"),
    ("shallow_water_psas", "ranks,matrix,preconditioner,product,increment")])
def test_bench_times_the_steps_of_the_analysis(name, steps, tmp_path):
    done = program("bench", ROOT / f"experiments/{name}.yaml", "--ranks", "1", "--set",
                   "cycles.count=1", "--set", "cycles.burn_in=0", "--output", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out/benchmark-steps.csv").read_text().splitlines()[0] == steps
