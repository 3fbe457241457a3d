"""A fit across two test hosts, against the delay of the link between them."""

import os
from typing import Any, Iterator

from harness import THREADS, Row, Skip, costs, program, scratch
from ranks import FIT, block, tagged

PACKAGES = ["openmpi-bin", "libopenmpi-dev", "pkg-config", "iproute2"]


def across(delay_ms: int, *command: object) -> Any:
    runs = [program("hosts", f"-delay={delay_ms}ms", *command)
            for _ in range(2)]
    return min(runs, key=lambda run: run["seconds"]["solve"])


def run() -> Iterator[Row]:
    if THREADS < 2 or os.geteuid() != 0:
        raise Skip("two hosts need two cores, and root to make them")
    path = scratch() / "hosts.svm"
    path.write_bytes(block(1) + block(2))
    command = [tagged(), "fit", path, *FIT, "--json"]
    near = across(0, *command)
    for delay in 1, 10:
        far = across(delay, *command)
        assert far["objective"] == near["objective"]
        yield costs(f"A million rows on two hosts {delay} ms apart, "
                    f"{far['cluster']['rounds']} rounds",
                    far["seconds"]["solve"], "no delay",
                    near["seconds"]["solve"])
    path.unlink()
