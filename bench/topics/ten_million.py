"""Ten million generated ratings, completed with no flags. It takes minutes."""

from typing import Iterator

import ratings
from harness import Row, costs, note

PACKAGES = ["gcc", "libc6-dev"]


def run() -> Iterator[Row]:
    path = ratings.write("ten", ratings.generated(200_000, 6300, 10**7))
    fit = ratings.complete(path, repeats=1)
    note(f"rank {fit['rank']} in {fit['steps']} steps")
    yield costs("Ten million ratings, peak memory", fit["peak_mb"], "limit",
                4000, at_most=1, unit="MB")
    yield costs("Ten million ratings, one thread", fit["wall"],
                "tuned ALS in C", ratings.als(path, repeats=1)["wall"])
