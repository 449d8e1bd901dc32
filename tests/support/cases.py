"""DART's reference cases, and other things that the Python tests share."""
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import xarray
import yaml
from netCDF4 import Dataset

import volley

matplotlib.use("Agg")

ROOT = Path(__file__).resolve().parents[2]
EXPERIMENTS = ROOT / "experiments"
LORENZ = EXPERIMENTS / "lorenz96_localized.yaml"
SHORT = {"cycles": {"count": 20}}


def program(*words, **options):
    return subprocess.run([os.environ["VOLLEY_PROGRAM"], *map(str, words)], capture_output=True,
                          text=True, **options)


def on_ranks(ranks, script, folder):
    """Runs a script under the launcher, and returns what it prints."""
    path = folder / "script.py"
    path.write_text(f"import sys; sys.path.insert(0, {str(ROOT / 'tests/bindings')!r})\n{script}")
    launcher = shlex.split(os.environ["VOLLEY_LAUNCHER"])
    done = subprocess.run([*launcher, "-n", str(ranks), sys.executable, "-B", str(path)],
                          capture_output=True, text=True, timeout=120, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout


def digests(case, folder):
    """Those of the program's runs of an experiment on 1, 3 and 7 ranks."""
    (folder / "case.yaml").write_text(yaml.safe_dump(case))
    found = set()
    for ranks in ("1", "3", "7"):
        subprocess.run([*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", ranks,
                        os.environ["VOLLEY_PROGRAM"], "run", "case.yaml", "--output", ranks],
                       check=True, timeout=120, cwd=folder)
        found.add(json.loads((folder / ranks / "summary.json").read_text())["digest"])
    return found


def members_at_first(result, names=("state",)):
    """A row for each member of the run's snapshot."""
    snapshot = xarray.load_dataset(result.folder / "snapshot.nc", decode_times=False)
    return np.hstack([snapshot[name].values.reshape(snapshot.sizes["member"], -1)
                      for name in names])


def gaspari_cohn(r, derivative=0):
    def series(terms, x):
        return sum(np.prod(power - np.arange(derivative)) * factor * x ** (power - derivative)
                   for power, factor in terms.items() if not 0 <= power < derivative)
    near = {0: 1, 2: -5 / 3, 3: 5 / 8, 4: 1 / 2, 5: -1 / 4}
    far = {-1: -2 / 3, 0: 4, 1: -5, 2: 5 / 3, 3: 5 / 8, 4: -1 / 2, 5: 1 / 12}
    return np.where(r <= 1, series(near, r), (r < 2) * series(far, np.clip(r, 1.0, 2.0)))


def problem(size=40, members=12, count=30, seed=0):
    """The arguments of volley.analyse, with observations of random elements of a ring."""
    random = np.random.default_rng(seed)
    ensemble = random.normal(3, 1, (members, size)) + random.normal(size=(members, 1))
    chosen = random.integers(size, size=count)
    positions = np.arange(size) / size
    return dict(ensemble=ensemble, positions=positions, priors=ensemble[:, chosen],
                values=random.normal(3, 2, count), error_variances=random.uniform(1, 2, count),
                observation_positions=positions[chosen]), chosen


def lorenz96(x, forcing=8.0):
    """With the operations of the built-in one, in their order."""
    def rate(y):
        return (np.roll(y, -1, 1) - np.roll(y, 2, 1)) * np.roll(y, 1, 1) - y + forcing

    dt = 0.05
    k1 = rate(x)
    k2 = rate(x + dt / 2 * k1)
    k3 = rate(x + dt / 2 * k2)
    return x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + rate(x + dt * k3))


def weights(where, axis, period=None):
    """Of linear interpolation, with a row for each place."""
    return np.array([np.interp(where, axis, unit, period=period) for unit in np.eye(len(axis))]).T


class ReferenceCase:
    """One of the folders that hold DART's answers, as arguments for Volley's filters."""

    def __init__(self, folder):
        experiment = yaml.safe_load((folder / "experiment.yaml").read_text())
        self.names = experiment["model"].get("variables", ["state"])
        self.types = experiment["observations"].get("types")
        self.prior, self.expected = (self.members_in(folder / name)
                                     for name in ("prior.nc", "expected.nc"))
        with Dataset(folder / "expected.nc") as file:
            self.tolerance = file.tolerance
            self.fields = {name: np.asarray(file[name][0]) for name in file.variables}
        with Dataset(folder / "prior.nc") as file:
            self.axes = {name: [np.asarray(file[axis][:], float)
                                for axis in file[name].dimensions[2:]] for name in self.names}
        table = volley.read_observations(folder / "obs_seq.out")
        self.analyses = list(table[table["input_flag"].round() <= 3].groupby("time"))

        settings = {key: section for key, section in experiment.items()
                    if key not in ("model", "ensemble", "observations")}
        settings.get("quality_control", {}).pop("input_threshold", None)
        if correction := settings.get("localization", {}).get("sampling_error_correction"):
            correction["table"] = folder / correction["table"]
        self.state = dict(settings=settings, positions=self.axes[self.names[0]][0])
        if self.types:
            settings["observations"] = {"types": self.types}
            parts = [np.stack(np.meshgrid(*[[np.nan]] * (3 - len(axes)), *axes,
                                          indexing="ij")[::-1],
                              axis=-1).reshape(-1, 3) for axes in self.axes.values()]
            self.state.update(positions=np.vstack(parts),
                              variables=np.repeat(self.names, [len(part) for part in parts]))

    def members_in(self, path):
        with Dataset(path) as file:
            return np.hstack([np.asarray(file[name][0]).reshape(file[name].shape[1], -1)
                              for name in self.names])

    def observations(self, table):
        given = dict(values=table["value"], error_variances=table["error_variance"])
        h = np.zeros((len(table), self.prior.shape[1]))
        if self.types:
            given.update(observation_types=table["type"],
                         observation_positions=table[["longitude", "latitude", "vertical"]])
            for row, one in zip(h, table.itertuples()):
                name = self.types[one.type]
                name = name["variable"] if isinstance(name, dict) else name
                z, y, x = self.axes[name]
                row[self.state["variables"] == name] = np.kron(np.kron(
                    weights(one.vertical, z), weights(one.latitude, y)),
                    weights(one.longitude, x, 360))
        else:
            ring = self.state["positions"]
            where = [ring[-int(one.type) - 1] if one.type[0] == "-" else one.location
                     for one in table.itertuples()]
            h = weights(where, ring, 1)
            given.update(observation_positions=table["location"])
        return {**given, "priors": lambda x: x @ h.T}

    def matches(self, posterior):
        return np.max(np.abs(posterior - self.expected) / self.prior.std(axis=0)) <= self.tolerance


def run_on(ranks, *words, **options):
    """The program under the launcher. It must succeed."""
    launcher = [*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks)] if ranks > 1 else []
    done = subprocess.run([*launcher, os.environ["VOLLEY_PROGRAM"], *map(str, words)],
                          capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stderr
    return done


def digest_in(folder):
    return json.loads((Path(folder) / "summary.json").read_text())["digest"]


def numbers_in(path, name):
    with Dataset(path) as file:
        return np.ma.filled(file[name][:].astype(float), np.nan)
