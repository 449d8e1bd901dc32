"""Boxes, channels and tori, against plain NumPy. Ranks: up to 7."""
from pathlib import Path

import numpy as np
import pandas
import pytest
import xarray

import volley
from cases import digests, gaspari_cohn, numbers_in, program, run_on, weights

X, Y = np.arange(16) * 4.0, 100 - np.arange(10) * 3.0
POINTS = np.stack(np.meshgrid(X, Y), axis=-1).reshape(-1, 2)
SHAPES = [["none", "none"], [64, "none"], ["none", 30], [64, 30]]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def serial_eakf(ensemble, priors, values, places, periods, half_width):
    joint, positions = np.hstack([ensemble, priors]), np.vstack([POINTS, places])
    for k, value in enumerate(values):
        gaps = np.abs(positions - places[k])
        for axis, period in enumerate(periods):
            if period != "none":
                gaps[:, axis] = np.abs((gaps[:, axis] + period / 2) % period - period / 2)
        y = joint[:, len(POINTS) + k]
        share = 0.5 / (y.var(ddof=1) + 0.5)
        moves = (1 - share) * (value - y.mean()) + (share ** 0.5 - 1) * (y - y.mean())
        slopes = (y - y.mean()) @ (joint - joint.mean(axis=0)) / ((y - y.mean()) ** 2).sum()
        joint = joint + np.outer(moves, slopes * gaspari_cohn(np.hypot(*gaps.T) / half_width))
    return joint[:, :len(POINTS)]


def case(periods):
    """Observations lie beyond the ends of a periodic axis too."""
    random = np.random.default_rng(0)
    ensemble = random.normal(size=(9, len(POINTS)))
    places = random.uniform([0, 73], [60, 100], (40, 2))
    rows = []
    for axis, (line, period) in enumerate(zip((X, Y[::-1]), periods)):
        if period != "none":
            places[:, axis] = random.uniform(-2 * period, 3 * period, 40)
        rows.append(weights(places[:, axis], line, None if period == "none" else period))
    priors = np.einsum("kj,ki,mji->mk", rows[1][:, ::-1], rows[0], ensemble.reshape(9, 10, 16))
    return ensemble, priors, random.normal(size=40), places


@pytest.mark.parametrize("half_width", [5, 17])
@pytest.mark.parametrize("periods", SHAPES, ids=str)
def test_analyse_agrees_with_a_plain_serial_filter(periods, half_width):
    ensemble, priors, values, places = case(periods)
    posterior = volley.analyse(
        ensemble, positions=POINTS, priors=priors, values=values, error_variances=0.5,
        observation_positions=places, settings={"domain": {"kind": "plane", "periods": periods},
                                                "localization": {"half_width": half_width}})
    assert np.abs(posterior - serial_eakf(*case(periods), periods, half_width)).max() < 1e-12


@pytest.mark.parametrize("periods, order", zip(SHAPES, ["yx", "xy", "yx", "yx"]), ids=str)
def test_files_on_a_plane_are_analysed_in_their_own_units(periods, order):
    ensemble, _, values, places = case(periods)
    xarray.Dataset({"h": (("member", "y", "x"), ensemble.reshape(9, 10, 16))}, {
        "x": ("x", X, {"units": "km"}), "y": ("y", Y, {"units": "km"})}
    ).transpose("member", *order).to_netcdf("prior.nc")
    pandas.DataFrame({"type": "h", "time": "0s", "x (m)": 1000 * places[:, 0], "value": values,
                      "y (km)": places[:, 1], "error_variance": 0.5}).to_csv("o.csv", index=False)
    run_on(1, "obs", "convert", "o.csv", "o.nc")
    run_on(1, "obs", "convert", "o.nc", "again.csv")
    Path("e.yaml").write_text(
        f"domain: {{kind: plane, periods: {periods}}}\nmodel: {{name: external, variables: [h]}}\n"
        "ensemble: {file: prior.nc}\nobservations: {file: again.csv, types: {h: h}}\n"
        "localization: {half_width: 7000 m}\n")
    run_on(3, "run", "e.yaml", "--output", "out")
    found = xarray.load_dataset("out/posterior.nc").h.transpose(..., "y", "x").values
    assert np.abs(found.reshape(9, -1) - serial_eakf(*case(periods), periods, 7)).max() < 1e-10
    run_on(1, "report", "out")
    assert "The last analysis of h" in Path("out/report.html").read_text()
    run_on(1, "run", "e.yaml", "--output", "plain", "--set", "localization.half_width=7")
    assert numbers_in("plain/posterior.nc",
                      "h") == pytest.approx(numbers_in("out/posterior.nc", "h"))
    assert "x (m)" in volley.read_observations("o.nc")
    assert "cannot hold" in program("obs", "convert", "o.csv", "obs_seq.out").stderr
    assert "one step more" in program("check", "e.yaml", "--set", "domain.periods=[60, 30]").stderr
    assert "kind: plane" in program("check", "e.yaml", "--set", "domain=null").stderr


