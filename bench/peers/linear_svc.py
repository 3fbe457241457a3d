"""LIBLINEAR's dual coordinate descent, as scikit-learn ships it."""

import time
import warnings
from typing import Any

import numpy as np
import sklearn  # type: ignore
from sklearn.svm import LinearSVC  # type: ignore

# LIBLINEAR stops on the spread of its projected gradients, which is about 2
# at the start.
TOLERANCES = [3, 2, 1.5, 1, 0.7, 0.5, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03,
              0.02, 0.01, 3e-3, 1e-3, 1e-4]


def loosest(a: Any, y: Any, c: float, goal: float) -> dict[str, Any]:
    """Fits at the loosest tol whose objective is at most the goal.

    The objective is the mean hinge loss plus λ/2·‖x‖², with λ = 1/(nC).
    """
    warnings.simplefilter("ignore")
    for tol in TOLERANCES:
        svm = LinearSVC(loss="hinge", fit_intercept=False, C=c, tol=tol,
                        dual=True, max_iter=10**7, random_state=1)
        seconds = [timed(svm, a, y)]
        x = svm.coef_.ravel()
        loss = np.maximum(0, 1 - y * (a @ x)).mean()
        if loss + x @ x / (2 * c * len(y)) <= goal:
            while len(seconds) < 7 and sum(seconds) < 3:
                seconds.append(timed(svm, a, y))
            return {"seconds": min(seconds), "tol": tol, "loss": loss,
                    "norm": np.linalg.norm(x), "passes": int(svm.n_iter_),
                    "version": sklearn.__version__}
    raise RuntimeError(f"LIBLINEAR did not reach {goal} at C = {c}")


def timed(svm: Any, a: Any, y: Any) -> float:
    start = time.perf_counter()
    svm.fit(a, y)
    return time.perf_counter() - start
