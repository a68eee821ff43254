"""Throughput forecasts for a real five-station loop, from a site file fitted to its first hour."""

import csv
import io
import tempfile
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean

from measure import forerun, real_log

LAST_STATION = "5"
CASES = [(1, 1), (1, 5), (5, 1), (5, 3)]  # the interval in minutes, and how many intervals ahead


def main() -> None:
    log = real_log("cells/lego-line.csv")
    with log.open() as file:
        events = [(datetime.fromisoformat(row["time"]), row) for row in csv.DictReader(file)]
    split, last = events[0][0] + timedelta(hours=1), events[-1][0]
    # The truth comes from the log itself, not from forerun.
    exits = [time for time, row in events if (row["station_id"], row["activity"]) == (LAST_STATION, "UNLOAD")]
    print("interval  ahead  forecasts  exits  forerun  last interval  first hour's mean  in 90% band")
    with tempfile.TemporaryDirectory() as folder:
        site, run = Path(folder, "lego.yaml"), Path(folder, "run")
        forerun("init", log, "--to", split.isoformat(timespec="seconds"), "--out", site)
        for minutes, step in CASES:
            settings = ["--set", f"interval={minutes}m", "--set", f"horizon={minutes * 6}m"]
            forerun("replay", "--site", site, log, *settings, "--trials", 200, "--out", run, "--force")
            table = forerun("cat", "forecasts", "--run", run, "--format", "csv").output
            width = minutes * 60
            counts = Counter(int(time.timestamp()) // width for time in exits)
            usual = sum(time < split for time in exits) * minutes / 60
            scores = []
            for row in csv.DictReader(io.StringIO(table)):
                origin, end = datetime.fromisoformat(row["origin"]), datetime.fromisoformat(row["time"])
                if row["metric"] != "exits" or int(row["step"]) != step or origin < split or end > last:
                    continue
                truth, before = (counts[int(time.timestamp()) // width - 1] for time in (end, origin))
                errors = [abs(guess - truth) for guess in (float(row["mean"]), before, usual)]
                scores.append([truth, *errors, float(row["q05"]) <= truth <= float(row["q95"])])
            mean, own, naive, flat, covered = (fmean(column) for column in zip(*scores, strict=True))
            print(
                f"{minutes:7}m {minutes * step:5}m {len(scores):10} {mean:6.1f} {own:8.2f} {naive:14.2f}"
                f" {flat:18.2f} {covered:12.0%}"
            )


if __name__ == "__main__":
    main()
