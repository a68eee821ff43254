"""The example cell: what its trials cost, and a month under each rule and under autopilot."""

import csv
import io
import tempfile
from pathlib import Path

from measure import SITES, forerun

SITE = SITES / "cell.yaml"


def seconds_for_a_tick(scratch: Path) -> float:
    """The whole replay's cost, over its ticks: 1,000 trials of 100 jobs under each of three rules."""
    log, run = scratch / "events.csv", scratch / "trials"
    forerun("emulate", "--site", SITE, "--for", "4h", "--out", log)
    cost = forerun("replay", "--site", SITE, log, "--out", run, "--trials", 1000, "--threads", 1)
    snapshots = csv.DictReader(
        io.StringIO(forerun("cat", "snapshots", "--run", run, "--format", "csv").output)
    )
    return cost.cpu / len({row["time"] for row in snapshots})


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print(f"1,000 trials of 100 jobs under three rules: {seconds_for_a_tick(Path(scratch)):.2f} CPU-s")


if __name__ == "__main__":
    main()
