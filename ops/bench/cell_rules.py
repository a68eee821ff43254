"""The example cell over a month, under each rule and under autopilot."""

import re
import tempfile
from pathlib import Path

from measure import SITES, forerun

SITE = SITES / "cell.yaml"


def minutes_in_system(*options: object) -> float:
    cost = forerun("emulate", "--site", SITE, "--for", "30d", *options)
    found = re.search(r"time_in_system +([0-9.]+) s", cost.output + cost.notes)
    assert found, "emulate did not print the true means"
    return float(found[1]) / 60


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print("Mean time in system over 30 days:")
        for rule in ("fifo", "latest-job", "smart-cart"):
            print(f"  {rule:12}{minutes_in_system('--rule', rule, '--out', '/dev/null'):6.0f} min")
        steered = minutes_in_system("--autopilot", "--trials", 32, "--run", Path(scratch) / "autopilot")
        print(f"  {'autopilot':12}{steered:6.0f} min")


if __name__ == "__main__":
    main()
