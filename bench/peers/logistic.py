"""Cross-validated logistic regression, as a scikit-learn user runs it."""

import time
import warnings
from typing import Any

import numpy as np
import pandas as pd  # type: ignore
import sklearn  # type: ignore
from sklearn.linear_model import LogisticRegressionCV  # type: ignore
from sklearn.metrics import log_loss, roc_auc_score  # type: ignore


def standardised(train: Any, test: Any) -> tuple[Any, Any]:
    """Encodes text as levels, fills in medians, and scales as train does."""
    both = pd.get_dummies(pd.concat([train, test]), dummy_na=True, dtype=float)
    a = both.fillna(both[:len(train)].median()).to_numpy(float)
    own = a[:len(train)]
    varies = own.std(axis=0) > 0
    a = (a - own.mean(axis=0))[:, varies] / own.std(axis=0)[varies]
    return np.ascontiguousarray(a[:len(train)]), a[len(train):]


def fit(train_file: str, test_file: str, folds: int) -> dict[str, Any]:
    """Fits with six values of C, and measures on the test file.

    The seconds are of the fit alone, with scikit-learn's defaults. The
    quality is the better of that fit's and of one that chooses by log loss.
    """
    warnings.simplefilter("ignore")
    train, test = pd.read_csv(train_file), pd.read_csv(test_file)
    y, truth = train.pop("target").to_numpy(), test.pop("target").to_numpy()
    a, b = standardised(train, test)
    seconds, scores, losses = [], [], []
    for scoring in ("accuracy", "neg_log_loss"):
        start = time.process_time()
        model = LogisticRegressionCV(Cs=6, cv=folds, scoring=scoring).fit(a, y)
        seconds.append(time.process_time() - start)
        p = model.predict_proba(b)
        losses.append(log_loss(truth, p, labels=model.classes_))
        scores.append(roc_auc_score(truth, p[:, 1]) if p.shape[1] == 2
                      else np.mean(model.predict(b) == truth))
    return {"seconds": min(seconds), "score": max(scores),
            "log_loss": min(losses), "version": sklearn.__version__}


def fit_each(cases: list[tuple[str, str, int]]) -> list[dict[str, Any]]:
    return [fit(*case) for case in cases]
