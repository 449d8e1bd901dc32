"""Seeded mixtures of a method and some features, each of which must meet all the others.

A new method or feature goes into these tables, and a test fails until its key is here.
"""
# Ranks: up to 3.
import itertools
import json
import os
import random
import re
import shlex
import subprocess

import pytest

from cases import program

BASE = {"model": {"name": "lorenz96", "size": 12}, "truth": {"spin_up": "50h"},
        "cycles": {"count": 4, "interval": "2h"}, "ensemble": {"members": 8},
        "observations": {"networks": [{"kind": "random_positions", "count": 9,
                                       "error_variance": 1}]}}
STATIC = {"filter.background": {"sd": 1, "half_width": 0.15}}
SERIAL = {"eakf": {}, "perturbed_obs": {}, "rank_histogram": {}}
LOCAL = {**SERIAL, "letkf": {}, "finite_size": {}, "iterative": {}, "hybrid": STATIC}
ENSEMBLE = {**LOCAL, "particle": {"filter.resample_below": 1}}
METHODS = {**ENSEMBLE, "psas": STATIC, "kalman": {}, "4dvar": {**STATIC, "filter.lag": 2}}
NETWORK = "observations.networks.0."
ADAPTIVE = {"kind": "adaptive_gamma", "value": 1.1, "sd": 0.4}

# Each has the methods that take it, and its settings.
FEATURES = {
    "localization": (LOCAL, {"localization.half_width": 0.15}),
    "taper": (LOCAL, {"localization.half_width": 0.15, "localization.taper": "ramped_boxcar"}),
    "crowding": (LOCAL, {"localization.half_width": 0.15, "localization.most_neighbours": 2}),
    "groups": (SERIAL, {"localization.groups": 2}),
    "sampling_error": (SERIAL, {"localization.sampling_error_correction": True}),
    "subsets": (SERIAL, {"filter.subsets": 2}),
    "single": ({**SERIAL, "letkf": {}}, {"precision": "single"}),
    "lattice": ({"letkf": {}, "finite_size": {}, "iterative": {}},
                {"localization.half_width": 0.15, "filter.spacing": 0.7}),
    "probit": (SERIAL, {"filter.regression": "probit",
                        "distributions.state.kind": "rank_histogram"}),
    "adaptive": (ENSEMBLE, {"inflation.prior": ADAPTIVE}),
    "relaxation": (ENSEMBLE, {"inflation.posterior": {"kind": "rtps", "weight": 0.6}}),
    "smoother": (ENSEMBLE, {"filter.smoother.lag": 2}),
    "rotate": (LOCAL, {"filter.rotate": True}),
    "incremental": ({**SERIAL, "letkf": {}, "psas": {}}, {"filter.incremental": True}),
    "bounds": (ENSEMBLE, {"bounds.state": [0, "none"]}),
    "spared_prior": (LOCAL, {"bounds.state": [0, "none"], "inflation.prior": ADAPTIVE,
                             "filter.clamp_prior": False}),
    "parameters": (ENSEMBLE, {"parameters.forcing.spread": 0.5}),
    "impact": (LOCAL, {"impact.length": "2h"}),
    "forecasts": (METHODS, {"forecasts": {"length": "2h", "every": "2h"}}),
    "own_time": (METHODS, {NETWORK + "own_time": True, NETWORK + "lead": "30min"}),
    "correlated": (METHODS, {NETWORK + "error_correlation": {"along_track": 0.2}}),
    "operator": (METHODS, {NETWORK + "operator": "power", NETWORK + "exponent": 1.2}),
    "outliers": (METHODS, {"quality_control.outlier_threshold": 1}),
    "model_error": (METHODS, {"model_error.spread": 0.1}),
    "fraternal": (METHODS, {"truth.model.forcing": 8.5})}

# The manual gives the reason for each of these.
REFUSED = [{"hybrid", "taper"}, {"hybrid", "crowding"}, {"groups", "sampling_error"},
           {"groups", "rotate"}, {"rotate", "incremental"}, {"particle", "adaptive"},
           {"4dvar", "correlated"}]


