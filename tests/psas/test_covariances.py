"""Balanced, varying, climatological and hybrid covariances, against dense solves."""
# Ranks: up to 7.
import numpy as np
import pytest
import xarray

import volley
from cases import ROOT, digests, gaspari_cohn, lorenz96, members_at_first

WIDTH = 5000 / 6371
SD = {"u": 2.0, "v": 3.0, "h": 30.0}
BALANCED = {"sd": SD, "half_width": "5000 km", "balance": "geostrophic", "coupling": 0.8,
            "tropics": 20, "divergent_share": 0.3}
TRACK = {"along_track": "4000 km"}


def flow(background, kind="random_stations", method="psas", **more):
    spacing = {"every": 2} if kind == "grid" else {"count": 25}
    networks = [{"kind": kind, "variable": name, "error_variance": sd ** 2 / 4, **spacing}
                for name, sd in SD.items()]
    return {"model": {"name": "shallow_water", "truncation": 5},
            "cycles": {"count": 1, "interval": "6h"},
            "ensemble": {"draw": "with_truth", "spread": {"h": 60},
                         "correlation": {"kind": "gaspari_cohn", "length": "4000 km"}},
            "observations": {"networks": networks},
            "output": {"fields": "6h", "snapshot": {"cycle": 1, "stage": "forecast"}},
            "filter": {"method": method, "background": background,
                       "solver": {"tolerance": 1e-13, "regions": 3}}, **more}


def places(result):
    """The variable, the longitude and the latitude of the observations, and of the state."""
    seen, fields = result.observations, result.diagnostics
    north, east = np.meshgrid(*(fields[name] for name in fields["h_truth"].dims[1:]), indexing="ij")
    return ((seen["type"].values - seen["type"].values.min(), np.radians(seen["longitude"].values),
             np.radians(seen["latitude"].values)),
            (np.repeat([0, 1, 2], east.size), np.radians(np.tile(east.ravel(), 3)),
             np.radians(np.tile(north.ravel(), 3))))


def chords(a, b):
    x, y, other_x, other_y = a[1][:, None], a[2][:, None], b[1], b[2]
    return 2 * np.sqrt(np.sin((y - other_y) / 2) ** 2
                       + np.cos(y) * np.cos(other_y) * np.sin((x - other_x) / 2) ** 2)


def balanced_covariance(a, b):
    """As textbooks derive it, by longitude and latitude, from c, the cosine of the distance."""
    r = np.maximum(chords(a, b) / WIDTH, 1e-30)
    by_c = -gaspari_cohn(r, 1) / (r * WIDTH ** 2)
    by_c_twice = np.where(r < 1e-9, 0, gaspari_cohn(r, 2) - gaspari_cohn(r, 1) / r) / (
        r * WIDTH ** 2) ** 2
    gap, y, z = a[1][:, None] - b[1], a[2][:, None], b[2]
    sin, cos = np.sin, np.cos
    # The derivatives of c: none, eastward and northward, at the first point and at the second.
    first = [1, -cos(z) * sin(gap), cos(y) * sin(z) - sin(y) * cos(z) * cos(gap)]
    second = [1, cos(y) * sin(gap), sin(y) * cos(z) - cos(y) * sin(z) * cos(gap)]
    mixed = {(1, 1): cos(gap), (1, 2): sin(z) * sin(gap), (2, 1): -sin(y) * sin(gap),
             (2, 2): cos(y) * cos(z) + sin(y) * sin(z) * cos(gap)}

    def weights(point):
        u, v, h = (1.0 * (point[0] == number) for number in range(3))
        sine = np.sin(point[2])
        wind = (0.8 * 9.80616 * SD["h"] / 6371e3 / (2 * 7.292e-5 * sine)
                * (1 - np.exp(-(sine / np.sin(np.radians(20))) ** 2)))
        rest = (SD["u"] * u + SD["v"] * v) * WIDTH * 0.3 ** 0.5
        return [np.array([SD["h"] * h, wind * v, -wind * u]),
                0.7 ** 0.5 * rest * np.array([0 * h, v, -u]),
                0.3 ** 0.5 * rest * np.array([0 * h, u, v])]

    def part(i, j):
        if i == 0 or j == 0:
            return gaspari_cohn(r) if i == j else by_c * first[i] * second[j]
        return by_c_twice * first[i] * second[j] + by_c * mixed[i, j]

    return sum(np.outer(one[i], other[j]) * part(i, j) for one, other in zip(weights(a), weights(b))
               for i in range(3) for j in range(3))


