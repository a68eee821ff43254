"""The cost of a replay at ten times the days, gates, sites and jobs. The number of trials is fixed."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from counted import write_counted
from measure import SITES, Cost, forerun


def replay(site: Path, log: Path, *options: object) -> Cost:
    run = log.with_name("run")
    return forerun("replay", "--site", site, log, "--out", run, "--threads", 1, "--trials", 64, *options)


def emulated(folder: Path, name: str, span: str, *settings: str) -> Cost:
    site, log = SITES / f"{name}.yaml", folder / "log.csv"
    options = [word for setting in settings for word in ("--set", setting)]
    forerun("emulate", "--site", site, "--for", span, "--out", log, *options)
    return replay(site, log, *options)


STEADY = "vehicles.dispatch=nearest"  # under its first rule the example cell's queue grows without end
CASES: list[tuple[str, int, Callable[[Path, int], Cost]]] = [
    ("days of counts", 36, lambda folder, n: replay(*write_counted(folder, n, 4))),
    ("days of the concourse", 2, lambda folder, n: emulated(folder, "concourse", f"{n}d", "horizon=30m")),
    ("days of the cell", 3, lambda folder, n: emulated(folder, "cell", f"{n}d", STEADY, "horizon=2h")),
    ("gates", 10, lambda folder, n: replay(*write_counted(folder, 14, n))),
    ("sites", 10, lambda folder, n: replay(*write_counted(folder, 3, 4, n))),
    ("jobs in a trial", 100, lambda folder, n: emulated(folder, "cell", "2h", f"horizon={{jobs: {n}}}")),
]


def main() -> None:
    print(f"{'':36}{'CPU-s':>14}{'growth':>8}{'MB of memory':>16}")
    for name, size, run in CASES:
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            small, large = run(Path(one), size), run(Path(other), 10 * size)
        print(
            f"{f'{size} and {10 * size} {name}':36}"
            f"{small.cpu:7.2f}{large.cpu:7.2f}{large.cpu / small.cpu:8.1f}"
            f"{small.megabytes:8.0f}{large.megabytes:8.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