def mixtures():
    """Draws mixtures until each feature has met each other feature that shares a method with it."""
    draw = random.Random(1)
    unmet = {frozenset((a, b)) for a, b in itertools.combinations(FEATURES, 2)
             if FEATURES[a][0].keys() & FEATURES[b][0].keys()}
    unmet |= {frozenset((method, name)) for name in FEATURES for method in FEATURES[name][0]}
    unmet -= set(map(frozenset, REFUSED))

    def mixture():
        chosen = [draw.choice(list(METHODS))]
        for name in draw.sample(list(FEATURES), len(FEATURES)):
            if (chosen[0] in FEATURES[name][0] and len(chosen) < 11
                    and not any(pair <= {*chosen, name} for pair in REFUSED)):
                chosen.append(name)
        return chosen

    def pairs(chosen):
        return set(map(frozenset, itertools.combinations(chosen, 2)))

    while unmet:
        best = max((mixture() for _ in range(30)), key=lambda one: len(pairs(one) & unmet))
        if pairs(best) & unmet:
            unmet -= pairs(best)
            yield best


def run(folder, method, features, *more, ranks=1):
    """Returns the status, the error and all that the summary says apart from costs."""
    settings = {"filter.method": method, **METHODS[method], "checkpoint.cycles": 2}
    for name in features:
        settings.update(FEATURES[name][1])
    file = folder.parent / "base.yaml"
    file.write_text(json.dumps(BASE))
    done = subprocess.run(
        [*(ranks > 1) * [*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks)],
         os.environ["VOLLEY_PROGRAM"], "run", file, "--output", folder,
         *(f"--set={key}={json.dumps(value)}" for key, value in settings.items()), *more],
        capture_output=True, text=True, timeout=200)
    if done.returncode:
        return done.returncode, done.stderr
    summary = json.loads((folder / "summary.json").read_text())
    return 0, [summary.get(key) for key in ("digest", "scores", "forecasts", "observations")], {
        key: value for key, value in summary["statistics"].items()
        if not re.search("imbalance|seconds|blocks|memory|bytes|stored", key)}


@pytest.mark.parametrize("chosen", mixtures(), ids="+".join)
def test_a_mixture_runs_resumes_on_other_ranks_and_heeds_its_settings(chosen, tmp_path):
    method, *features = chosen
    whole = run(tmp_path / "whole", method, features)
    assert whole[0] == 0, whole[1]
    assert run(tmp_path / "broken", method, features, "--set=cycles.count=2")[0] == 0
    assert run(tmp_path / "broken", method, features, "--resume", ranks=3) == whole
    idle = {"localization"} if {"taper", "crowding", "lattice"} & set(features) else set()
    idle |= {"bounds", "adaptive"} if "spared_prior" in features else set()
    for dropped in [name for name in features if name not in idle][:2]:
        rest = [name for name in features if name != dropped]
        assert run(tmp_path / dropped, method, rest) != whole, f"{dropped} had no effect"


@pytest.mark.parametrize("pair", REFUSED, ids=lambda pair: "+".join(sorted(pair)))
def test_what_is_left_out_is_refused(pair, tmp_path):
    method = next(iter(pair & METHODS.keys()), "eakf")
    assert run(tmp_path / "out", method, pair - {method})[0] == 2


def test_every_method_and_every_key_that_they_share_is_in_the_tables():
    keys = program("keys").stdout
    # The gamma filter needs positive values, and a free run has no analysis.
    assert set(re.findall(r"`filter.method` \| `(\w+)` \|", keys)) == {*METHODS, "gamma", "none"}
    shared = set(re.findall(r"(?m)^\| `((?:filter|localization)\.[\w.]+)` \|  \|", keys))
    mixed = {key for _, settings in FEATURES.values() for key in settings}
    # These need levels, a linear model or a file.
    assert shared - mixed == {
        "filter.method", "filter.reference", "localization.vertical", "localization.damped_above",
        "localization.vertical_half_width", "localization.sampling_error_correction.table"}