def errors_of(result, seen, length=1e-9):
    along = np.cumsum([0, *2 * np.arcsin(np.diag(chords(seen, seen), 1) / 2)])
    return ((seen[0][:, None] == seen[0]) * result.observations["error_variance"].values
            * np.exp(-np.abs(along[:, None] - along) / length))


def check_increment(result, with_state, among_observations):
    fields, seen = result.diagnostics, result.observations
    found = np.concatenate([(fields[f"{name}_analysis_mean"] - fields[f"{name}_forecast_mean"])
                            .values.ravel() for name in SD])
    expected = with_state @ np.linalg.solve(among_observations,
                                            np.asarray(seen["value"] - seen["prior_mean"]))
    assert np.abs(expected).max() > 10
    assert np.abs(found - expected).max() < 1e-9


def with_tracks(case):
    for network in case["observations"]["networks"]:
        network["error_correlation"] = TRACK
    return case


@pytest.mark.parametrize("solver", [{}, {"memory": 0}, {"kernel": "plain"}])
def test_balanced_psas_is_the_dense_solve(solver):
    result = volley.run(flow(BALANCED), {f"filter.solver.{key}": solver[key] for key in solver})
    seen, state = places(result)
    check_increment(result, balanced_covariance(state, seen),
                    balanced_covariance(seen, seen) + errors_of(result, seen))
    spread = result.diagnostics["v_forecast_sd"].values.ravel()
    assert spread ** 2 == pytest.approx(np.diag(balanced_covariance(state, state))[128:256])


def test_psas_with_correlated_errors_is_the_dense_solve():
    result = volley.run(with_tracks(flow(BALANCED)))
    seen, state = places(result)
    check_increment(result, balanced_covariance(state, seen),
                    balanced_covariance(seen, seen) + errors_of(result, seen, 4000 / 6371))


@pytest.mark.parametrize("latitude", [50, -50])
def test_the_wind_of_one_height_observation_is_geostrophic(latitude, tmp_path):
    (tmp_path / "station.csv").write_text(f"longitude,latitude\n180,{latitude}\n")
    result = volley.run(ROOT / "experiments/single_height.yaml", {
        "observations.networks.0.file": str(tmp_path / "station.csv"), "model.truncation": 85})
    fields = result.diagnostics
    u, v, h = ((fields[f"{name}_analysis_mean"] - fields[f"{name}_forecast_mean"])[0]
               for name in SD)
    north, east = (np.radians(h[name].values) for name in h.dims)
    slopes = np.gradient(h.values, north, east)
    factor = (9.80616 / 6371e3 / (2 * 7.292e-5 * np.sin(north)))[:, None]
    for found, expected in ((u, -factor * slopes[0]),
                            (v, factor * slopes[1] / np.cos(north)[:, None])):
        assert np.abs(found - expected).max() < 0.04 * np.abs(expected).max()


def hybrid():
    case = with_tracks(flow(BALANCED, "grid", "hybrid", localization={"half_width": "6000 km"}))
    case["ensemble"]["members"] = 6
    case["filter"]["ensemble_weight"] = 0.3
    return case


def test_the_hybrid_is_the_dense_solve_with_the_eakfs_anomalies():
    result = volley.run(hybrid())
    seen, state = places(result)
    blend = (0.7 * balanced_covariance(state, state) + 0.3 * np.cov(members_at_first(result, SD).T)
             * gaspari_cohn(chords(state, state) * 6371 / 6000))
    at = np.argmin(chords(seen, state) + (seen[0][:, None] != state[0]), axis=1)
    check_increment(result, blend[:, at], blend[at][:, at] + errors_of(result, seen, 4000 / 6371))
    other = volley.run(hybrid(), {"filter": {"method": "eakf"}}).posterior
    own = result.posterior
    assert np.abs(own["h"] - own["h_mean"] - other["h"] + other["h_mean"]).max() < 1e-9


def test_deviations_come_from_a_file_but_for_the_exceptions(tmp_path):
    free = volley.run(flow(None, method="none"), {"filter": {"method": "none"}})
    case = flow({"sd_file": str(free.folder / "posterior.nc"), "sd": {"v": 1.5},
                 "half_width": "5000 km"}, "grid")
    result = volley.run(case)
    seen, state = places(result)
    sd = np.concatenate([free.posterior["u_sd"].values.ravel(), np.full(128, 1.5),
                         free.posterior["h_sd"].values.ravel()])
    p = (state[0][:, None] == state[0]) * np.outer(sd, sd) * gaspari_cohn(
        chords(state, state) / WIDTH)
    at = np.argmin(chords(seen, state) + (seen[0][:, None] != state[0]), axis=1)
    check_increment(result, p[:, at], p[at][:, at] + errors_of(result, seen))
    xarray.load_dataset(free.folder / "posterior.nc", decode_times=False).drop_vars(
        "u_sd").to_netcdf(tmp_path / "lacking.nc")
    with pytest.raises(ValueError, match="'u_sd' is absent"):
        volley.run(case, {"filter.background.sd_file": str(tmp_path / "lacking.nc")})


