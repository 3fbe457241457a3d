"""Private completion: error against ε, drawn in docs/figures/private.png."""

from pathlib import Path
from typing import Any, Iterator

import numpy as np
from matplotlib.figure import Figure  # type: ignore

from harness import ROOT, Row, build, costs, run_json, scratch, shared
from nuclear import Array

PACKAGES = ["python3-matplotlib"]

EPSILONS = [0.03, 0.1, 0.3, 1, 3, 10]
# The command cannot switch its noise off. At this ε, the noise of a release is
# a thousandth of what one user adds, or less.
NO_NOISE = 1e9


class Trial:
    """Ratings to fit, and other users' own and held-out ratings.

    Each has rows of user, item and rating, with the items counted from 0.
    """

    def __init__(self, name: str, items: int, scale: str,
                 fitted: Array, own: Array, held: Array) -> None:
        self.name, self.scale = name, scale
        self.folder = scratch() / f"private {name}"
        self.folder.mkdir()
        np.savetxt(self.folder / "items", np.arange(items), "%d")
        for part, rows in ("fitted", fitted), ("own", own), ("held", held):
            with open(self.folder / part, "w") as file:
                file.write("user,item,rating\n")
                file.writelines(f"{i:.0f},{j:.0f},{r:g}\n"
                                for i, j, r in rows.tolist())
        # One more rating, at the overall mean, serves an item that has none.
        item, rating = fitted[:, 1].astype(int), fitted[:, 2]
        means = ((np.bincount(item, rating, items) + rating.mean())
                 / (np.bincount(item, minlength=items) + 1))
        errors = held[:, 2] - means[held[:, 1].astype(int)]
        self.means_error = float(np.abs(errors).mean())
        user = own[:, 0].astype(int)
        levels = np.bincount(user, own[:, 2]) / np.bincount(user).clip(1)
        errors = held[:, 2] - levels[held[:, 0].astype(int)]
        self.own_mean_error = float(np.abs(errors).mean())
        self.peak_mb = 0.0

    def error(self, epsilon: float, fits: int = 1) -> float:
        """Returns the absolute error on the held-out ratings."""
        mopes, model = build("cmd/mopes"), self.folder / "model"
        total = 0.0
        for _ in range(fits):
            self.peak_mb = run_json([
                mopes, "complete", self.folder / "fitted", "--out", model,
                "--private", epsilon, "--catalogue", self.folder / "items",
                "--range", self.scale, "--json"])["peak_mb"]
            total += run_json([mopes, "predict", model, self.folder / "held",
                               "--ratings", self.folder / "own",
                               "--json"])["mae"]
        return total / fits


def generated(users: int, items: int) -> Trial:
    """3 + 0.4·(item bias + uᵀv + noise) at rank 4, rounded to 1..5.

    Each user rates 40 items. 2,000 more give 40, and have 20 held out.
    """
    rng, everyone = np.random.default_rng(0), users + 2000
    bias, v = rng.normal(size=items), rng.normal(size=(items, 4))
    item = np.array([rng.choice(items, 60, replace=False)
                     for _ in range(everyone)])
    taste = np.einsum("ir,ikr->ik", rng.normal(size=(everyone, 4)), v[item])
    score = bias[item] + taste + rng.normal(size=item.shape)
    rows = np.stack([np.indices(item.shape)[0], item,
                     np.clip(np.round(3 + 0.4 * score), 1, 5)], axis=-1)
    parts = rows[:users, :40], rows[users:, :40], rows[users:, 40:]
    return Trial(f"{users:,} users, {items:,} items", items, "1,5",
                 *(part.reshape(-1, 3) for part in parts))


def movielens(path: Path) -> Trial:
    """A fifth of the users stay out, and have a fifth of theirs held out.

    The catalogue is taken from the ratings, which here are public.
    """
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2))
    films, rows[:, 1] = np.unique(rows[:, 1], return_inverse=True)
    out = rows[:, 0] % 5 == 0
    held = out & (np.random.default_rng(0).random(len(rows)) < 0.2)
    name = (f"MovieLens, {len(np.unique(rows[~out, 0]))} users, "
            f"{len(films):,} items")
    return Trial(name, len(films), "0.5,5",
                 rows[~out], rows[out & ~held], rows[held])


def sweep(axes: Any, trial: Trial, fits: int) -> tuple[float, float]:
    """Draws a panel, and returns the errors at ε = 1 and without noise."""
    errors = [trial.error(epsilon, fits) for epsilon in EPSILONS]
    exact = trial.error(NO_NOISE)
    axes.semilogx(EPSILONS, errors, "o-", label="private")
    axes.axhline(trial.means_error, color="C1", linestyle="--",
                 label="item means, not private")
    axes.axhline(trial.own_mean_error, color="C7", linestyle="-.",
                 label="the user's own mean")
    axes.axhline(exact, color="C2", linestyle=":", label="without noise")
    axes.set_xticks(EPSILONS, [f"{epsilon:g}" for epsilon in EPSILONS])
    axes.set(title=trial.name, xlabel="ε, at δ = 1e-6")
    return errors[EPSILONS.index(1)], exact


def run() -> Iterator[Row]:
    path = shared("data/ratings/movielens-small.csv")
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, trial, fits, to_means, to_exact in (
            (panels[0], generated(40_000, 120), 1, 0.65, 1.05),
            (panels[1], generated(4_000, 120), 2, None, None),
            (panels[2], movielens(path), 2, None, None)):
        error, exact = sweep(axes, trial, fits)
        what = f"Private at ε = 1, {trial.name}: error"
        yield costs(what, error, "item means", trial.means_error, to_means, "")
        yield costs(what, error, "own mean", trial.own_mean_error, unit="")
        yield costs(what, error, "without noise", exact, to_exact, "")
    panels[0].set_ylabel("absolute error for new users")
    panels[2].legend(loc="lower left", frameon=False)
    figure.savefig(ROOT / "docs/figures/private.png", dpi=100)

    wide = generated(60_000, 10_000)
    yield costs(f"Private at ε = 8, {wide.name}: error", wide.error(8),
                "item means", wide.means_error, unit="")
    yield costs(f"Private, {wide.name}: peak memory", wide.peak_mb,
                "one items × items matrix", 800, at_most=0.5, unit="MB")
