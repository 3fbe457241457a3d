"""Reads a model file."""

import os
from typing import Any

from ._classifier import SVMClassifier
from ._imputer import LowRankImputer
from ._library import FilePath, call
from ._regressor import QuantileRegressor


def load(path: FilePath) -> Any:
    """Returns the fitted estimator in a file from `save` or the command.

    A model of a table takes a DataFrame, whose columns it finds by name.
    Labels that spell numbers come back as numbers. The parameters pose the
    file's problem again, or else `notes_` says what they lack.
    """
    answer = call("load", {"path": os.fsdecode(path)})
    fields = answer.fields
    estimator = (_linear if fields["kind"] == "linear" else _imputer)(fields)
    estimator._adopt(answer)
    lacking = [name for name in ("epsilon", "gold", "privacy", "robust")
               if fields.get(name)]
    if lacking:
        estimator.notes_.append(
            f"the command fitted this with {' and '.join(lacking)}, which no "
            "parameter stands for; a new fit would pose another problem")
    return estimator


def _linear(fields: dict[str, Any]) -> SVMClassifier | QuantileRegressor:
    penalty = fields["penalty"] or None
    shared = dict(
        norm=fields["norm"], scale=fields["scale"],
        radius=None if fields["selection"] or penalty else fields["radius"],
        fit_intercept=not fields["no_intercept"],
        shape=(fields["height"], fields["width"]) if fields["height"]
        else None)
    if fields["loss"] == "hinge":
        return SVMClassifier(
            penalty=penalty, multiclass=fields["multiclass"] or "auto",
            class_weight=fields["class_weight"],
            probabilities=fields["probabilities"], **shared)
    if penalty and fields["loss"] != "quantile":
        penalty /= 2  # |r| is twice the loss of the quantile 0.5
    return QuantileRegressor(fields["tau"] or 0.5, penalty=penalty, **shared)


def _imputer(fields: dict[str, Any]) -> LowRankImputer:
    return LowRankImputer(
        None if fields["selection"] else fields["radius"], loss=fields["loss"],
        quantile=fields["tau"] or 0.5, center=fields["center"],
        scale=fields["scale"])
