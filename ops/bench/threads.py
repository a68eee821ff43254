"""Replays on two threads against one, in wall time, beside what two separate processes reach."""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from counted import write_counted
from measure import SITES, forerun

ROUNDS = 3


def seconds(site: Path, log: Path, threads: int, *runs: Path) -> float:
    """For all the runs, started together."""
    words = ("replay", "--site", site, log, "--threads", threads, "--force", "--out")
    started = time.perf_counter()
    with ThreadPoolExecutor(len(runs)) as pool:
        list(pool.map(lambda run: forerun(*words, run), runs))
    return time.perf_counter() - started


def compare(name: str, site: Path, log: Path) -> None:
    first, second = log.with_name("first"), log.with_name("second")
    rounds = [
        (seconds(site, log, 1, first, second), seconds(site, log, 1, first), seconds(site, log, 2, second))
        for _ in range(ROUNDS)
    ]
    forerun("diff", first, second)  # fails unless the records are the same
    pair, one, two = map(min, zip(*rounds, strict=True))
    print(f"{name:20}{one:9.2f} s{two:11.2f} s{one / two:10.2f}{2 * one / pair:15.2f}", flush=True)


def main(scratch: Path) -> None:
    print(f"{f'best of {ROUNDS}':20} one thread  two threads  speed-up  two processes   (aim: 1.7)")
    compare("counts, 60 days", *write_counted(scratch, 60, 4))
    for name, span in (("concourse", "1d"), ("cell", "4h")):
        site, log = SITES / f"{name}.yaml", scratch / f"{name}.csv"
        forerun("emulate", "--site", site, "--for", span, "--out", log)
        compare(f"{name}, {span}", site, log)
    print(f"the records are the same; {os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