def drift(states):
    return np.roll(states.reshape(-1, 10, 16), 1, axis=2).reshape(states.shape)


@pytest.mark.parametrize("periods", [[64, "none"], [64, 30]], ids=str)
def test_a_python_model_has_correlated_draws_networks_and_regions(periods):
    Path("stations.csv").write_text("x;y\n62;80\n10,5;99\n")
    result = volley.run({
        "domain": {"kind": "plane", "periods": periods}, "cycles": {"count": 12},
        "model": {"name": volley.Model(drift, x=X, y=Y, linear=True)},
        "ensemble": {"members": 60, "correlation": {"kind": "gaspari_cohn", "length": 12}},
        "observations": {"networks": [
            {"kind": "stations", "file": "stations.csv", "error_variance": 0.01},
            {"kind": "random_positions", "count": 20, "error_variance": 0.01}]},
        "localization": {"half_width": 15}, "scores": {"regions": {"seam": {"xs": [56, 4]}}}})
    errors = (result.posterior.state_mean - result.truth.state).squeeze()
    assert float((errors ** 2).mean()) ** 0.5 < 0.2
    assert float(result.diagnostics.state_analysis_rmse[-1]) == pytest.approx(
        float((errors ** 2).mean()) ** 0.5)
    assert list(result.observations.x[:2]) == [62, 10.5] and not result.observations.qc.any()
    axes = volley.figures.field(result, "state").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x", "y")


def test_a_hill_of_errors_stands_where_it_is_put():
    spread = volley.run({
        "model": {"name": volley.Model(lambda x: x, x=X, y=Y)}, "cycles": {"count": 1},
        "ensemble": {"correlation": {"kind": "cosine_hill", "length": 10, "x": 20, "y": 85}}}
    ).posterior.state_sd.squeeze()
    assert spread.sel(x=20, y=85) == spread.max() > 0 == spread.sel(x=32, y=85)


def test_a_model_that_has_its_own_domain_refuses_another():
    for model in ("lorenz96", "quasi_geostrophic"):
        with pytest.raises(ValueError, match="has its own"):
            volley.run({"model": {"name": model}, "domain": {"kind": "plane", "periods": [2, 2]}})


@pytest.mark.parametrize("method", [{"method": "eakf"}, {"method": "letkf", "spacing": 0.3}])
def test_tracks_move_and_ranks_agree(method, tmp_path):
    found = digests({
        "model": {"name": "quasi_geostrophic", "size": 33}, "cycles": {"count": 6},
        "ensemble": {"members": 8}, "filter": method, "localization": {"half_width": 0.1},
        "observations": {"networks": [{"kind": "tracks", "count": 50, "error_variance": 1}]}},
        tmp_path)
    assert len(found) == 1
    run_on(1, "run", "case.yaml", "--output", "out")
    x, y = (numbers_in("out/observations.nc", name).reshape(6, 50) * 32 for name in "xy")
    offsets = 33 * y + x - 33 ** 2 * np.arange(50) // 50
    assert (offsets == offsets[:, :1]).all() and 1 < len(set(offsets[:, 0])) and offsets.max() < 21
