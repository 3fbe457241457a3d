"""A default `fit` of real tables against LogisticRegressionCV, on one thread.

Each table is split 70:30 within its classes, and both sides are measured on
the 30. The tables come from Debian's R packages and from scikit-learn.
"""

import statistics
import subprocess
from typing import Any, Iterator

import numpy as np
from sklearn.datasets import load_digits  # type: ignore

from conda import peer
from harness import Row, build, costs, faster, mopes, run_json, scratch

PACKAGES = ["python3-sklearn", "r-cran-kernlab", "r-cran-mlbench",
            "r-cran-modeldata"]

# The package, the table and its target.
TABLES = [
    ("modeldata", "lending_club", "Class"),
    ("modeldata", "stackoverflow", "Remote"),
    ("modeldata", "mlc_churn", "churn"),
    ("modeldata", "attrition", "Attrition"),
    ("modeldata", "hpc_data", "class"),
    ("kernlab", "spam", "type"),
    ("mlbench", "Vehicle", "Class"),
    ("mlbench", "Satellite", "classes"),
    ("mlbench", "Vowel", "Class"),
    ("mlbench", "Soybean", "Class"),
    ("mlbench", "LetterRecognition", "lettr"),
]

# Writes a table with its target last, and every factor as plain text.
EXPORT = """
a <- commandArgs(TRUE); data(list = a[2], package = a[1])
d <- as.data.frame(get(a[2])); y <- d[[a[3]]]; d[[a[3]]] <- NULL; d$target <- y
for (j in names(d)) if (!is.numeric(d[[j]]))
  d[[j]] <- ifelse(is.na(d[[j]]), NA, paste0("v", as.integer(factor(d[[j]]))))
write.csv(d, stdout(), row.names = FALSE, na = "")
"""


def tables() -> Iterator[tuple[str, list[str]]]:
    """Yields each table's name and its lines of CSV."""
    for table in TABLES:
        yield table[1], subprocess.run(
            ["Rscript", "-e", EXPORT, *table], capture_output=True, text=True,
            check=True).stdout.splitlines()
    a, y = load_digits(return_X_y=True)
    yield "digits", [",".join([*(f"p{j}" for j in range(64)), "target"]), *(
        ",".join([*map(str, row), f"v{k}"]) for row, k in zip(a, y))]


def split(name: str, lines: list[str]) -> tuple[str, str]:
    """Writes the training and the test rows, and returns the two files."""
    rows = list(np.random.default_rng(0).permutation(lines[1:]))
    rows.sort(key=lambda row: row.rpartition(",")[2])
    files = scratch() / f"{name}.csv", scratch() / f"{name}-test.csv"
    for tested, file in enumerate(files):
        own = [r for i, r in enumerate(rows) if (i % 10 % 3 == 2) == tested]
        shuffled = np.random.default_rng(1).permutation(own)
        file.write_text("\n".join([lines[0], *shuffled, ""]))
    return str(files[0]), str(files[1])


def ours(train: str, test: str) -> tuple[Any, Any]:
    """Returns what fit and predict print."""
    model = scratch() / "classes.mopes"
    fit = mopes("fit", train, "--threads", 1, "--out", model, repeats=2)
    return fit, run_json([build("cmd/mopes"), "predict", model, test, "--json",
                          "--out", scratch() / "predictions.csv"])


def run() -> Iterator[Row]:
    files = {name: split(name, lines) for name, lines in tables()}
    results = {name: ours(*pair) for name, pair in files.items()}
    peers = peer("logistic.fit_each", [
        (*files[name], fit["selection"]["folds"])
        for name, (fit, _) in results.items()], threads=1)
    times = []
    for (name, (fit, test)), theirs in zip(results.items(), peers):
        classes = len(fit["classes"])
        assert classes > 2 or min(test["recall"]) > 0, name
        what = f"{name}, {fit['samples']} rows, {classes} classes"
        rival = f"LogisticRegressionCV {theirs['version']}"
        measure = "auc" if classes == 2 else "accuracy"
        # The target is a difference of 0.025, here as a ratio of errors.
        error = 1 - theirs["score"]
        yield costs(f"{what}, 1 − {measure}", 1 - test[measure], rival, error,
                    at_most=round(1 + 0.025 / error, 3), unit="")
        yield costs(f"{what}, log loss", test["log_loss"], rival,
                    theirs["log_loss"], at_most=1.1, unit="")
        times.append(faster(f"{what}, whole fit", fit["seconds"]["solve"],
                            rival, theirs["seconds"], at_least=1))
        yield times[-1]
    yield faster("Whole default fit, geometric mean",
                 statistics.geometric_mean(row.ours for row in times),
                 "LogisticRegressionCV",
                 statistics.geometric_mean(row.theirs for row in times),
                 at_least=1)
