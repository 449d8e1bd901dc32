"""Local weights that are found on a lattice and interpolated."""
# Ranks: up to 7.
import numpy as np
import pytest

import volley
from cases import LORENZ, SHORT, digests, gaspari_cohn, problem


def plain_change(given, distances):
    """The LETKF's weights less the identity, at a place so many half-widths from each report."""
    priors, members = given["priors"], len(given["priors"])
    y = priors - priors.mean(axis=0)
    weighted = y * gaspari_cohn(distances) / given["error_variances"]
    values, vectors = np.linalg.eigh(weighted @ y.T + (members - 1) * np.eye(members))
    mean = vectors / values @ vectors.T @ weighted @ (given["values"] - priors.mean(axis=0))
    return vectors * np.sqrt((members - 1) / values) @ vectors.T + mean[:, None] - np.eye(members)


def between(position, step):
    """The two nodes round a position, with their shares."""
    first, fraction = divmod(position / step, 1)
    return (first, 1 - fraction), (first + 1, fraction)


def among_four(position, step):
    """The four nodes round a position, with their shares in the cubic that passes through them."""
    first, fraction = divmod(position / step, 1)
    nodes = np.arange(-1, 3)
    return zip(first + nodes, np.polyval(np.polyfit(nodes, np.eye(4), 3), fraction))


def interpolated(given, changes):
    prior = given["ensemble"]
    return prior + np.transpose([anomalies @ change for anomalies, change
                                 in zip((prior - prior.mean(axis=0)).T, changes)])


def unit_vectors(east, north):
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def on_the_sphere(count=150):
    """Points at and near the poles, on the date line and on the prime meridian are among them."""
    random = np.random.default_rng(1)
    where = np.column_stack([random.uniform(0, 360, count), random.uniform(-90, 90, count),
                             random.uniform(0, 6, count)])
    where[:8, :2] = [(0, 90), (77, -90), (200, 89), (10, -88), (180, 5), (179.9, 5), (0, -20),
                     (359.9, -20)]
    ensemble = random.normal(size=(8, count)) + random.normal(size=(8, 1))
    return dict(ensemble=ensemble, positions=where, priors=ensemble, error_variances=2.0,
                values=random.normal(size=count), observation_positions=where)


def letkf(given, localization, **more):
    return volley.analyse(**given, settings={"filter": {"method": "letkf", **more},
                                             "localization": localization})


@pytest.mark.parametrize("count", [3, 30])
def test_on_a_ring_the_weights_are_linear_between_the_nodes(count):
    given = problem(count=count)[0]
    step = 1 / np.ceil(1 / (0.45 * 0.07))

    def change_at(node):
        gap = (node * step - given["observation_positions"] + 0.5) % 1 - 0.5
        return plain_change(given, np.abs(gap) / 0.07)

    changes = [sum(share * change_at(node) for node, share in between(x, step))
               for x in given["positions"]]
    found = letkf(given, {"half_width": 0.07}, spacing=0.45)
    assert np.abs(found - interpolated(given, changes)).max() < 1e-10


def test_on_the_sphere_the_nodes_lie_on_circles_of_latitude_and_on_levels():
    given, spacing, across, up = on_the_sphere(), 0.7, 0.5, 2
    east, north = np.radians(given["positions"][:, :2].T)
    levels, rows = given["positions"][:, 2], np.ceil(np.pi / (spacing * across))

    def changes_round(x, y, z):
        for row, share in between(y + np.pi / 2, np.pi / rows):
            latitude = row * np.pi / rows - np.pi / 2
            step = 2 * np.pi / max(4, np.ceil(2 * np.pi * np.cos(latitude) / (spacing * across)))
            for column, part in between(x, step):
                chords = unit_vectors(east, north) - unit_vectors(column * step, latitude)
                arcs = 2 * np.arcsin(np.minimum(1, np.linalg.norm(chords, axis=1) / 2))
                for level, piece in among_four(z, spacing * up):
                    yield share * part * piece * plain_change(
                        given, np.hypot(arcs / across, (levels - level * spacing * up) / up))

    changes = [sum(changes_round(*point)) for point in zip(east, north, levels)]
    found = letkf(given, {"half_width": "0.5 rad", "vertical_half_width": up}, spacing=spacing)
    assert np.abs(found - interpolated(given, changes)).max() < 1e-9


@pytest.mark.parametrize("method", ["letkf", "finite_size"])
@pytest.mark.parametrize("localization", [
    {"half_width": "0.5 rad"}, {"vertical_half_width": 2},
    {"half_width": "0.5 rad", "vertical_half_width": 2}])
def test_the_error_falls_with_the_square_of_the_spacing(method, localization):
    given = on_the_sphere()
    exact = letkf(given, localization, method=method)
    coarse, fine = (np.std(letkf(given, localization, method=method, spacing=spacing) - exact)
                    / np.std(exact - given["ensemble"]) for spacing in (0.2, 0.05))
    assert 0 < fine < coarse / 10
    assert coarse < 0.05


@pytest.mark.parametrize("method", ["letkf", "finite_size"])
def test_the_ranks_change_no_bit(method, tmp_path):
    assert len(digests({
        "model": {"name": "persistence", "longitudes": 24, "latitudes": 13, "levels": 4,
                  "variables": ["ps", "t"]},
        "cycles": {"count": 2}, "ensemble": {"members": 6},
        "observations": {"networks": [{"kind": "random_positions", "count": 40, "variable": "t",
                                       "error_variance": 1}]},
        "localization": {"half_width": "0.2 rad", "vertical_half_width": 1.5},
        "filter": {"method": method, "spacing": 1}}, tmp_path)) == 1


def test_a_spacing_that_cannot_serve_is_named():
    for spacing in (0, 1e-9, 3, "100 km"):
        with pytest.raises(ValueError, match="filter.spacing"):
            volley.run(LORENZ, {**SHORT, "filter": {"method": "letkf", "spacing": spacing}})
    with pytest.warns(UserWarning, match="spacing: has no effect without a half_width"):
        letkf(problem()[0], {}, spacing=0.5)
    with pytest.warns(UserWarning, match="too coarse"):
        letkf(problem()[0], {"half_width": 0.2, "most_neighbours": 3}, spacing=0.5)