def climate_case(**background):
    model = volley.Model(lambda states: lorenz96(states), size=12, start=np.arange(12.0))
    return {"model": {"name": model}, "cycles": {"count": 1}, "output": {"fields": "1h"},
            "observations": {"networks": [{"kind": "grid", "every": 2, "error_variance": 2}]},
            "filter": {"method": "psas", "solver": {"tolerance": 1e-13}, "background": background}}


@pytest.mark.parametrize("states, use, width", [(8, "covariance", None), (60, "covariance", None),
                                                (60, "covariance", 0.1), (60, "sd", 0.1)])
def test_a_free_runs_climate_is_the_background(states, use, width):
    result = volley.run(climate_case(half_width=width, climate={
        "states": states, "separation": "1h", "spin_up": "3h", "use": use, "scale": 0.5}))
    run = [np.arange(12.0)[None]]
    while len(run) < states + 3:
        run.append(lorenz96(run[-1]))
    p = 0.5 * np.cov(np.vstack(run[3:]).T)
    if use == "sd":
        p = np.sqrt(np.outer(np.diag(p), np.diag(p)))
    gaps = np.abs(np.sin(np.pi * (np.arange(12)[:, None] - np.arange(12)) / 12)) / np.pi
    p *= gaspari_cohn(gaps / width) if width else 1
    fields, seen = result.diagnostics, result.observations
    expected = p[:, ::2] @ np.linalg.solve(p[::2, ::2] + 2 * np.eye(6),
                                           np.asarray(seen["value"] - seen["prior_mean"]))
    found = (fields["state_analysis_mean"] - fields["state_forecast_mean"])[0]
    assert np.abs(found - expected).max() < 1e-9


@pytest.mark.parametrize("case", [
    flow(BALANCED), with_tracks(flow(BALANCED)), hybrid(),
    flow({"climate": {"states": 9, "separation": "6h", "use": "covariance"}})])
def test_the_bits_are_the_same_on_any_ranks(case, tmp_path):
    assert len(digests({**case, "cycles": {"count": 2}}, tmp_path)) == 1


@pytest.mark.parametrize("changes, words", [
    ({"filter.increment": "circulant"}, "no balance"),
    ({"filter.background.winds": ["u", "h"]}, "two other variables"),
    ({"filter.background.height": "u", "filter.background.winds": ["h", "v"]}, "unit of speed"),
    ({"filter.background.tropics": 91}, "above 0, and at most 90"),
    ({"filter.background.sd": 1e200}, "too large"),
    ({"filter.background.tropics": 0}, "above 0, and at most 90"),
    ({"filter.background.divergent_share": 2}, "fraction"),
    ({"filter.background.sd": 1, "filter.background.climate": {"states": 3, "separation": "1d"}},
     "exceptions"),
    ({"filter.ensemble_weight": 1.5}, "fraction"),
    ({"observations.networks.0.half_width": "900 km"}, "of its own")])
def test_what_cannot_work_is_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        volley.run(hybrid(), changes)


@pytest.mark.parametrize("changes, words", [
    ({"filter.background.sd": 1, "ensemble.spread": 1e160}, "overflowed"),
    ({"filter.background.climate": {"states": 3, "separation": "1h"}}, "all the same"),
    ({"filter.background.climate": {"states": 3, "separation": "1h", "use": "covariance"}},
     "all the same")])
def test_a_solve_that_cannot_work_says_why(changes, words):
    with pytest.raises(RuntimeError, match=words):
        volley.run({"model": {"name": volley.Model(lambda states: states, size=12)},
                    "cycles": {"count": 1}, "ensemble": {"draw": "with_truth"},
                    "filter": {"method": "psas", "background": {"half_width": 0.1}},
                    "observations": {"networks": [{"kind": "grid", "error_variance": 1}]}}, changes)


def test_balance_mends_the_winds_from_heights_alone():
    def wind_error(balance):
        return volley.run(ROOT / "experiments/shallow_water_psas_heights.yaml", {
            "filter.background.balance": balance, "cycles.count": 40,
        }).summary["scores"]["u"]["analysis_rmse"]
    assert wind_error("geostrophic") < 0.7 * wind_error("none")
