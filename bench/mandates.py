"""Portfolio problems, described both to mopes and to its peers."""

import gzip
from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np

from harness import scratch, shared

SP500 = "data/prices/sp500_dataset.csv.gz"


def sp500() -> Any:
    """Returns the daily returns of the 20 stocks."""
    with gzip.open(shared(SP500), "rt") as file:
        prices = np.loadtxt(file, delimiter=",", skiprows=1,
                            usecols=range(1, 21))
    return prices[1:] / prices[:-1] - 1


def scenarios(n: int, d: int, seed: int = 1) -> Any:
    """Returns heavy-tailed daily returns: a market, ten sectors and noise."""
    rng = np.random.default_rng(seed)
    returns = rng.standard_t(4, (n, d)) * rng.uniform(0.007, 0.025, d)
    returns += 0.007 * rng.standard_t(4, (n, 1)) * rng.uniform(0.4, 1.6, d)
    returns += 0.004 * rng.standard_t(4, (n, 10))[:, np.arange(d) % 10]
    return np.maximum(returns + rng.uniform(0, 0.001, d), -1)


@dataclass
class Mandate:
    """Asset j, from 0, is named j + 1, and is in the group S(j % sectors)."""

    returns: Any
    level: float = 0.95
    low: float = 0
    high: float = 1
    sectors: int = 10
    limits: list[tuple[str, str, float]] = field(default_factory=list)
    least_return: Optional[float] = None
    held: Any = None
    turnover: Optional[float] = None
    cost: float = 0

    def arguments(self) -> list[object]:
        """Writes the files, and returns the arguments of mopes."""
        names, folder = range(1, self.returns.shape[1] + 1), scratch()
        np.save(folder / "returns.npy", self.returns)
        (folder / "groups.csv").write_text("asset,sector\n" + "".join(
            f"{j},S{(j - 1) % self.sectors}\n" for j in names))
        flags = {"level": self.level, "min-weight": self.low,
                 "max-weight": self.high, "groups": folder / "groups.csv",
                 "min-return": self.least_return, "cost": self.cost,
                 "max-turnover": self.turnover}
        if self.held is not None:
            flags["holdings"] = folder / "held.csv"
            (folder / "held.csv").write_text("asset,weight\n" + "".join(
                f"{j},{float(w)!r}\n" for j, w in zip(names, self.held)))
        return ["portfolio", folder / "returns.npy", "--returns",
                *(f"--{k}={v}" for k, v in flags.items() if v is not None),
                *(f"--limit={a}{b}{c}" for a, b, c in self.limits)]

    def row(self, names: str) -> Any:
        """Returns how often each asset is in a sum such as S1+7."""
        places = np.arange(self.returns.shape[1])
        return sum(1.0 * (places % self.sectors == int(name[1:])
                          if name[0] == "S" else places == int(name) - 1)
                   for name in names.split("+"))

    def problem(self) -> dict[str, Any]:
        """Returns the problem of peers/cvar.py."""
        d = self.returns.shape[1]
        rows = [(np.ones(d), 1.0, True)]
        for names, sense, bound in self.limits:
            sign = -1 if sense == "<=" else 1
            rows.append((sign * self.row(names), sign * bound, sense == "="))
        if self.least_return is not None:  # in units that suit the peers
            rows.append((1e3 * self.returns.mean(axis=0),
                         1e3 * self.least_return, False))
        beyond_reach = 4 * d * max(self.high, -self.low, 1)
        a, floors, equal = map(np.array, zip(*rows))
        return {
            "returns": self.returns, "level": self.level, "low": self.low,
            "high": self.high, "rows": a, "floors": floors, "equal": equal,
            "held": np.zeros(d) if self.held is None else self.held,
            "turnover": (beyond_reach if self.turnover is None
                         else self.turnover),
            "cost": self.cost}

    def breach(self, w: Any) -> float:
        """Returns the most by which the weights break a limit."""
        p = self.problem()
        miss = p["floors"] - p["rows"] @ w
        return max(*np.where(p["equal"], abs(miss), miss),
                   self.low - w.min(), w.max() - self.high,
                   abs(w - p["held"]).sum() - p["turnover"])


def cvar(returns: Any, level: float) -> float:
    """Returns the mean of the worst 1 − level of the losses."""
    losses, tail = -np.sort(returns), len(returns) * (1 - level)
    return float(losses @ np.clip(tail - np.arange(len(losses)), 0, 1) / tail)


def weights(named: dict[str, float], assets: int) -> Any:
    """Returns the weights of the JSON as an array."""
    return np.array([named.get(str(j + 1), 0.0) for j in range(assets)])
