"""Writes tables as CSV and as Parquet with pandas, and times its reader."""

import decimal
import time
from typing import Any

import numpy as np
import pandas  # type: ignore


def table(kind: str, rows: int) -> Any:
    rng = np.random.default_rng(1)
    if kind == "numbers":
        return pandas.DataFrame(rng.standard_normal((rows, 20)).round(6),
                                columns=[f"x{j}" for j in range(20)])
    if kind == "ratings":
        ids = rng.integers(1, [70_001, 10_001, 6], (rows, 3))
        return pandas.DataFrame(ids, columns=["user", "item", "rating"])
    cents = rng.integers(99_999, size=rows).tolist()
    return pandas.DataFrame({
        "at": pandas.to_datetime(rng.integers(2**30, 2**31, rows), unit="s"),
        "shop": rng.choice([f"shop {k}" for k in range(500)], rows),
        "order": [f"A{k:x}" for k in rng.integers(2**40, size=rows)],
        "member": rng.random(rows) < 0.5,
        "items": np.where(rng.random(rows) < 0.1, np.nan,
                          rng.integers(9, size=rows)),
        "price": [decimal.Decimal(c).scaleb(-2) for c in cents]})


def write(kind: str, rows: int, stem: str) -> float:
    """Writes STEM.csv and STEM.parquet, and returns pandas' time to read."""
    frame = table(kind, rows)
    frame.to_csv(f"{stem}.csv", index=False)
    frame.to_parquet(f"{stem}.parquet")
    times = []
    for _ in range(3):
        start = time.perf_counter()
        pandas.read_parquet(f"{stem}.parquet")
        times.append(time.perf_counter() - start)
    return min(times)
