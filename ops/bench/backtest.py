"""The cost of replaying 62 days of a tram platform, as it is and with a hundred times the people."""

import csv
import tempfile
from pathlib import Path

from measure import SITES, forerun, real_log


def multiply(log: Path, factor: int, copy: Path) -> Path:
    with log.open(encoding="utf-8") as source, copy.open("w", encoding="utf-8", newline="") as target:
        reader, writer = csv.reader(source), csv.writer(target)
        writer.writerow(next(reader))
        writer.writerows(
            (time, gate, int(came) * factor, int(went) * factor) for time, gate, came, went in reader
        )
    return copy


def main() -> None:
    log = real_log("gates/zurich-west.csv")
    with tempfile.TemporaryDirectory() as scratch:
        for factor in (1, 100):
            run = Path(scratch) / f"run-{factor}"
            copy = multiply(log, factor, Path(scratch) / "log.csv")
            cost = forerun("replay", "--site", SITES / "zurich-west.yaml", copy, "--out", run)
            size = sum(path.stat().st_size for path in run.rglob("*")) / 1e6
            print(
                f"counts x{factor:<4}{cost.cpu:6.2f} CPU-s {cost.megabytes:5.0f} MB of memory "
                f"{size:5.0f} MB on disk"
            )


if __name__ == "__main__":
    main()
