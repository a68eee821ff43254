"""The example cell: what its trials cost, and a month under each rule and under autopilot."""

import csv
import io
import re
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


def minutes_in_system(*options: object) -> float:
    cost = forerun("emulate", "--site", SITE, "--for", "30d", *options)
    found = re.search(r"time_in_system +([0-9.]+) s", cost.output + cost.notes)
    assert found, "emulate did not print the true means"
    return float(found[1]) / 60


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print(f"1,000 trials of 100 jobs under three rules: {seconds_for_a_tick(Path(scratch)):.2f} CPU-s")
        print("Mean time in system over 30 days:")
        for rule in ("fifo", "latest-job", "smart-cart"):
            print(f"  {rule:12}{minutes_in_system('--rule', rule, '--out', '/dev/null'):6.0f} min")
        steered = minutes_in_system("--autopilot", "--trials", 32, "--run", Path(scratch) / "autopilot")
        print(f"  {'autopilot':12}{steered:6.0f} min")


if __name__ == "__main__":
    main()
