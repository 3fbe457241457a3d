"""Reading Parquet, against the same table as CSV, and against pandas."""

import math
from typing import Any, Iterator

from conda import peer
from harness import Row, faster, program, scratch

# Each table's kind and rows, and the columns that are read as ids.
TABLES = [("numbers", 200_000, ()), ("ratings", 2_000_000, (1, 2)),
          ("mixed types", 200_000, ())]


def read(path: str, ids: tuple[int, ...]) -> Any:
    runs = [program("reading", path, *ids) for _ in range(3)]
    return min(runs, key=lambda run: run["seconds"])


def run() -> Iterator[Row]:
    stem = str(scratch() / "table")
    for kind, rows, ids in TABLES:
        theirs = peer("parquet_files.write", kind, rows, stem)
        ours, text = read(f"{stem}.parquet", ids), read(f"{stem}.csv", ids)
        assert math.isclose(ours["sum"], text["sum"], rel_tol=1e-12)
        assert ours["result_mb"] == text["result_mb"]
        what = f"Read Parquet, {rows:,} rows of {kind}"
        yield faster(what, ours["seconds"], "its CSV", text["seconds"], 1)
        yield faster(what, ours["seconds"], "pandas", theirs)
