"""Nonsmooth convex optimisation with nothing to tune, and a proved gap.

The estimators follow scikit-learn's conventions. `minimize` takes any convex
function with a subgradient, over one of `sets` or a set of your own. All the
solving is done by the Go library.
"""

from . import sets
from ._classifier import SVMClassifier
from ._imputer import LowRankImputer
from ._library import InfeasibleError
from ._load import load
from ._minimize import maximize, minimize
from ._portfolio import Portfolio, min_cvar
from ._regressor import QuantileRegressor
from ._result import Result

__version__ = "0.1.0"

__all__ = [
    "InfeasibleError", "LowRankImputer", "Portfolio", "QuantileRegressor",
    "Result", "SVMClassifier", "load", "maximize", "min_cvar", "minimize",
    "sets",
]
