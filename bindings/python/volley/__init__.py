"""Ensemble data assimilation, with the answers of DART and the bits of the `volley` program.

`run` and `sweep` carry out experiments. `analyse` and `Filter` update an ensemble of your own.
A Python function can be a `Model`, an `Operator` or a `Rule`. `figures` draws the results.
Bad input raises ValueError, and a run that fails raises RuntimeError.
"""
from . import figures
from ._analysis import Filter, analyse
from ._core import version as __version__
from ._experiments import Result, run, sweep
from ._observations import read_observations
from ._plugins import Model, Operator, Rule

__all__ = ["Filter", "Model", "Operator", "Result", "Rule", "__version__", "analyse", "figures",
           "read_observations", "run", "sweep"]
