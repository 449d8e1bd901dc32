"""Ensemble data assimilation, with the answers of DART and the bits of the `volley` program.

`run` carries out an experiment, and `sweep`, `compare`, `verify` and `bench` a study of many.
`analyse` and `Filter` update an ensemble of your own.
A Python function can be a `Model`, an `Operator`, a `Rule`, a `Solver`, an `Analysis` or a
`Taper`. `figures` draws the results.
Bad input raises ValueError, and a run that fails raises RuntimeError.
"""
from . import figures
from ._analysis import Filter, analyse
from ._core import version as __version__
from ._experiments import Result, run
from ._methods import Analysis, Rule, Solver, Taper
from ._observations import read_observations
from ._plugins import Model, Operator
from ._studies import bench, compare, sweep, verify

__all__ = ["Analysis", "Filter", "Model", "Operator", "Result", "Rule", "Solver", "Taper",
           "__version__", "analyse", "bench",
           "compare", "figures", "read_observations", "run", "sweep", "verify"]
