"""The error of `complete` with no flags, against Surprise's SVD and SVD++."""

from typing import Iterator

import conda
import ratings
from harness import Row, costs


def run() -> Iterator[Row]:
    for name, table in ratings.real().items():
        train, test = ratings.hold_out_fifth(table)
        fit = ratings.complete(ratings.write(name, train), repeats=1)
        ours = ratings.predict(fit["model"], ratings.write("test", test))
        peers = conda.peer("surprise_svd.errors", train.tolist(),
                           test.tolist(), environment="surprise")
        for peer, theirs in peers.items():
            yield costs(f"{name}, held-out MAE", ours["mae"],
                        f"Surprise's {peer}", theirs, at_most=1, unit="")
